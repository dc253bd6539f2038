#include "significance/score_permutation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/first_order.hpp"
#include "analysis/normal.hpp"
#include "intervals/host_inversions.hpp"
#include "intervals/regions.hpp"
#include "model/matrices.hpp"
#include "resampling/run.hpp"

namespace riskset::detail {
namespace {

class Permutation {
 public:
  Permutation(const Analysis& analysis, const PermuteOptions& options, const CallContext& context,
              Result& result)
      : analysis_(analysis),
        fitted_(analysis.fitted),
        model_(fitted_.model),
        options_(options),
        context_(context),
        levels_(context.levels_for(options.fit)),
        result_(result),
        variance_(static_cast<ScoreVariance>(options.variance)),
        joint_(find_joint_terms(analysis, result, options.terms, options.null, options.point)),
        resampling_(fitted_,
                    {Scheme::kPermutation, Statistic::kStudentizedScore, false, options.run.seed}),
        covariance_(wald_covariance()) {
    const std::vector<int> columns = fitted_.data.columns();
    for (const int estimate : joint_.estimates) joint_terms_.push_back(columns[estimate]);
  }

  void run() {
    std::vector<std::uint8_t> in_region(joint_terms_.empty() ? 0 : model_.terms);
    for (const int term : joint_terms_) in_region[term] = 1;
    Plan plan = resampling_.plan();
    plan.variance = variance_;
    plan.joint = view_of(in_region);
    Run run(options_.run, context_,
            {analysis_, Scheme::kPermutation, Scheme::kPermutation,
             Fingerprint().add(variance_, in_region)},
            result_);
    const std::unique_ptr<Replicates> replicates = run.solve(plan);
    run.keep(*replicates, 0, fitted_.data.columns());
    for (int estimate = 0; estimate < std::ssize(result_.estimates); ++estimate) {
      if (!context_.skips(result_.estimates[estimate])) add_target(estimate, *replicates, run);
    }
    inversions_.run(context_.threads_for(options_.run), warnings_);
    if (!joint_terms_.empty()) add_regions(*replicates);
    run.finish();
    run.deliver_histories(fitted_, plan);
    for (const TargetWarning* warning : {&undrawn_, &unscaled_, &unscored_})
      warning->report(result_);
    warnings_.report(result_);
  }

 private:
  // Jiang and Kalbfleisch's Norm1: the inverse of the chosen variance at the estimate, on the
  // model's scale.
  [[nodiscard]] Matrix wald_covariance() const {
    if (needs_sandwich(model_, variance_) && fitted_.fit.ending == Ending::kConverged) {
      return invert_positive(HostSolver(model_).score_variance(fitted_.fit.beta, variance_));
    }
    Matrix covariance = fitted_.fit.covariance;
    covariance.resize(flat_index(model_.terms, model_.terms, 0));
    if (needs_sandwich(model_, variance_))
      std::fill(covariance.begin(), covariance.end(), kMissing);
    return covariance;
  }

  [[nodiscard]] double wald_error(int target) const {
    if (target < 0 || !is_drawn_at(target)) return kMissing;
    return model_.unscale[target] * std::sqrt(combine(model_, target, [&](int i) {
             return combine(model_, target,
                            [&](int j) { return covariance_[flat_index(i, model_.terms, j)]; });
           }));
  }

  // Drawn at an infinite estimate or on the boundary, the histories say nothing about the target.
  [[nodiscard]] bool is_drawn_at(int target) const {
    return std::isfinite(fitted_.fit.std_error[target]);
  }

  [[nodiscard]] double null_of(int estimate) const {
    const auto found = std::find(joint_.estimates.begin(), joint_.estimates.end(), estimate);
    return found == joint_.estimates.end() ? options_.null
                                           : joint_.null[found - joint_.estimates.begin()];
  }

  void add_target(int index, const Replicates& replicates, Run& run) {
    const Estimate& estimate = result_.estimates[index];
    const int target = fitted_.data.targets()[index].index;
    const double null = context_.null_for(estimate, null_of(index));
    double observed = kMissing;
    std::unique_ptr<Sample> scores = make_host_sample({});
    if (target >= 0) {
      Inverter inverter(fitted_, estimate, target, warnings_);
      inverter.require_possible(null);
      observed = inverter.profile().studentized_score(null, variance_);
      if (is_drawn_at(target))
        scores = run.timed([&] { return replicates.sample({Quantity::kValue, target}); });
      if (!is_drawn_at(target)) undrawn_.add(estimate);
      const bool regular = inverter.profile().maximum().ending != Ending::kBoundary;
      if (std::isnan(observed)) (regular ? unscaled_ : unscored_).add(estimate);
      if (is_drawn_at(target) && scores->size() < run.replicates()) unscaled_.add(estimate);
    }
    const double error = wald_error(target);
    result_.tests.push_back(
        normal_theory_test(estimate, "wald", null, (estimate.estimate - null) / error));
    result_.tests.push_back(normal_theory_test(estimate, "score", null, observed));
    result_.tests.push_back(monte_carlo_test(estimate, "permutation", null, observed, *scores));
    if (!context_.inverts) return;

    for (const double level : levels_) {
      // The score falls with the value, so the lower end has the upper quantile.
      const auto add = [&](const char* method, const std::function<Endpoint(double)>& quantile_at) {
        if (target < 0) {
          result_.intervals.push_back(sided_interval(estimate, method, level, options_.sided,
                                                     [](int, double) { return Endpoint(); }));
          return;
        }
        inversions_.add(estimate, method, level, [&](int side, double tail) {
          return [this, side, quantile = quantile_at(side == kLowerSide ? 1 - tail : tail)](
                     Inverter& inverter) {
            return inverter.invert_score(variance_, side, quantile, context_.diagnoses);
          };
        });
      };
      result_.intervals.push_back(wald_interval(estimate, error, level, options_.sided));
      add("score", [](double probability) { return Endpoint{normal_quantile(probability)}; });
      add("permutation", [&](double probability) { return quantile(*scores, probability); });
    }
  }

