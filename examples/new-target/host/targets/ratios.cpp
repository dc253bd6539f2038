// Ratios of two coefficients, as a type of target: its flag, and its values in the original data.
#include <algorithm>
#include <cmath>

#include "data/text.hpp"
#include "riskset/error.hpp"
#include "targets/type.hpp"

namespace riskset::detail {
namespace {

// The places among the design's terms of the two that a text such as "trt/karno" names.
TermPair find_terms(const Design& design, const std::string& text) {
  const std::size_t slash = std::min(text.find('/'), text.size());
  const std::vector<int> top = terms_named(design, text.substr(0, slash));
  const std::vector<int> bottom =
      terms_named(design, text.substr(std::min(slash + 1, text.size())));
  if (top.size() != 1 || bottom.size() != 1)
    throw InputError("--ratio-of is " + quote(text) + ", and must name two coefficients, as a/b");
  return {top.front(), bottom.front()};
}

class FittedRatios final : public FittedTargets {
 public:
  FittedRatios(const FittedModel& fitted, const std::vector<std::string>& texts) : fitted_(fitted) {
    for (const std::string& text : texts) {
      const auto [top, bottom] = find_terms(fitted.design, text);
      const TermPair pair{fitted.data.targets()[top].index, fitted.data.targets()[bottom].index};
      if (pair.numerator < 0 || pair.denominator < 0)
        throw InputError("--ratio-of " + quote(text) + " names a term that is not estimable");
      names_.push_back({text, "ratio"});
      pairs_.push_back(pair);
    }
  }

  [[nodiscard]] int size() const override { return static_cast<int>(pairs_.size()); }
  [[nodiscard]] const Target& name(int target) const override { return names_[target]; }

  [[nodiscard]] double value(int target) const override {
    return fitted_.fit.value[pairs_[target].numerator] /
           fitted_.fit.value[pairs_[target].denominator];
  }

  [[nodiscard]] std::vector<double> gradient(int target) const override {
    std::vector<double> slopes(fitted_.model.terms);
    for (int term = 0; term < fitted_.model.terms; ++term)
      slopes[term] = ratio_gradient(fitted_.model, pairs_[target], fitted_.fit.value.data(), term);
    return slopes;
  }

  [[nodiscard]] double std_error(int target) const override {
    const int terms = fitted_.model.terms;
    const std::vector<double> slopes = gradient(target);
    double variance = 0;
    for (int i = 0; i < terms; ++i) {
      for (int j = 0; j < terms; ++j)
        variance += slopes[i] * fitted_.fit.covariance[flat_index(i, terms, j)] * slopes[j];
    }
    return std::sqrt(variance);
  }

  [[nodiscard]] std::vector<double> influence(int target) const override {
    std::vector<double> of_row(fitted_.model.layout.rows);
    add_influence_through(fitted_, gradient(target), of_row);
    return of_row;
  }

  // An outer replicate has the same terms as the original data, so the subject does not matter.
  void add_to_plan(const PlanSubject& /*subject*/, TargetRange range, PlanStorage& storage,
                   DerivedPlans& plans) const override {
    plans.of<Ratios>().pairs =
        storage.keep(std::vector(pairs_.begin() + range.begin, pairs_.begin() + range.end));
  }

 private:
  const FittedModel& fitted_;
  std::vector<Target> names_;
  std::vector<TermPair> pairs_;
};

class RatioType final : public TargetType {
 public:
  void declare_flags(FitOptions& options, FlagList& flags) const override {
    flags.add_texts("--ratio-of", "A ratio of two coefficients, such as trt/karno; may be repeated",
                    options.ratios);
  }

  void withdraw(FitOptions& options) const override { options.ratios.clear(); }

  [[nodiscard]] std::unique_ptr<FittedTargets> fit(const FittedModel& fitted,
                                                   const FitOptions& options,
                                                   bool /*band*/) const override {
    if (options.ratios.empty()) return nullptr;
    if (options.baseline) throw InputError("--ratio-of is for the Cox model");
    return std::make_unique<FittedRatios>(fitted, options.ratios);
  }

  [[nodiscard]] double true_value(const Population& population, const Design& design,
                                  const Target& target) const override {
    if (target.kind != "ratio") return kMissing;
    const auto [top, bottom] = find_terms(design, target.term);
    return population.beta[top] / population.beta[bottom];
  }

  void identify(const FitOptions& options, Fingerprint& print) const override {
    if (!options.ratios.empty()) print.add("ratios", options.ratios);
  }

  void identify(const DerivedPlans& plans, Fingerprint& print) const override {
    const View<TermPair>& pairs = plans.of<Ratios>().pairs;
    for (std::size_t k = 0; k < pairs.size; ++k)
      print.add("ratio", pairs[k].numerator, pairs[k].denominator);
  }
};

}  // namespace

const TargetType& Ratios::on_host() {
  static constexpr RatioType kType;
  return kType;
}

}  // namespace riskset::detail
