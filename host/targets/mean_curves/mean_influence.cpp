#include "targets/mean_curves/mean_influence.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/censoring_influence.hpp"
#include "model/trends.hpp"
#include "replicate/targets/mean_curves/tracer.hpp"
#include "replicate/targets/sandwich.hpp"

namespace riskset::detail {

MeanInfluence::MeanInfluence(const FittedModel& fitted, const MeanPlan& plan,
                             const MeanCurveArrays<double>& arrays)
    : fitted_(fitted), tables_(plan), plan_(plan.view()), arrays_(arrays) {
  for (int cause = 0; cause < plan_.causes() && !fitted.baseline; ++cause) {
    HostState& state = *states_.emplace_back(std::make_unique<HostState>(plan.model_of(cause)));
    state.start_at(plan.fit_of(cause).beta);
    weigh_risk_sets(state.problem);
    find_hazards(state.problem, state.model.efron && !plan_.product, false);
    for (int term = 0; term < state.model.terms; ++term) find_means(state.problem, term);
  }
}

// `later_weights` has at each time the sum of the weights from there on.
StratumHazards MeanInfluence::cox_hazards(int stratum, const RiskSum& later_weights,
                                          std::vector<int>& points) const {
  const int end = plan_.point_begin[stratum + 1];
  const std::vector<double>& times = later_weights.times;
  const auto weight_of_rise = [&](int point) {
    if (point == end) return 0.0;
    const auto from =
        std::lower_bound(times.begin(), times.end(), plan_.times[plan_.points[point].time]);
    return from == times.end() ? 0 : later_weights.weights[from - times.begin()];
  };
  StratumHazards hazards{plan_.by_causes, plan_.causes()};
  points.clear();
  double next = weight_of_rise(plan_.point_begin[stratum]);
  for (int point = plan_.point_begin[stratum]; next != 0; ++point) {
    const double own = std::exchange(next, weight_of_rise(point + 1));
    if (!plan_.by_causes && own == next) continue;
    points.push_back(point);
    hazards.weights.push_back(plan_.by_causes ? own : own - next);
  }
  for (int cause = 0; cause < plan_.causes(); ++cause) {
    for (const int point : points) {
      hazards.hazards.push_back(plan_.by_causes
                                    ? arrays_.jump[flat_index(cause, plan_.point_count(), point)]
                                    : arrays_.cumhaz[point]);
    }
  }
  return hazards;
}

// The product's jump h at the mean adds -log(1 - h). How that mean itself moves is of second order.
void MeanInfluence::add_cox_slopes(int stratum, const std::vector<int>& points,
                                   const PartSlopes& part, std::vector<CauseSlopes>& slopes) const {
  const auto count = static_cast<int>(points.size());
  for (int cause = 0; cause < plan_.causes() && count > 0; ++cause) {
    double by_jump = 0;
    int next = count - 1;
    for (int point = points.back(); point >= plan_.point_begin[stratum]; --point) {
      if (plan_.by_causes) by_jump = 0;
      if (next >= 0 && points[next] == point)
        by_jump += part.by_hazard[flat_index(cause, count, next--)];
      const std::size_t place = flat_index(cause, plan_.point_count(), point);
      const int group = plan_.point_group[place];
      if (group < 0) continue;
      const double jump = arrays_.jump[place];
      const double at_mean =
          plan_.product && !plan_.by_causes ? jump * arrays_.mean_risk[stratum] : 0;
      if (at_mean < kCertain)
        slopes[cause].by_group[group] =
            by_jump / (1 - at_mean) * jump / states_[cause]->sums.hazard[group];
    }
  }
}

double MeanInfluence::add_parametric_slopes(int stratum, const RiskSum& sum, const PartSlopes& part,
                                            CauseSlopes& slopes) const {
  constexpr double kNudge = 1e-5;
  const Model& model = fitted_.model;
  const int count = model.baseline.pieces_per_stratum;
  double by_log_time = 0;
  for (std::size_t k = 0; k < sum.times.size(); ++k) {
    for (int piece = stratum * count; piece < (stratum + 1) * count; ++piece) {
      const auto up_to = [&](double time) {
        return cumulative_within(model, piece, parameters_of<double>(model, piece, arrays_.beta),
                                 0.0, time);
      };
      const Taylor<double> cumhaz = up_to(sum.times[k]);
      slopes.by_term[first_term_of(model, piece)] += part.by_hazard[k] * cumhaz.a;
      if (model.baseline.parameters() > 1)
        slopes.by_term[first_term_of(model, piece) + 1] += part.by_hazard[k] * cumhaz.b;
      const double rise =
          up_to(sum.times[k] * (1 + kNudge)).value - up_to(sum.times[k] * (1 - kNudge)).value;
      by_log_time += part.by_hazard[k] * rise / (2 * kNudge);
    }
  }
  return by_log_time;
}

void MeanInfluence::add_member_slopes(const CurvePart& part, const Cohort<double>& members,
                                      const PartSlopes& found,
                                      std::vector<CauseSlopes>& slopes) const {
  const Model& model = fitted_.model;
  for (int cause = 0; cause < plan_.causes(); ++cause) {
    const double* const beta = arrays_.beta + flat_index(cause, model.terms, 0);
    for (int k = 0; k < members.size; ++k) {
      const double* const x =
          plan_.member_x.data + flat_index(part.members_begin + k, model.columns, 0);
      const double slope =
          members.weight[k] * found.by_log_risk[flat_index(cause, members.size, k)];
      const double bend = model.bounded() ? risk_of(model, beta, x).slope : 1;
      for (int term = 0; term < model.covariates; ++term)
        slopes[cause].by_term[term] += slope * x[term] * (term < model.first_excess ? 1 : bend);
    }
  }
}

void MeanInfluence::add_baseline_influence(int cause, CauseSlopes& slopes,
                                           std::vector<double>& influence) const {
  HostProblem& problem = states_[cause]->problem;
  const Model& model = problem.model;
  const int rows = model.layout.rows;
  const auto by_risk = [&](int group) {
    return -slopes.by_group[group] * problem.sums.mean_weight[group];
  };
  for (int term = 0; term < model.terms; ++term) {
    for (int group = 0; group < model.layout.groups; ++group) {
      slopes.by_term[term] +=
          by_risk(group) * problem.sums.means[flat_index(term, model.layout.groups, group)];
    }
  }
  std::vector<double> of_row(rows);
  find_influence_by_jumps(problem, slopes.by_group.data(), of_row.data());
  if (model.subdistribution.exists())
    add_censoring_influence(
        problem, [](int) { return 1.0; }, by_risk, of_row.data());
  if (cause > 0) add_influence_through(model, tables_.fit_of(cause), slopes.by_term, of_row);
  for (int row = 0; row < rows; ++row)
    influence[cause == 0 ? row : plan_.competing_row[flat_index(cause - 1, rows, row)]] +=
        of_row[row];
}

MeanInfluence::Found MeanInfluence::of(const MeanCurve& curve, const RiskSum& sum) const {
  const Model& model = fitted_.model;
  std::vector<CauseSlopes> slopes;
  slopes.reserve(plan_.causes());
  for (int cause = 0; cause < plan_.causes(); ++cause) {
    slopes.push_back({std::vector<double>(model.terms),
                      std::vector<double>(tables_.model_of(cause).layout.groups)});
  }
  RiskSum later_weights = sum;
  std::partial_sum(sum.weights.rbegin(), sum.weights.rend(), later_weights.weights.rbegin());
  Found found{std::vector<double>(model.layout.rows)};
  std::vector<double> values;  // of all the members
  std::vector<int> points;
  for (int index = curve.parts_begin; index < curve.parts_end; ++index) {
    const int stratum = plan_.parts[index].stratum;
    const Cohort<double> members = members_of(plan_, curve, index, arrays_.members);
    StratumHazards hazards{.weights = model.is_parametric() ? sum.weights : std::vector<double>()};
    for (std::size_t k = 0; k < hazards.weights.size(); ++k)
      hazards.hazards.push_back(baseline_cumhaz(model, stratum, arrays_.beta, sum.times[k]));
    if (!model.is_parametric()) hazards = cox_hazards(stratum, later_weights, points);
    const PartSlopes part = find_part_slopes(hazards, members);
    values.insert(values.end(), part.value.begin(), part.value.end());
    add_member_slopes(plan_.parts[index], members, part, slopes);
    if (model.is_parametric()) {
      found.by_log_time += add_parametric_slopes(stratum, sum, part, slopes.front());
    } else {
      add_cox_slopes(stratum, points, part, slopes);
    }
  }
  for (int cause = 0; cause < std::ssize(states_); ++cause)
    add_baseline_influence(cause, slopes[cause], found.influence);
  const double mean = std::inner_product(values.begin(), values.end(), arrays_.members.weight, 0.0);
  std::vector<double> as_member(model.layout.rows);
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (const int row = plan_.member_row[plan_.parts[curve.parts_begin].members_begin + k];
        row >= 0)
      as_member[row] = arrays_.members.weight[k] * (values[k] - mean);
  }
  if (fitted_.propensity) {
    fitted_.propensity->add_influence(as_member, found.influence.data());
  } else {
    for (int row = 0; row < model.layout.rows; ++row) found.influence[row] += as_member[row];
  }
  add_influence_through(model, fitted_.fit, slopes.front().by_term, found.influence);
  return found;
}

}  // namespace riskset::detail
