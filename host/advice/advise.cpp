#include "advice/advise.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "advice/doubts.hpp"
#include "advice/rules.hpp"
#include "advice/target_methods.hpp"
#include "analysis/curve_faults.hpp"
#include "analysis/first_order.hpp"
#include "names.hpp"

namespace riskset::detail {
namespace {

// In the order of IntervalMethod.
constexpr std::array kMethodWords = {
    "Wald's interval",
    "The robust (sandwich) interval",
    "The bootstrap's normal interval",
    "The bootstrap's percentile interval",
    "The basic bootstrap interval",
    "The bias-corrected bootstrap interval",
    "The BCa bootstrap interval",
    "The studentized bootstrap interval",
    "The calibrated bootstrap interval",
    "The jackknife with t quantiles",
    "The profile likelihood",
    "The profile likelihood, corrected for small samples",
    "The modified likelihood root r*",
    "The bootstrap of the likelihood ratio",
    "Gamma limits for the cumulative hazard",
    "The times at which the curve's limits cross the level",
    "The range of the difference over the two curves' joint region",
    "The two curves' own intervals, combined",
    "The usual interval, widened to allow for bias"};
static_assert(kMethodWords.size() == names_of(IntervalMethod{}).size());

bool has_ends(const Interval& interval) { return interval.lower <= interval.upper; }

// The interval rows of one target.
struct Rows {
  std::vector<Interval*> made;    // by the command
  std::vector<Interval> added{};  // by the supplementary methods
  std::map<IntervalMethod, IntervalFamily> families{};
};

class Adviser {
 public:
  Adviser(const Analysis& analysis, const CallContext& context, const Resampled* resampled,
          Result& result)
      : analysis_(analysis),
        context_(context),
        resampled_(resampled),
        asked_(resampled == nullptr ? std::vector<IntervalMethod>() : resampled->options.intervals),
        levels_(context.levels_for(analysis.options)),
        result_(result),
        circumstances_(analysis, result),
        methods_(analysis, circumstances_, result.estimates, resampled),
        curve_faults_(find_curve_faults(analysis, result)) {
    curve_faults_.resize(result.estimates.size());
  }

  void run() {
    std::vector<Rows> rows(result_.estimates.size());
    for (Interval& interval : result_.intervals) rows[interval.place].made.push_back(&interval);
    for (Estimate& estimate : result_.estimates) {
      if (context_.skips(estimate)) continue;
      advise_on(estimate, rows[estimate.place]);
      rows[estimate.place].families.clear();
    }
    doubt_whole_ratio_bands();
    for (const Rows& own : rows)
      result_.intervals.insert(result_.intervals.end(), own.added.begin(), own.added.end());
    for (const TargetWarning& warning : warnings_) warning.report(result_);
  }

 private:
  void advise_on(Estimate& estimate, Rows& rows) {
    const Case given{analysis_, circumstances_, resampled_,
                     result_,   estimate,       curve_faults_[estimate.place]};
    const std::optional<Ruling> hopeless = rule_out(given);
    const Ruling ruling = hopeless ? *hopeless : rule_on(given, methods_.situation(estimate));
    for (const IntervalMethod method : asked_) {
      if (is_supplementary(method) && find_rows(rows, method).empty())
        add_rows(estimate, method, !hopeless, rows);
    }
    const auto chosen =
        std::find_if(ruling.preferred.begin(), ruling.preferred.end(), [&](IntervalMethod method) {
          return ruling.doubt_of(method).empty() && offers(estimate, method, rows);
        });
    for (Interval* row : rows.made) mark(*row, ruling);
    for (Interval& row : rows.added) mark(row, ruling);
    if (chosen == ruling.preferred.end()) {
      estimate.advice = explain_lack(estimate, ruling);
      return;
    }
    for (Interval* row : find_rows(rows, *chosen)) row->recommended = true;
    if (is_on_ratio_curve(estimate)) widen_band(rows, *find_rows(rows, *chosen).front());
    estimate.advice = fmt::format(
        "{}, since {}.", kMethodWords.at(static_cast<std::size_t>(*chosen)), ruling.reason);
    if (is_tested(estimate) && context_.diagnoses) add_test(estimate, *chosen, rows);
  }

  // A band is symmetric, so at a skewed point it could end inside the pointwise interval.
  static void widen_band(const Rows& rows, const Interval& pointwise) {
    for (Interval* row : rows.made) {
      if (row->method != "band" || row->level != pointwise.level) continue;
      if (pointwise.lower < row->lower)
        std::tie(row->lower, row->lower_mc_error) =
            std::pair(pointwise.lower, pointwise.lower_mc_error);
      if (pointwise.upper > row->upper)
        std::tie(row->upper, row->upper_mc_error) =
            std::pair(pointwise.upper, pointwise.upper_mc_error);
    }
  }

