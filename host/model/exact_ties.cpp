#include "model/exact_ties.hpp"

#include <cmath>
#include <numeric>

#include "model/tied_censoring.hpp"
#include "replicate/models/evaluate.hpp"

namespace riskset::detail {
namespace {

// One of the rows that leave at a time.
struct Leaver {
  double risk;   // over the survivors' total, both at the failures' mean weight
  double count;  // its weight in units of that mean
  bool fails;
};

// The mean share of a unit of time that is lived by one who leaves within it, under this hazard.
double share_lived(double hazard) {
  return hazard < 1e-4 ? 0.5 - hazard / 12 : 1 / hazard - 1 / std::expm1(hazard);
}

// The exact likelihood of one time is an integral over the baseline hazard u in that unit of time
// (DeLong, Guirguis and So 1994). Here those censored in it leave at a constant rate of their own.
class TiedTime {
 public:
  // `survivors` is their weight, in the units of Leaver::count.
  TiedTime(std::vector<Leaver> rows, double survivors) : rows_(std::move(rows)) {
    constexpr int kRounds = 3;
    find_mode();
    for (int round = 0; round < kRounds && !rows_.front().fails; ++round) {
      double censored = 0;
      double lived = survivors;
      for (const Leaver& row : rows_) {
        censored += row.fails ? 0 : row.count;
        lived += row.count * share_lived(mode_ * row.risk + censoring_);
      }
      censoring_ = censored / lived;
      find_mode();
    }
  }

  // The derivative of that integral's log in each row's log risk, for one copy. In log u the
  // integrand is bell-shaped.
  [[nodiscard]] std::vector<double> slopes() const {
    constexpr int kNodesEachSide = 10;
    constexpr double kNodesPerDeviation = 1.5;
    const double curvature = mode_ + (pull(mode_) - pull(1.01 * mode_)) / 0.01;
    const double top = log_height(mode_);
    std::vector<double> found(rows_.size());
    double total = 0;
    for (int node = -kNodesEachSide; node <= kNodesEachSide; ++node) {
      const double u = mode_ * std::exp(node / kNodesPerDeviation / std::sqrt(curvature));
      const double height = std::exp(log_height(u) - top);
      total += height;
      for (std::size_t k = 0; k < rows_.size(); ++k) found[k] += height * slope(rows_[k], u);
    }
    for (double& value : found) value /= total;
    return found;
  }

 private:
  [[nodiscard]] double slope(const Leaver& row, double u) const {
    return (row.fails ? 1 : 0) - u * row.risk * share_lived(u * row.risk + censoring_);
  }

  [[nodiscard]] double log_height(double u) const {
    double sum = std::log(u) - u;
    for (const Leaver& row : rows_) {
      const double hazard = std::max(u * row.risk + censoring_, 1e-300);
      sum += row.count * std::log((row.fails ? u : 1) * -std::expm1(-hazard) / hazard);
    }
    return sum;
  }

  // It equals u at the mode.
  [[nodiscard]] double pull(double u) const {
    double sum = 1;
    for (const Leaver& row : rows_) sum += row.count * slope(row, u);
    return sum;
  }

  void find_mode() {
    constexpr double kLeastLog = -10;
    double low = kLeastLog;
    double high = std::log(pull(0));
    while (high - low > 1e-3) {
      const double middle = (low + high) / 2;
      (pull(std::exp(middle)) > std::exp(middle) ? low : high) = middle;
    }
    mode_ = std::exp(low);
  }

  std::vector<Leaver> rows_;  // the censored first
  double censoring_ = 0;
  double mode_ = 1;
};

class ExactScore {
 public:
  explicit ExactScore(const FittedModel& fitted)
      : host_(fitted.model),
        leaving_(leaving_weights(fitted)),
        at_risk_(fitted.model.layout.groups) {
    Model riskless = fitted.model;
    riskless.covariates = riskless.terms = riskless.columns = riskless.targets = 0;
    HostState counted(riskless);
    weigh_risk_sets(counted.problem);
    sum_over_risk_sets(
        counted.problem, [](int) { return 1.0; },
        [&](int group, const auto&, double survivors, double) { at_risk_[group] = survivors; });
  }

  std::vector<double> at(const std::vector<double>& beta) {
    const Model& model = host_.model;
    host_.start_at(beta);
    weigh_risk_sets(host_.problem);
    slopes_.assign(model.layout.rows, 0);
    survivors_.resize(model.layout.groups);
    const auto one = [](int) { return 1.0; };
    sum_over_risk_sets(
        host_.problem, one, [&](int group, const auto&, double survivors, double deaths) {
          const double left = survivors - sum_tied_censored(host_, leaving_, group, one);
          survivors_[group] = left > 1e-9 * survivors ? left : 0;
          if (survivors_[group] > 0) find_slopes(group, deaths);
        });
    std::vector<double> score(model.terms);
    for (int term = 0; term < model.terms; ++term) {
      const auto x = [&](int row) { return host_.problem.history.x(row, term); };
      sum_over_risk_sets(host_.problem, x, [&](int group, const auto&, double survivors, double) {
        if (survivors_[group] == 0) return;
        const double mean =
            (survivors - sum_tied_censored(host_, leaving_, group, x)) / survivors_[group];
        for (int row = first_tied_row(model, group); row < model.layout.group_end[group]; ++row)
          score[term] += slopes_[row] * (x(row) - mean);
      });
    }
    return score;
  }

 private:
  void find_slopes(int group, double deaths) {
    const Layout& layout = host_.model.layout;
    const int begin = first_tied_row(host_.model, group);
    const int end = layout.group_end[group];
    const OriginalRows& history = host_.problem.history;
    RowUse<double> all{0, 0};
    for (int row = layout.group_begin[group]; row < end; ++row)
      all = {all.count + history.use(row).count, all.weight + history.use(row).weight};
    std::vector<double> slopes = {survivors_[group] / (survivors_[group] + deaths)};
    if (all.count > 1) {
      const double mean_weight = all.weight / all.count;
      std::vector<Leaver> rows;
      double survivors = at_risk_[group] / mean_weight;
      for (int row = begin; row < end; ++row) {
        rows.push_back({mean_weight * risk_in_group(host_, row, group) / survivors_[group],
                        leaving_[row] / mean_weight, layout.row_group[row] >= 0});
        if (!rows.back().fails) survivors -= rows.back().count;
      }
      slopes = TiedTime(std::move(rows), survivors).slopes();
    }
    for (int row = begin; row < end; ++row) slopes_[row] = leaving_[row] * slopes[row - begin];
  }

  HostState host_;
  std::vector<double> leaving_;
  std::vector<double> at_risk_;    // the weight of those whom the fit has outlive each group
  std::vector<double> slopes_;     // of each row that leaves with a group, its weight included
  std::vector<double> survivors_;  // the risk of those who are left after each group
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
  ExactScore exact(fitted);
  for (int steps = 0; steps < kMostTieSteps; ++steps) {
    const std::vector<double> score = exact.at(beta);
    double decrement = 0;
    for (int i = 0; i < model.terms; ++i) {
      double step = 0;
      for (int j = 0; j < model.terms && moves(i); ++j)
        step += moves(j)
                    ? fitted.fit.covariance[flat_index(i, model.terms, j)] * (score[j] - penalty[j])
                    : 0;
      beta[i] += step;
      decrement += step * (score[i] - penalty[i]) / model.mean_weight;
    }
    if (!std::isfinite(decrement)) return fitted.fit.beta;
    if (decrement < kShortStep) break;
  }
  return beta;
}

}  // namespace riskset::detail
