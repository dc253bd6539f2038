#include "validation/apparent.hpp"

#include <algorithm>
#include <numeric>

#include "model/host_state.hpp"
#include "replicate/targets/validation/reader.hpp"

namespace riskset::detail {
namespace {

// The rows' predicted risks at one horizon.
class PredictedRisks {
 public:
  PredictedRisks(const Validation& plan, const Layout& layout, const Apparent& apparent,
                 int horizon) {
    for (int row = 0; row < layout.rows; ++row) {
      const double baseline =
          apparent.cumhaz[flat_index(horizon, layout.strata, plan.row_stratum[row])];
      const double cumhaz = baseline * std::exp(bounded_log_risk(apparent.log_risk[row]));
      rows_.emplace_back(cumhaz >= 0 ? risk_from(cumhaz) : 0, plan.original[row].weight);
    }
    std::sort(rows_.begin(), rows_.end());
    for (std::size_t k = 1; k < rows_.size(); ++k) rows_[k].second += rows_[k - 1].second;
  }

  // The least risk that has that share of the weight at or below it.
  [[nodiscard]] double quantile(double share) const {
    const double wanted = share * rows_.back().second * (1 - 1e-12);
    return std::partition_point(rows_.begin(), rows_.end() - 1,
                                [&](const auto& row) { return row.second < wanted; })
        ->first;
  }

 private:
  std::vector<std::pair<double, double>> rows_;  // a risk, and the weight up to and with it
};

constexpr double kDistinctRisks = 1e-9;

// The knots lie at Harrell's quantiles: as many as the events can bear, and as differ.
CalibrationBasis basis_for(const PredictedRisks& risks, double events) {
  constexpr double kEventsForThree = 30;
  constexpr double kEventsForFour = 100;
  std::vector<std::vector<double>> choices = {{0.05, 0.95}, {0, 1}};
  if (events >= kEventsForThree) choices.insert(choices.begin(), {0.1, 0.5, 0.9});
  if (events >= kEventsForFour) choices.insert(choices.begin(), {0.05, 0.35, 0.65, 0.95});
  for (std::vector<double>& knots : choices) {
    for (double& knot : knots) knot = risks.quantile(knot);
    const auto too_close = [](double a, double b) { return b - a < kDistinctRisks; };
    if (std::adjacent_find(knots.begin(), knots.end(), too_close) != knots.end()) continue;
    CalibrationBasis basis{knots.front(), 1 / (knots.back() - knots.front()),
                           static_cast<int>(knots.size())};
    for (int k = 0; k < basis.knots; ++k)
      basis.knot.at(k) = (knots[k] - basis.origin) * basis.per_span;
    return basis;
  }
  return {};
}

std::vector<double> grid_for(const PredictedRisks& risks) {
  constexpr int kSteps = 20;
  for (const double tail : {0.025, 0.0}) {
    const double low = risks.quantile(tail);
    const double span = risks.quantile(1 - tail) - low;
    if (span < kDistinctRisks) continue;
    std::vector<double> grid(kSteps + 1);
    for (int step = 0; step <= kSteps; ++step) grid[step] = low + span * step / kSteps;
    return grid;
  }
  return {};
}

}  // namespace

std::pair<double, double> cases_and_survivors(const Design& design, double time) {
  double cases = 0;
  double survivors = 0;
  for (int row = 0; row < design.rows(); ++row) {
    if (design.stop[row] > time) survivors += design.copies_of(row);
    if (design.stop[row] <= time && design.status[row] != 0) cases += design.copies_of(row);
  }
  return {cases, survivors};
}

ValidationSubject::ValidationSubject(const FittedModel& given, const PlanOptions& draws,
                                     ValidationRequest asked)
    : fitted(given),
      request_(std::move(asked)),
      resampling_(fitted, draws),
      plan_(resampling_.plan()) {
  score();
  if (request_.horizons.empty()) return;
  for (int k = 0; k < std::ssize(request_.horizons); ++k) {
    Horizon& horizon = request_.horizons[k];
    const PredictedRisks risks(validation(), fitted.model.layout, apparent_, k);
    const auto [cases, survivors] = cases_and_survivors(fitted.design, horizon.time);
    horizon.basis = basis_for(risks, std::min(cases, survivors));
    grids_.push_back(grid_for(risks));
  }
  score();
}

void ValidationSubject::score() {
  const Model& model = fitted.model;
  const Validation& plan = plan_.derived.of<Validation>() =
      plan_validation(fitted, plan_, request_, storage_);
  HostState state(model);
  state.start_at(fitted.fit.beta);
  std::copy_n(fitted.fit.value.begin(), model.terms, state.terms.value);
  std::vector<double> memory;
  const ValidationArrays<double> arrays =
      allocate_arrays(memory, "the validation",
                      [&](Arena& arena) { return plan.take_arrays<double>(model, arena); });
  read_derived(plan, arrays, state.problem, code_of<double>(fitted.fit.ending), false, {});
  apparent_ = {{arrays.value, arrays.value + plan.columns()},
               {arrays.beta, arrays.beta + model.terms},
               {state.terms.value, state.terms.value + model.terms},
               {arrays.cumhaz, arrays.cumhaz + plan.last_group.size},
               {arrays.log_risk, arrays.log_risk + model.layout.rows}};
}

}  // namespace riskset::detail
