// The fit with one target, or several terms, held at given values and the other terms free.
#pragma once

#include <vector>

#include "model/cox_fit.hpp"

namespace riskset::detail {

// Values are in the user's units. A statistic is NaN where no information is left, and where the
// values leave some risk no way to be positive.
class Profile {
 public:
  // Only a single target may be a contrast.
  Profile(const Model& model, const CoxFit& fit, const std::vector<int>& targets);

  // These three statistics are positive at values below the estimate.
  // The slope of the profile log-likelihood.
  double slope(double value);
  // Jiang and Kalbfleisch 2006, section 3.2, signed.
  double studentized_score(double value, ScoreVariance variance);
  // The signed root of the likelihood ratio (Pierce and Bellio 2015, equation 1).
  double signed_root(double value);
  // The same for several terms, with the sign of the first.
  double joint_root(const std::vector<double>& values);

  // The value at which the signed root, or the score over the observed information's root, is z.
  // These move the value and the other terms at once, in a few evaluations (Venzon and Moolgavkar
  // 1988). They are missing unless the likelihood is nearly quadratic that far.
  double follow_root_to(double z);
  double follow_score_to(double z, double& slope_there);

  // Jiang and Kalbfleisch's Q22.
  double joint_score(const std::vector<double>& values, ScoreVariance variance);

  // The least (side -1) or greatest value at which every risk can be positive.
  [[nodiscard]] double limit(int side) const;

  // Finds maximum(), and returns whether there is one.
  bool hold(const std::vector<double>& values);

  // These five are of the model in which a contrast takes the place of term().
  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] int term() const { return held_.front(); }
  [[nodiscard]] int held_terms() const { return static_cast<int>(held_.size()); }
  [[nodiscard]] const std::vector<double>& estimate() const { return estimate_; }
  [[nodiscard]] const Maximum& maximum() const { return maximum_; }
  // Whether maximum() is finite and off the boundary.
  [[nodiscard]] bool is_regular() const { return maximum_.ending == Ending::kSingular; }
  // The coefficients of maximum() in the original model.
  [[nodiscard]] std::vector<double> original_beta() const;
  // The information of the original model, terms by terms.
  std::vector<double> information(const std::vector<double>& beta) {
    return solver_.score_variance(beta, ScoreVariance::kObserved);
  }

 private:
  Model rebase(const Model& model, const std::vector<int>& targets);
  // On the boundary the other terms' scores are not 0, and J and V are infinite.
  [[nodiscard]] bool has_score() const { return maximum_.ending != Ending::kBoundary; }
  template <class Step>
  double follow_ridge(double z, bool with_height, Step step_from);
  // Empty if there is none.
  std::vector<double> find_start(const std::vector<double>& scaled);

  std::vector<int> held_;
  std::vector<double> unscale_;  // of each held term
  // For a contrast: the sign of the held term's weight, and the others' weights over that.
  double sign_ = 1;
  std::vector<double> mix_;
  std::vector<double> x_;
  std::vector<double> origin_;
  Model model_;
  HostSolver solver_;
  double log_likelihood_;
  bool exact_;
  std::vector<double> estimate_;
  double near_ = 0;            // a prediction is trusted this far from a finite maximum
  std::vector<double> slope_;  // of each term's constrained estimate in a single target's value
  std::vector<double> last_;   // the latest regular maximum
  Maximum maximum_;
};

}  // namespace riskset::detail
