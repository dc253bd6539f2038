#include "model/exact_ties.hpp"

#include <cmath>
#include <numeric>

#include "model/host_state.hpp"
#include "replicate/evaluate.hpp"

namespace riskset::detail {
namespace {

// One of the rows that fail together.
struct TiedRow {
  double risk;   // over the survivors' total, both at the tied rows' mean weight
  double count;  // its weight in units of that mean
};

// a / (exp(a) - 1): the slope, in log a, of the log of the chance of failing under the hazard a.
double failure_slope(double hazard) { return hazard < 1e-8 ? 1 : hazard / std::expm1(hazard); }

// The exact likelihood is the integral over u of exp(-u) times the product of 1 - exp(-u risk)
// (DeLong, Guirguis and So 1994). Returns the slope of its log in each row's log risk, for one copy.
std::vector<double> exact_slopes(const std::vector<TiedRow>& rows) {
  constexpr int kNodesEachSide = 10;
  constexpr double kNodesPerDeviation = 1.5;
  const auto pull = [&](double u) {
    double sum = 1;
    for (const TiedRow& row : rows) sum += row.count * failure_slope(u * row.risk);
    return sum;
  };
  // In log u the integrand is bell-shaped, with its mode where pull(u) is u.
  double low = 0;
  double high = std::log(pull(0));
  while (high - low > 1e-3) {
    const double middle = (low + high) / 2;
    (pull(std::exp(middle)) > std::exp(middle) ? low : high) = middle;
  }
  const double mode = std::exp(low);
  const double curvature = mode + (pull(mode) - pull(1.01 * mode)) / 0.01;
  const auto log_height = [&](double u) {
    double sum = std::log(u) - u;
    for (const TiedRow& row : rows)
      sum += row.count * std::log(-std::expm1(-std::max(u * row.risk, 1e-300)));
    return sum;
  };
  const double top = log_height(mode);
  std::vector<double> slopes(rows.size());
  double total = 0;
  for (int node = -kNodesEachSide; node <= kNodesEachSide; ++node) {
    const double u = mode * std::exp(node / kNodesPerDeviation / std::sqrt(curvature));
    const double height = std::exp(log_height(u) - top);
    total += height;
    for (std::size_t k = 0; k < rows.size(); ++k)
      slopes[k] += height * failure_slope(u * rows[k].risk);
  }
  for (double& slope : slopes) slope /= total;
  return slopes;
}

class ExactScore {
 public:
  explicit ExactScore(const Model& model) : host_(model) {}

  std::vector<double> at(const std::vector<double>& beta) {
    const Model& model = host_.model;
    host_.start_at(beta);
    weigh_risk_sets(host_.problem);
    slopes_.assign(model.layout.rows, 0);
    survivors_.resize(model.layout.groups);
    sum_over_risk_sets(
        host_.problem, [](int) { return 1.0; },
        [&](int group, const auto&, double survivors, double deaths) {
          survivors_[group] = survivors;
          if (survivors > 0) find_slopes(group, deaths);
        });
    std::vector<double> score(model.terms);
    for (int term = 0; term < model.terms; ++term) {
      const auto x = [&](int row) { return host_.problem.history.x(row, term); };
      sum_over_risk_sets(host_.problem, x, [&](int group, const auto&, double survivors, double) {
        for (int row = model.layout.group_begin[group];
             row < model.layout.group_end[group] && survivors_[group] > 0; ++row)
          score[term] += slopes_[row] * (x(row) - survivors / survivors_[group]);
      });
    }
    return score;
  }

 private:
  void find_slopes(int group, double deaths) {
    const int begin = host_.model.layout.group_begin[group];
    const int end = host_.model.layout.group_end[group];
    const OriginalRows& history = host_.problem.history;
    RowUse<double> all{0, 0};
    for (int row = begin; row < end; ++row)
      all = {all.count + history.use(row).count, all.weight + history.use(row).weight};
    std::vector<double> slopes = {survivors_[group] / (survivors_[group] + deaths)};
    if (all.count > 1) {
      std::vector<TiedRow> rows;
      for (int row = begin; row < end; ++row) {
        const double count = history.use(row).weight * all.count / all.weight;
        rows.push_back({host_.sums.risk[row] / count / survivors_[group], count});
      }
      slopes = exact_slopes(rows);
    }
    for (int row = begin; row < end; ++row)
      slopes_[row] = history.use(row).weight * slopes[row - begin];
  }

  HostState host_;
  std::vector<double> slopes_;     // of each failing row, its weight included
  std::vector<double> survivors_;  // the risk of each group's
};

}  // namespace

// The steps take the fit's covariance, and the score less its value at the fit under the fit's own
// ties, which is not 0 under Firth's penalty.
std::vector<double> exact_tie_coefficients(const FittedModel& fitted) {
  constexpr int kMostTieSteps = 30;
  constexpr double kShortStep = 1e-4;  // squared, in standard errors
  const Model& model = fitted.model;
  std::vector<double> beta = fitted.fit.beta;
  const bool tied = model.layout.tied_groups > 0 || !model.copies.empty();
  if (!tied || model.terms == 0 || model.is_parametric() || model.bounded() ||
      model.varies_in_time() || fitted.fit.ending == Ending::kNotConverged)
    return beta;
  std::vector<double> penalty(model.terms);
  if (model.firth) penalty = HostSolver(model).score(beta);
  // An infinite estimate stays as it is.
  const auto moves = [&](int term) { return std::isfinite(fitted.fit.std_error[term]); };
  ExactScore exact(model);
  for (int steps = 0; steps < kMostTieSteps; ++steps) {
    const std::vector<double> score = exact.at(beta);
    double decrement = 0;
    for (int i = 0; i < model.terms; ++i) {
      double step = 0;
      for (int j = 0; j < model.terms && moves(i); ++j)
        step += moves(j) ? fitted.fit.covariance[cell(i, model.terms, j)] * (score[j] - penalty[j]) : 0;
      beta[i] += step;
      decrement += step * (score[i] - penalty[i]) / model.mean_weight;
    }
    if (!std::isfinite(decrement)) return fitted.fit.beta;
    if (decrement < kShortStep) break;
  }
  return beta;
}

}  // namespace riskset::detail
