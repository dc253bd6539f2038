#include "advice/likelihood_families.hpp"

#include <algorithm>
#include <cmath>

#include "advice/corrected_ratio.hpp"
#include "advice/thresholds.hpp"
#include "significance/target_tests.hpp"

namespace riskset::detail {
namespace {

// One target's tests, with a run of their own: they are quick, so neither checkpoints nor ranks
// take part.
struct DrawnTests {
  TestOptions options;
  Result unused;
  Run run;
  TestWarnings warnings;
  TargetTests tests;

  DrawnTests(const Analysis& analysis, const Estimate& estimate, const Resampled& resampled,
             std::int64_t replicates)
      : options{.run = {.replicates = replicates,
                        .seed = resampled.options.run.seed,
                        .on_progress =
                            [&outer = resampled.run](std::int64_t, std::int64_t) {
                              outer.report_progress(0);
                              return true;
                            }}},
        run(options.run, {.backend = &resampled.run.backend()},
            {analysis, Scheme::kPermutation, Scheme::kPermutation, {}}, unused),
        tests(analysis.fitted, estimate, options, false, &run, warnings) {}
};

}  // namespace

const Analysis& LikelihoodFamilies::analysis() {
  const Design& design = given_.fitted.design;
  const bool spells_out = !design.copies.empty() && is_affordable(IntervalMethod::kRstar);
  if (!described_ && (given_.options.firth || circumstances_.needs_sandwich() ||
                      !design.within.empty() || spells_out)) {
    Design plain = design;
    if (spells_out) spell_out_copies(plain);
    plain.cluster.clear();
    plain.weights.clear();
    plain.within.clear();
    plain.profiles.clear();
    FitOptions options = given_.options;
    options.firth = false;
    plain_.emplace(std::move(plain), options);
  }
  const Analysis& chosen = plain_ ? *plain_ : given_;
  if (!described_) described_ = chosen.describe({});
  return chosen;
}

IntervalFamily LikelihoodFamilies::family(IntervalMethod method, int estimate) {
  // By simulation, the likelihood ratio is too large by about this many times the crowding.
  constexpr double kCrowdingInflation = 1.1;
  if (!circumstances_.likelihood_holds || given_.fitted.time_weights) return {};
  const FittedModel& fitted = analysis().fitted;
  const Estimate& plain = described_->estimates[estimate];
  if (fitted.fit.ending == Ending::kNotConverged || fitted.data.targets()[estimate].index < 0)
    return {};
  if (method == IntervalMethod::kLr) return corrected_ratio_family(fitted, plain, {});
  if (method != IntervalMethod::kLrCorrected) return drawn_family(method, estimate);
  const TermFacts& facts = circumstances_.terms[estimate];
  const bool bounded = fitted.model.bounds(fitted.data.targets()[estimate].index);
  return corrected_ratio_family(fitted, plain,
                                {.continuity = facts.events < kFewEvents && !bounded,
                                 .inflation = 1 + kCrowdingInflation * circumstances_.crowding,
                                 .bias = bounded ? 0 : facts.crowding_bias});
}

IntervalFamily LikelihoodFamilies::drawn_family(IntervalMethod method, int estimate) {
  constexpr std::int64_t kLeastDraws = 499;  // which are enough for r*
  constexpr std::int64_t kMostDraws = 1999;
  const FittedModel& fitted = analysis().fitted;
  const bool rstar = method == IntervalMethod::kRstar;
  if (resampled_ == nullptr || fitted.model.is_parametric() || !has_plain_subjects(fitted.design) ||
      (rstar && fitted.fit.ending != Ending::kConverged) ||
      !can_permute_at(fitted.model, fitted.fit.beta))
    return {};
  const std::int64_t draws =
      rstar ? kLeastDraws : std::clamp(resampled_->run.replicates(), kLeastDraws, kMostDraws);
  const auto drawn =
      std::make_shared<DrawnTests>(analysis(), described_->estimates[estimate], *resampled_, draws);
  const TestMethod test = rstar ? TestMethod::kRstar : TestMethod::kBootstrap;
  return {[=](double level) {
            const Interval found = drawn->tests.quick_interval(test, level);
            return Ends{{found.lower, found.lower_mc_error}, {found.upper, found.upper_mc_error}};
          },
          [=](double null) { return drawn->tests.test(test, null); }};
}

// The cost is counted in arithmetic operations, for one pass over the data for each target.
bool LikelihoodFamilies::is_affordable(IntervalMethod method) const {
  const Model& model = given_.fitted.model;
  double rows = 0;
  for (int row = 0; row < model.layout.rows; ++row) rows += model.copies_of(row);
  if (model.varies_in_time()) rows *= model.layout.groups / 4.0;
  const double work = rows * (60.0 + model.terms * model.terms) * model.targets;
  if (method == IntervalMethod::kRstar) return work <= 5e6;
  // The bootstrap is mostly wanted near a bounded risk's boundary, where its refits are slow.
  return work <= (model.bounded() ? 5e3 : 2e5);
}

}  // namespace riskset::detail
