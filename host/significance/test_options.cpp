#include "significance/test_options.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "data/text.hpp"
#include "names.hpp"
#include "schemes/resampling_plan.hpp"

namespace riskset::detail {
namespace {

// The coefficients of the only term that is a function of the column, as ns(age, 3) is of age.
std::vector<int> terms_made_of(const Design& design, const std::string& column) {
  std::vector<int> found;
  for (int term = 0; term < std::ssize(design.terms); ++term) {
    const std::string& source = design.term_sources[term];
    const std::string_view inside = std::string_view(source).substr(source.find('(') + 1);
    if (source.find(':') != std::string::npos && source.find("::") == std::string::npos) continue;
    if (!inside.starts_with(column + ",") && inside != column + ")") continue;
    if (!found.empty() && design.term_sources[found.front()] != source) return {};
    found.push_back(term);
  }
  return found.size() > 1 ? found : std::vector<int>();
}

void warn_of_interaction(const std::string& name, Design& design) {
  const auto found = std::find_if(
      design.term_sources.begin(), design.term_sources.end(), [&](const std::string& source) {
        return source != name && (":" + source + ":").find(":" + name + ":") != std::string::npos;
      });
  if (found == design.term_sources.end()) return;
  design.warnings.push_back(
      {"term_in_interaction",
       fmt::format("{} is also in {}, so its test is of its effect where the other variables of "
                   "that term are 0 or at their first level.",
                   quote(name), quote(*found))});
}

}  // namespace

bool has_method(const std::vector<TestMethod>& methods, TestMethod method) {
  return std::find(methods.begin(), methods.end(), method) != methods.end();
}

std::vector<TestMethod> resolve_methods(const TestOptions& options, Design& design) {
  if (!design.weights.empty() || design.estimates_weights() ||
      (!design.cluster.empty() && !has_one_event_each(design)))
    require_plain_subjects(design, "test", "fit --terms and ");
  std::vector<TestMethod> methods = options.methods;
  if (methods.empty()) {
    methods = {TestMethod::kWald, TestMethod::kScore, TestMethod::kLr};
    if (design.cluster.empty() && !has_delayed_entry(design)) {
      methods.insert(methods.end(), {TestMethod::kBootstrap, TestMethod::kRstar});
    } else {
      design.warnings.push_back(
          {"methods_left_out",
           fmt::format("The bootstrap and r* were left out: they draw subjects that have one row "
                       "and are at risk from the start, and these data have {}.",
                       design.cluster.empty() ? "delayed entry or covariates that change over time"
                                              : "clusters")});
    }
  }
  std::sort(methods.begin(), methods.end());
  methods.erase(std::unique(methods.begin(), methods.end()), methods.end());
  if (methods.back() > TestMethod::kLr) {
    spell_out_copies(design);
    require_plain_subjects(design, "--method " + name_of(methods.back()), "--method lr and ");
  }
  if (options.scheme != Scheme::kPermutation && options.scheme != Scheme::kConditional) {
    throw InputError(fmt::format("--scheme is {}, and for test must be permutation or conditional",
                                 name_of(options.scheme)));
  }
  if (options.scheme == Scheme::kConditional && !has_method(methods, TestMethod::kBootstrap))
    throw InputError("--scheme is for --method bootstrap, which is not asked for");
  return methods;
}

Tested find_tested(const Design& design, const std::vector<std::string>& names,
                   std::vector<std::string>& contrasts) {
  const auto terms = static_cast<int>(design.terms.size());
  std::vector<int> places;
  std::map<int, WholeTerm> whole_terms;
  for (int k = contrasts.empty() ? 0 : terms; names.empty() && k < terms + std::ssize(contrasts);
       ++k)
    places.push_back(k);
  for (const std::string& name : names) {
    std::vector<int> named = terms_named(design, name);
    if (named.empty()) named = terms_made_of(design, std::string(trim(name)));
    if (named.size() > 1) {
      if (design.term_sources[named.front()] != design.term_sources[named.back()])
        throw InputError(
            fmt::format("--term {} could be any of {} terms", quote(name), named.size()));
      whole_terms[named.front()] = {design.term_sources[named.front()], named};
      continue;
    }
    if (named.empty() && std::count(contrasts.begin(), contrasts.end(), name) == 0)
      contrasts.push_back(name);
    const auto contrast = std::find(contrasts.begin(), contrasts.end(), name) - contrasts.begin();
    places.push_back(named.empty() ? terms + static_cast<int>(contrast) : named.front());
  }
  std::sort(places.begin(), places.end());
  places.erase(std::unique(places.begin(), places.end()), places.end());
  Tested tested{std::move(places), {}};
  for (auto& [first, term] : whole_terms) tested.whole_terms.push_back(std::move(term));
  return tested;
}

void check_whole_terms(const Tested& tested, const TestOptions& options,
                       std::vector<TestMethod>& methods, Design& design) {
  if (tested.whole_terms.empty()) return;
  const WholeTerm& first = tested.whole_terms.front();
  const std::string cause = fmt::format("is for one coefficient, such as {}, and {} has {}",
                                        quote(design.terms[first.coefficients.front()]),
                                        quote(first.name), first.coefficients.size());
  if (options.invert && tested.places.empty())
    throw InputError("--invert " + cause + "; permute --terms gives a joint region");
  if (methods.back() > TestMethod::kBootstrap) {
    if (!options.methods.empty())
      throw InputError("--method " + name_of(methods.back()) + " " + cause);
    design.warnings.push_back(
        {"methods_left_out", "For a whole term r* was left out: it " + cause + "."});
    if (tested.places.empty()) methods.pop_back();
  }
  for (const WholeTerm& term : tested.whole_terms) warn_of_interaction(term.name, design);
}

std::vector<int> not_skipped(const Result& result, const CallContext& context) {
  std::vector<int> tested;
  for (int k = 0; k < std::ssize(result.estimates); ++k) {
    if (!context.skips(result.estimates[k])) tested.push_back(k);
  }
  return tested;
}

void check_test(const Analysis& analysis, const TestOptions& options, bool one_bootstrap) {
  if (analysis.derived.size() > 0)
    throw InputError("test is for coefficients and contrasts; for survival curves use boot");
  if (analysis.fitted.fit.ending == Ending::kNotConverged) {
    throw InputError(
        "the fit did not converge, so nothing can be tested; look for extreme covariate values");
  }
  if ((options.run.keep_replicates || options.run.on_history) && !one_bootstrap) {
    throw InputError(
        "what test saves is one bootstrap, so it needs --method bootstrap and a single --term");
  }
}

}  // namespace riskset::detail
