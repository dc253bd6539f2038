#include "model/propensity_fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "model/host_state.hpp"
#include "model/plan_storage.hpp"
#include "replicate/weights/weigh_rows.hpp"

namespace riskset::detail {
namespace {

// The derivative of the log of the tilt in the log odds.
double tilt_slope(Tilt tilt, double chance) {
  const bool by_chance = tilt == Tilt::kTreated || tilt == Tilt::kOverlap;
  const bool by_complement = tilt == Tilt::kControls || tilt == Tilt::kOverlap;
  return (by_chance ? 1 - chance : 0) - (by_complement ? chance : 0);
}

}  // namespace

PropensityFit::PropensityFit(const Design& design, const CoxData& data,
                             const PropensityOptions& options)
    : weighted_(data.model()) {
  load_columns(design, data);
  fitted_.resize(logistic_.terms);
  plan_ = {.logistic = {&logistic_, 1},
           .fitted = view_of(fitted_),
           .treated = view_of(treated_),
           .sampling_weights = weighted_.weights,
           .tilt = static_cast<Tilt>(options.estimand),
           .stabilizes = options.stabilize,
           .trim = options.trim};
  arrays_ = allocate_arrays(memory_, "the propensity model",
                            [&](Arena& arena) { return plan_.take_arrays<double>(arena); });
  const SumArrays<double> unused{};
  HostProblem problem{{}, {weighted_, nullptr}, weighted_, arrays_.terms, unused};
  weigh_rows(problem, plan_, arrays_);
  std::copy_n(arrays_.terms.beta, fitted_.size(), fitted_.begin());
  plan_.starts_separated = separation() != kOverlapping;
  for (int row = 0; row < design.rows(); ++row)
    weights_.push_back(arrays_.rows[row].use.weight / weighted_.copies_of(row));
  weighted_.weights = view_of(weights_);
  weighted_.mean_weight = std::reduce(weights_.begin(), weights_.end()) / design.rows();
  if (options.trim < 1) survey_cap();
}

// Each column is centred on its median, which leaves a rare level's other rows at 0.
void PropensityFit::load_columns(const Design& design, const CoxData& data) {
  const int rows = design.rows();
  const auto terms = static_cast<int>(design.treatment.terms.size()) + 1;
  x_.assign(flat_index(rows, terms, 0), 1);
  range_.assign(terms, 1);
  std::vector<double> column(rows);
  for (int term = 1; term < terms; ++term) {
    const auto value = [&](int row) { return design.treatment.row(data.order()[row])[term - 1]; };
    for (int row = 0; row < rows; ++row) column[row] = value(row);
    std::nth_element(column.begin(), column.begin() + rows / 2, column.end());
    const double median = column[rows / 2];
    const auto [least, most] = std::minmax_element(column.begin(), column.end());
    const double size = std::max(median - *least, *most - median);
    for (int row = 0; row < rows; ++row)
      x_[flat_index(row, terms, term)] = size > 0 ? (value(row) - median) / size : 0;
  }
  for (const int row : data.order())
    treated_.push_back(design.treatment.row(row).back() > 0 ? 1 : 0);
  logistic_ = {.layout = {.rows = rows},
               .covariates = terms,
               .terms = terms,
               .columns = terms,
               .targets = terms,
               .mean_weight = weighted_.mean_weight,
               .x = view_of(x_),
               .range = view_of(range_)};
}

double PropensityFit::unmatched_share() const {
  constexpr double kCertainOdds = 1e6;
  if (separation() == kOverlapping || plan_.tilt == Tilt::kOverlap) return 0;
  double all = 0;
  double unmatched = 0;
  for (std::size_t row = 0; row < treated_.size(); ++row) {
    const double odds = arrays_.odds[row];
    all += arrays_.rows[row].in_population;
    if (std::max(odds, 1 / odds) > kCertainOdds) unmatched += arrays_.rows[row].in_population;
  }
  return unmatched / all;
}

// The cap itself is found to this precision.
bool PropensityFit::is_trimmed(int row) const {
  return arrays_.untrimmed[row] > cap() * (1 + 1e-9);
}

double PropensityFit::plain_weight(int row) const {
  return weighted_.copies_of(row) *
         (plan_.sampling_weights.empty() ? 1 : plan_.sampling_weights[row]);
}

// A quantile's influence needs the density there, which comes from the spacing of its neighbours
// (Siddiqui 1960).
void PropensityFit::survey_cap() {
  std::vector<int> order(treated_.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return arrays_.untrimmed[a] < arrays_.untrimmed[b]; });
  double count = 0;
  for (const int row : order) count += weighted_.copies_of(row);
  const double reach = std::max(2 * std::sqrt(count * plan_.trim * (1 - plan_.trim)), 1.0);
  double rank = 0;
  double ranks = 0;
  for (const int row : order) {
    const double copies = weighted_.copies_of(row);
    rank += copies;
    if (rank < plan_.trim * count - reach || rank - copies >= plan_.trim * count + reach) continue;
    near_cap_.push_back(row);
    ranks += copies;
  }
  cap_slope_ =
      std::log(arrays_.untrimmed[near_cap_.back()] / arrays_.untrimmed[near_cap_.front()]) /
      std::max(ranks - 1, 1.0);
}

void PropensityFit::add_influence(const std::vector<double>& in_population,
                                  double* influence) const {
  const auto rows = static_cast<int>(treated_.size());
  const int terms = logistic_.terms;
  // The estimate's derivative in the log of each untrimmed weight. The cap moves with its
  // neighbours.
  std::vector<double> by_weight(influence, influence + rows);
  double by_cap = 0;
  for (int row = 0; row < rows; ++row) {
    if (is_trimmed(row)) by_cap += std::exchange(by_weight[row], 0);
  }
  for (const int row : near_cap_) by_weight[row] += by_cap / static_cast<double>(near_cap_.size());
  std::vector<double> gradient(terms);
  std::array<double, 2> by_share{};
  for (int row = 0; row < rows; ++row) {
    const double tilting = tilt_slope(plan_.tilt, chance(row));
    double slope = by_weight[row] * (tilting - (treated_[row] - chance(row)));
    if (!in_population.empty() && plan_.tilt == Tilt::kOverlap)
      slope += in_population[row] * tilting;
    for (int term = 0; term < terms; ++term)
      gradient[term] += slope * x_[flat_index(row, terms, term)];
    if (plan_.stabilizes) by_share.at(treated_[row]) += by_weight[row];
  }
  const SumArrays<double> unused{};
  const HostProblem solved{{}, {logistic_, nullptr}, logistic_, arrays_.terms, unused};
  std::vector<double> direction(terms);
  for (int term = 0; term < terms; ++term) {
    direction[term] = arrays_.terms.swept[term] *
                      covariance_times(solved, term, [&](int k) { return gradient[k]; });
  }
  const double* const arms = arrays_.scalars + kArmWeights;
  for (int row = 0; row < rows; ++row) {
    const double by_odds =
        (treated_[row] - chance(row)) *
        std::inner_product(direction.begin(), direction.end(), &x_[flat_index(row, terms, 0)], 0.0);
    const double by_shares = by_share.at(treated_[row]) / arms[treated_[row]] -
                             (by_share[0] + by_share[1]) / (arms[0] + arms[1]);
    const double by_rank = by_cap * cap_slope_ * ((is_trimmed(row) ? 1 : 0) - (1 - plan_.trim));
    influence[row] += plain_weight(row) * (by_odds + by_shares) +
                      weighted_.copies_of(row) * by_rank +
                      (in_population.empty() ? 0 : in_population[row]);
  }
}

}  // namespace riskset::detail
