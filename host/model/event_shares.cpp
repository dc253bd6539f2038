#include "model/event_shares.hpp"

#include <numeric>

#include "model/host_state.hpp"
#include "replicate/targets/score.hpp"

namespace riskset::detail {

EventShares::EventShares(const FittedModel& fitted) : model_(fitted.model) {
  constexpr double kRounding = 1e-10;  // the columns' mean squares are near 1
  const int count = model_.covariates;
  if (count == 0) return;
  Model cox = model_;
  cox.baseline = {};
  cox.terms = cox.targets = count;
  HostState host(cox);
  host.start_at({fitted.fit.beta.begin(), fitted.fit.beta.begin() + count});
  evaluate(host.problem, false, {.observed = 0});
  sweep_information(host.problem);
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j) {
      covariance_.push_back(-host.terms.swept[i] * host.terms.swept[j] *
                            host.terms.information[symmetric(i, j)]);
    }
  }
  std::vector<double> own(count);
  for (int row = 0; row < cox.layout.rows; ++row) {
    const int group = cox.layout.row_group[row];
    if (group < 0 || cox.stop[row] <= model_.baseline.window_from ||
        cox.stop[row] > model_.baseline.window_to)
      continue;
    for (int term = 0; term < count; ++term) {
      own[term] =
          slope_at_failure(host.problem, row, term) - average_mean(host.problem, group, term);
    }
    if (std::none_of(own.begin(), own.end(), [](double x) { return magnitude(x) > kRounding; }))
      continue;
    rows_.push_back(row);
    residuals_.insert(residuals_.end(), own.begin(), own.end());
  }
}

std::vector<double> EventShares::direction_of(int target) const {
  const int count = model_.covariates;
  std::vector<double> direction(count);
  for (int j = 0; j < count; ++j) {
    direction[j] = model_.unscale[target] * combine(model_, target, [&](int i) {
                     return i < count ? covariance_[flat_index(i, count, j)] : 0.0;
                   });
  }
  return direction;
}

std::vector<double> EventShares::if_failing(int target) const {
  const std::vector<double> direction = direction_of(target);
  std::vector<double> moves;
  for (int stratum = 0; stratum < model_.layout.strata; ++stratum) {
    const int begin = model_.layout.stratum_begin[stratum];
    const int end = model_.layout.stratum_begin[stratum + 1];
    double mean = 0;
    double count = 0;
    for (int row = begin; row < end; ++row) {
      moves.push_back(std::inner_product(direction.begin(), direction.end(),
                                         &model_.x[flat_index(row, model_.columns, 0)], 0.0));
      count += model_.copies_of(row);
      mean += (moves.back() - mean) * model_.copies_of(row) / count;
    }
    for (int row = begin; row < end; ++row) moves[row] -= mean;
  }
  return moves;
}

std::vector<double> EventShares::of_target(int target) const {
  const int count = model_.covariates;
  const std::vector<double> direction = direction_of(target);
  std::vector<double> shares(rows_.size());
  for (std::size_t k = 0; k < shares.size(); ++k)
    shares[k] = std::inner_product(direction.begin(), direction.end(), &residuals_[k * count], 0.0);
  return shares;
}

}  // namespace riskset::detail
