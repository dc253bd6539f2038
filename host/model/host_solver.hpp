// The shared likelihood and Newton code, run on the original data.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "replicate/plan/plan.hpp"

namespace riskset::detail {

struct Maximum {
  Ending ending = Ending::kNotConverged;
  std::vector<double> beta;  // scaled; finite even where the estimate is not
  // For each target, in the user's units.
  std::vector<double> value;
  std::vector<double> std_error;
  std::vector<double> role;  // as TermArrays::role
};

// The profile log-likelihood of one term, as a parabola from one evaluation near its ridge.
struct ProfileParabola {
  double height = kMissing;
  double slope = kMissing;
  double information = kMissing;
  double off_ridge = kMissing;  // the squared length of the other terms' step, in standard errors
  std::vector<double> ridge;    // the coefficients after that step
  std::vector<double> tangent;  // how they change with the term
};

// Where a careful fit starts.
std::vector<double> origin_of(const Model& model);

struct HostState;
class TimeWeights;

class HostSolver {
 public:
  explicit HostSolver(const Model& model, const TimeWeights* time_weights = nullptr);
  HostSolver(const HostSolver&) = delete;
  HostSolver& operator=(const HostSolver&) = delete;
  ~HostSolver();

  // The memory that one takes.
  static double bytes_for(const Model& model);

  // The covariates that earlier ones determine, each with the combination of the covariates that
  // has no information.
  std::map<int, std::vector<double>> find_aliased_terms();

  // Without Firth's penalty.
  std::vector<double> score(const std::vector<double>& beta);

  // The log-likelihood, with Firth's penalty if the model has it; minus infinity if some risk is
  // not positive. The three below then describe the same point.
  double log_likelihood(const std::vector<double>& beta);
  // The inverse of the information, terms by terms; zero for a term without information.
  [[nodiscard]] std::vector<double> covariance() const;
  // Rows by terms, column after column: each row's part of the score, its weight included.
  std::vector<double> score_residuals();

  // With weights over time, makes covariance() the model's: a sandwich around the squared weights.
  void allow_for_time_weights();

  // The log of each group's jump in the cumulative hazard, at a log risk of 0.
  std::vector<double> log_hazards(const std::vector<double>& beta, bool efron);

  // The `held` terms keep their starting values, which makes a finite maximum end as singular.
  Maximum maximize(const std::vector<double>& start, const std::vector<int>& held = {});

  // Its numbers are missing unless the other terms all have information. The height is found only
  // if it is asked for.
  ProfileParabola expand_profile(const std::vector<double>& beta, int term, bool with_height);

  // The chosen variance of the score, terms by terms.
  std::vector<double> score_variance(const std::vector<double>& beta, ScoreVariance variance);
  // The studentized score of each target, and then that of the `joint` terms together if there are
  // any.
  std::vector<double> studentized_scores(const std::vector<double>& beta, ScoreVariance variance,
                                         const std::vector<std::uint8_t>& joint);

 private:
  std::unique_ptr<HostState> state_;
};

}  // namespace riskset::detail