  [[nodiscard]] Ellipsoid ellipsoid_of(const Matrix& covariance) const {
    Ellipsoid ellipsoid;
    for (const int i : joint_terms_) {
      ellipsoid.centre.push_back(is_drawn_at(i) ? fitted_.fit.value[i] : kMissing);
      for (const int j : joint_terms_) {
        ellipsoid.covariance.push_back(covariance[flat_index(i, model_.terms, j)] *
                                       model_.unscale[i] * model_.unscale[j]);
      }
    }
    return ellipsoid;
  }

  void add_regions(const Replicates& replicates) {
    Profile profile(model_, fitted_.fit, joint_terms_);
    if (!profile.hold(joint_.null) && model_.bounded()) {
      throw InputError(fmt::format("--null is {}, where some risk cannot be positive",
                                   fmt::join(joint_.null, ",")));
    }
    const JointStatistic score = [&](const std::vector<double>& values) {
      return profile.joint_score(values, variance_);
    };
    const double observed = score(joint_.null);
    const bool drawn = std::all_of(joint_terms_.begin(), joint_terms_.end(),
                                   [&](int term) { return is_drawn_at(term); });
    const std::unique_ptr<Sample> scores =
        drawn ? replicates.sample({Quantity::kValue, model_.targets}) : make_host_sample({});
    const Target subject{fmt::format("{}", fmt::join(joint_.names, ", "))};
    for (const double level : levels_) {
      result_.regions.push_back(wald_region(joint_, "wald", level, ellipsoid_of(covariance_)));
      Region permuted = chi_squared_region(joint_, "permutation", level, observed);
      const Endpoint critical = quantile(*scores, level);
      if (critical.extreme) warnings_.extreme.add(subject);
      permuted.critical_value = critical.value;
      permuted.p_value = monte_carlo_test({}, {}, 0, observed, *scores).p_upper;
      for (Region region : {chi_squared_region(joint_, "score", level, observed), permuted}) {
        if (context_.diagnoses)
          trace_boundary(score, ellipsoid_of(fitted_.fit.covariance), model_.bounded(), region);
        result_.regions.push_back(std::move(region));
      }
    }
    warn_of_open_regions();
  }

  void warn_of_open_regions() {
    for (const Region& region : result_.regions) {
      if (std::none_of(region.boundary.begin(), region.boundary.end(),
                       [](const auto& point) { return std::isinf(point[0]); }))
        continue;
      result_.warnings.push_back(
          {"unbounded_region", fmt::format("The {} region is unbounded: in some directions the "
                                           "statistic never reaches its critical value.",
                                           region.method)});
    }
  }

  const Analysis& analysis_;
  const FittedModel& fitted_;
  const Model& model_;
  const PermuteOptions& options_;
  const CallContext& context_;
  const std::vector<double> levels_;
  Result& result_;
  const ScoreVariance variance_;
  const JointTerms joint_;
  std::vector<int> joint_terms_;  // among the model's
  const ResamplingPlan resampling_;
  const Matrix covariance_;
  HostInversions inversions_{fitted_, options_.sided, result_.intervals};
  InversionWarnings warnings_;
  TargetWarning undrawn_{
      "no_permutation",
      "There is no permutation interval or test for {}, since histories are drawn at the estimate "
      "and that is infinite or on the boundary. The score method and riskset test still apply."};
  TargetWarning unscored_{"no_score_test",
                          "There is no score or permutation test for {}, since at the null the fit "
                          "lies on the boundary. The bootstrap of riskset test still applies."};
  TargetWarning unscaled_{
      "variance_not_positive",
      "The variance of the score of {} is not positive in some replicates, which are left out, or "
      "at the null, which then has no test. J is the variance that is least prone to this."};
};

}  // namespace

void run_score_permutation(const Analysis& analysis, const PermuteOptions& options,
                           const CallContext& context, Result& result) {
  Permutation(analysis, options, context, result).run();
}

}  // namespace riskset::detail
