#include "study/pass.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "data/text.hpp"

namespace riskset::detail {
namespace {

void add_check(Pass& pass, Check check, double level) {
  if (!pass.method->kept.empty() && !pass.method->keeps(check.method)) return;
  check.subject.method = pass.method->label + "/" + check.method;
  check.subject.level = level;
  pass.checks.push_back(std::move(check));
}

void add_target_checks(Pass& pass, const Result& trial, const Performance& target) {
  const Method& method = *pass.method;
  const auto add_interval_checks = [&](const std::string& name, double level) {
    add_check(pass, {target, name, Evidence::kInterval, target.truth}, level);
    for (const double null : method.has_p_values() ? std::vector<double>() : method.nulls)
      add_check(pass, {target, name, Evidence::kInterval, null, false}, level);
  };
  for (const double level :
       method.keeps(kRecommended) ? pass.context.levels : std::vector<double>())
    add_interval_checks(kRecommended, level);
  for (const Interval& interval : trial.intervals) {
    if (interval.term == target.term) add_interval_checks(interval.method, interval.level);
  }
  for (const Test& test : trial.tests) {
    if (test.term != target.term || !method.has_p_values()) continue;
    for (const double level : pass.context.levels)
      add_check(pass, {target, test.method, Evidence::kPValue, test.null, !pass.null}, level);
  }
}

// A test that was not inverted still says whether its interval would cover.
bool shows_coverage(const Pass& pass, const Check& check) {
  return check.at_truth && (check.evidence != Evidence::kPValue || !pass.context.inverts);
}

}  // namespace

Result Pass::run(const Design& design, const FitOptions& fit, const RunOptions& options,
                 const Backend& backend) const {
  CallContext own = context;
  own.backend = &backend;
  return method->run(design, fit, options, own);
}

void Pass::list_checks(const Result& trial, const std::vector<Performance>& targets) {
  for (const Performance& target : targets) add_target_checks(*this, trial, target);
  for (const Region& region : null ? std::vector<Region>() : trial.regions) {
    const Performance subject{{fmt::format("({})", fmt::join(region.terms, ", ")), "region"},
                              targets.front().n,
                              targets.front().pattern};
    add_check(*this, {subject, region.method, Evidence::kRegion}, region.level);
  }
}

std::vector<Pass> passes_of(const Method& method, const std::vector<Performance>& targets,
                            const std::vector<double>& levels, bool plain_strata) {
  std::vector<Pass> passes;
  const auto add = [&](std::optional<double> null) {
    CallContext context{.levels = levels,
                        .diagnoses = false,
                        .inverts = method.invert && !null,
                        .advises = method.needs_advice(),
                        .plain_strata = plain_strata,
                        .verdicts_only = true};
    for (const Performance& target : targets)
      context.nulls[target.term] = null.value_or(target.truth);
    passes.push_back({&method, null, std::move(context)});
  };
  add(std::nullopt);
  for (const double null : method.has_p_values() ? method.nulls : std::vector<double>()) add(null);
  return passes;
}

void require_distinct_names(const std::vector<Pass>& passes) {
  std::map<std::string, const Method*> owners;
  for (const Pass& pass : passes) {
    for (const Check& check : pass.checks) {
      if (owners.try_emplace(check.subject.method, pass.method).first->second == pass.method)
        continue;
      throw InputError(fmt::format("{}: an earlier method is also called {}; give it a label",
                                   pass.method->place, quote(check.subject.method)));
    }
  }
}

void report_rows(const std::vector<Pass>& passes, const std::vector<Performance>& targets,
                 Study& study) {
  // By target, with the regions last, and then by level.
  using Groups = std::map<std::pair<std::ptrdiff_t, double>, std::vector<const Check*>>;
  Groups covering;
  Groups testing;
  for (const Pass& pass : passes) {
    for (const Check& check : pass.checks) {
      const auto target = std::find_if(targets.begin(), targets.end(), [&](const Target& one) {
        return one.term == check.subject.term;
      });
      const std::pair key{target - targets.begin(), check.subject.level};
      if (shows_coverage(pass, check)) covering[key].push_back(&check);
      if (check.evidence == Evidence::kPValue || !check.at_truth) testing[key].push_back(&check);
    }
  }
  for (const auto& [key, checks] : covering) {
    if (study.from_data) {
      for (Coverage& row : rank_methods(checks)) study.intervals.push_back(std::move(row));
    } else {
      for (const Check* check : checks) study.intervals.push_back(check->coverage());
    }
  }
  for (const auto& [key, checks] : testing) {
    for (const Check* check : checks) study.tests.push_back(check->rejection());
  }
}

}  // namespace riskset::detail
