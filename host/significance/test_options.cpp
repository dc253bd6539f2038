#include "significance/test_options.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "data/text.hpp"
#include "names.hpp"
#include "schemes/resampling_plan.hpp"

namespace riskset::detail {

bool has_method(const std::vector<TestMethod>& methods, TestMethod method) {
  return std::find(methods.begin(), methods.end(), method) != methods.end();
}

std::vector<TestMethod> resolve_methods(const TestOptions& options, const Design& design) {
  std::vector<TestMethod> methods = options.methods;
  if (methods.empty()) {
    methods = {TestMethod::kWald, TestMethod::kScore, TestMethod::kLr, TestMethod::kBootstrap,
               TestMethod::kRstar};
  }
  std::sort(methods.begin(), methods.end());
  methods.erase(std::unique(methods.begin(), methods.end()), methods.end());
  if (!design.cluster.empty() || !design.weights.empty()) require_plain_subjects(design, "test");
  if (methods.back() > TestMethod::kLr) {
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

std::vector<int> find_tested(const Design& design, const std::vector<std::string>& names,
                             std::vector<std::string>& contrasts) {
  const auto terms = static_cast<int>(design.terms.size());
  std::vector<int> tested;
  for (int k = contrasts.empty() ? 0 : terms; names.empty() && k < terms + std::ssize(contrasts);
       ++k)
    tested.push_back(k);
  for (const std::string& name : names) {
    const std::vector<int> named = terms_named(design, name);
    if (named.size() > 1) {
      throw InputError(
          fmt::format("--term {} has {} coefficients; name one, such as {}, or test them together "
                      "with permute --terms",
                      quote(name), named.size(), quote(design.terms[named.front()])));
    }
    if (named.empty() && std::count(contrasts.begin(), contrasts.end(), name) == 0)
      contrasts.push_back(name);
    const auto contrast = std::find(contrasts.begin(), contrasts.end(), name) - contrasts.begin();
    tested.push_back(named.empty() ? terms + static_cast<int>(contrast) : named.front());
  }
  std::sort(tested.begin(), tested.end());
  tested.erase(std::unique(tested.begin(), tested.end()), tested.end());
  return tested;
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