  // A band that misses at one value has missed.
  void doubt_whole_ratio_bands() {
    std::map<std::pair<int, std::string>, std::vector<Interval*>> bands;
    for (Interval& row : result_.intervals) {
      if (is_on_ratio_curve(row) && row.method == "band")
        bands[{row.profile, row.stratum}].push_back(&row);
    }
    for (const auto& [curve, rows] : bands) {
      const auto doubted = std::find_if(rows.begin(), rows.end(), [](const Interval* row) {
        return !row->doubt.empty() && row->doubt != "aliased";
      });
      for (Interval* row : rows) {
        if (doubted != rows.end() && row->doubt.empty()) row->doubt = (*doubted)->doubt;
      }
    }
  }

  static std::vector<Interval*> find_rows(Rows& rows, IntervalMethod method) {
    std::vector<Interval*> found = rows.made;
    for (Interval& row : rows.added) found.push_back(&row);
    std::erase_if(found, [&](const Interval* row) { return row->method != name_of(method); });
    return found;
  }

  // The rows have no ends if the method does not apply.
  void add_rows(const Estimate& estimate, IntervalMethod method, bool possible, Rows& rows) {
    const IntervalFamily& family = rows.families[method] =
        possible ? methods_.family(estimate, method) : IntervalFamily();
    for (const double level : levels_) {
      Interval& row = rows.added.emplace_back(Interval{estimate, name_of(method), level});
      if (family) set_ends(family.ends(level), row);
      row.df = family.freedom;
    }
  }

  // Whether the method gives both ends at each level. A supplementary method is first made, if it
  // is allowed and affordable.
  bool offers(const Estimate& estimate, IntervalMethod method, Rows& rows) {
    const bool adds = asked_.empty() && is_supplementary(method) && methods_.is_affordable(method);
    if (adds) add_rows(estimate, method, true, rows);
    const std::vector<Interval*> own = find_rows(rows, method);
    const bool whole = !own.empty() && std::all_of(own.begin(), own.end(), [](const Interval* row) {
      return has_ends(*row);
    });
    if (adds && !whole) rows.added.resize(rows.added.size() - levels_.size());
    return whole;
  }

  void mark(Interval& row, const Ruling& ruling) {
    row.doubt = row.method == "band"
                    ? ruling.doubt_of_band(row)
                    : ruling.doubt_of(parse_choice<IntervalMethod>({}, row.method));
    for (TargetWarning& warning : warnings_) {
      if (warning.code() == row.doubt) warning.add(row);
    }
  }

  [[nodiscard]] std::string explain_lack(const Estimate& estimate, const Ruling& ruling) const {
    if (!ruling.fault.empty()) return fmt::format("No interval holds, since {}.", ruling.reason);
    if (!asked_.empty()) {
      return fmt::format(
          "None of the intervals that were asked for holds, since {}; leave out --interval.",
          ruling.reason);
    }
    const bool infinite =
        analysis_.fitted.fit.ending == Ending::kInfinite || !std::isfinite(estimate.estimate);
    return fmt::format("No interval holds, since {}{}.",
                       infinite ? "some estimate is not finite" : ruling.reason,
                       infinite ? "" : ", and the method for that has no answer here");
  }

  void add_test(const Estimate& estimate, IntervalMethod method, Rows& rows) {
    const std::string name = name_of(method);
    if (is_supplementary(method)) {
      Test& test = result_.tests.emplace_back(rows.families.at(method).test(null_of(estimate)));
      static_cast<Target&>(test) = estimate;
      test.method = name;
    } else if (resampled_ == nullptr) {
      return;  // fit has both of its own already
    } else if (method == IntervalMethod::kWald || method == IntervalMethod::kRobust) {
      result_.tests.push_back(
          normal_theory_test(estimate, method, analysis_.scale_of(estimate.place)));
    } else {
      std::copy_if(
          resampled_->tests.begin(), resampled_->tests.end(), std::back_inserter(result_.tests),
          [&](const Test& test) { return test.place == estimate.place && test.method == name; });
    }
  }

  const Analysis& analysis_;
  const CallContext& context_;
  const Resampled* resampled_;
  std::vector<IntervalMethod> asked_;  // empty if the command is free to add what it needs
  std::vector<double> levels_;
  Result& result_;
  Circumstances circumstances_;
  TargetMethods methods_;
  std::vector<std::string> curve_faults_;
  std::vector<TargetWarning> warnings_ = doubt_warnings();
};

}  // namespace

void advise(const Analysis& analysis, const CallContext& context, const Resampled* resampled,
            Result& result) {
  Adviser(analysis, context, resampled, result).run();
}

}  // namespace riskset::detail
