#include "targets/mean_curves/mean_plan.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>
#include <set>
#include <span>

#include "model/trends.hpp"
#include "targets/curves/curve_plan.hpp"

namespace riskset::detail {
namespace {

// Times, each with its weight in the integral from 0 to `end` of a parametric curve. The panels
// shrink towards 0, where a curve can go as any power of the time, and end at the hazard's cuts.
std::map<double, double> quadrature_up_to(double end, const std::vector<double>& cuts) {
  using Rule = boost::math::quadrature::gauss<double, 8>;
  std::vector<double> edges = {0};
  for (int quarters = 0; quarters <= 100; quarters += quarters < 16 ? 1 : (quarters < 28 ? 2 : 8))
    edges.push_back(end * std::exp2(-quarters / 4.0));
  std::copy_if(cuts.begin(), cuts.end(), std::back_inserter(edges),
               [&](double cut) { return cut < end; });
  std::sort(edges.begin(), edges.end());
  std::map<double, double> weights;
  for (std::size_t panel = 0; panel + 1 < edges.size(); ++panel) {
    const double half = (edges[panel + 1] - edges[panel]) / 2;
    for (std::size_t k = 0; k < Rule::abscissa().size(); ++k) {
      for (const double side : {-half, half})
        weights[edges[panel] + half + side * Rule::abscissa()[k]] += half * Rule::weights()[k];
    }
  }
  return weights;
}

std::vector<double> in_rising_order(std::vector<double> times) {
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

int place_of_time(const std::vector<double>& times, double time) {
  return static_cast<int>(std::lower_bound(times.begin(), times.end(), time) - times.begin());
}

std::vector<double> parametric_times(const std::vector<MeanQuery>& queries,
                                     const std::vector<double>& cuts) {
  std::vector<double> times;
  for (const MeanQuery& query : queries) {
    if (query.kind <= MeanKind::kRisk) times.push_back(query.at);
    if (!is_area(query.kind)) continue;
    for (const auto& [time, weight] : quadrature_up_to(query.at, cuts)) times.push_back(time);
  }
  return in_rising_order(std::move(times));
}

// The members of all the curves, as they are gathered.
struct MemberLists {
  std::vector<CurvePart> parts;
  std::vector<int> row;
  std::vector<double> x;

  // Returns whether the data have the member's stratum.
  bool add(const CoxData& data, int weighed_as, const double* terms, double offset, int code,
           bool opens_part) {
    const int stratum = opens_part ? data.find_stratum(code) : parts.back().stratum;
    if (stratum < 0) return false;
    const auto count = static_cast<int>(row.size());
    if (opens_part) parts.push_back({stratum, count, count});
    ++parts.back().members_end;
    row.push_back(weighed_as);
    data.add_model_row(terms, offset, stratum, x);
    return true;
  }

  // The rows that count in the population, stratum by stratum.
  bool add_rows(const FittedModel& fitted, const SetRows& set) {
    const Design& design = fitted.design;
    const std::vector<int>& order = fitted.data.order();
    std::vector<int> places;
    for (int place = 0; place < design.rows(); ++place) {
      if ((design.averaged_over.empty() || design.averaged_over[order[place]] != 0) &&
          (!fitted.propensity || fitted.propensity->rows()[place].in_population > 0))
        places.push_back(place);
    }
    const auto code_of_place = [&](int place) { return set.stratum[order[place]]; };
    std::stable_sort(places.begin(), places.end(),
                     [&](int a, int b) { return code_of_place(a) < code_of_place(b); });
    const std::size_t terms = design.terms.size();
    int last = -1;
    return std::all_of(places.begin(), places.end(), [&](int place) {
      const double* const own = &set.x[order[place] * (terms + 1)];
      const int code = code_of_place(place);
      return add(fitted.data, place, own, own[terms], code, std::exchange(last, code) != code);
    });
  }

  bool add_curve(const FittedModel& fitted, int curve) {
    const Design& design = fitted.design;
    if (design.averages.empty()) {
      const CovariateProfile& profile = design.profiles[curve];
      return fitted.data.can_estimate(curve) &&
             add(fitted.data, -1, profile.x.data(), profile.offset, profile.stratum, true);
    }
    for (int k = 0; k < std::ssize(design.profiles); ++k) {
      if (design.profiles[k].number == curve + 1 && !fitted.data.can_estimate(k)) return false;
    }
    return add_rows(fitted, design.averages[curve]);
  }
};

}  // namespace

ChebyshevNodes chebyshev_nodes(int bits, PlanStorage& storage) {
  const int count = 1 << bits;
  std::vector<double> places(count);
  std::vector<double> weights(count, 1);
  for (int k = 0; k < count; ++k)
    places[k] =
        (std::floor(2 * std::cos(std::numbers::pi * (k + 0.5) / count) / kPlaceStep) + 0.5) *
        kPlaceStep;
  for (int k = 0; k < count; ++k) {
    for (int other = 0; other < count; ++other)
      weights[k] /= other == k ? 1 : places[k] - places[other];
  }
  return {bits, storage.keep(std::move(places)), storage.keep(std::move(weights))};
}

MeanPlan::MeanPlan(const FittedModel& fitted, const std::vector<MeanQuery>& queries)
    : fitted_(fitted), competing_(fit_competing_causes(fitted)) {
  constexpr int kNodeBits = 5;
  plan_.by_causes = !fitted.design.cause.empty() && !fitted.design.fine_gray;
  plan_.product = fitted.form == CurveForm::kProduct && !fitted.model.is_parametric();
  if (plan_.product) plan_.to_mean = storage_.keep(fitted.data.to_mean());
  add_competing_causes();
  add_curves(queries);
  add_points(queries);
  add_functionals(queries);
  add_stops();
  find_steep_points();
  const ChebyshevNodes nodes = chebyshev_nodes(kNodeBits, storage_);
  for (const CurvePart& part : std::span(plan_.parts.data, plan_.parts.size)) {
    if (nodes.save_work(plan_.causes(), part.members_end - part.members_begin,
                        plan_.steep_begin[part.stratum] - plan_.stop_begin[part.stratum]))
      plan_.nodes = nodes;
  }
}

const Model& MeanPlan::model_of(int cause) const {
  return cause == 0 ? fitted_.model : competing_[cause - 1]->model();
}

const CoxFit& MeanPlan::fit_of(int cause) const {
  return cause == 0 ? fitted_.fit : competing_[cause - 1]->fit();
}

void MeanPlan::add_competing_causes() {
  std::vector<Model> models;
  std::vector<int> rows;
  std::vector<double> coefficients;
  std::vector<std::uint8_t> warm;
  for (const std::unique_ptr<const CompetingCause>& other : competing_) {
    models.push_back(other->model());
    rows.insert(rows.end(), other->order().begin(), other->order().end());
    coefficients.insert(coefficients.end(), other->fit().beta.begin(), other->fit().beta.end());
    warm.push_back(allows_warm_start(other->model(), other->fit()) ? 1 : 0);
  }
  plan_.competing = storage_.keep(std::move(models));
  plan_.competing_row = storage_.keep(std::move(rows));
  plan_.competing_fitted = storage_.keep(std::move(coefficients));
  plan_.competing_is_warm = storage_.keep(std::move(warm));
}

void MeanPlan::add_curves(const std::vector<MeanQuery>& queries) {
  const Model& model = fitted_.model;
  std::vector<MeanCurve> curves(queries.back().curve + 1);
  MemberLists members;
  int functional = 0;
  for (int index = 0; index < std::ssize(curves); ++index) {
    MeanCurve& curve = curves[index];
    const auto before = std::ssize(members.row);
    curve.parts_begin = curve.parts_end = static_cast<int>(members.parts.size());
    if (members.add_curve(fitted_, index)) curve.parts_end = static_cast<int>(members.parts.size());
    plan_.most_members =
        std::max(plan_.most_members, static_cast<int>(std::ssize(members.row) - before));
    curve.last_time = -kInfinity;
    for (int part = curve.parts_begin; part < curve.parts_end; ++part) {
      const int latest = model.layout.stratum_begin[members.parts[part].stratum];
      curve.last_time = std::max(curve.last_time, model.stop[latest]);
    }
    curve.functionals_begin = functional;
    while (functional < std::ssize(queries) && queries[functional].curve == index) ++functional;
    curve.functionals_end = functional;
  }
  plan_.curves = storage_.keep(std::move(curves));
  plan_.parts = storage_.keep(std::move(members.parts));
  plan_.member_row = storage_.keep(std::move(members.row));
  plan_.member_x = storage_.keep(std::move(members.x));
}

// A Cox model's curves are traced no further than they are read.
void MeanPlan::add_points(const std::vector<MeanQuery>& queries) {
  double horizon = -kInfinity;
  for (const MeanQuery& query : queries)
    horizon = std::max(horizon, query.kind == MeanKind::kQuantile ? kInfinity : query.at);
  const int strata = fitted_.model.layout.strata;
  std::vector<std::vector<double>> of_stratum(
      strata,
      fitted_.baseline ? parametric_times(queries, fitted_.baseline->cuts) : std::vector<double>());
  std::vector<double> times;
  std::vector<std::vector<int>> groups(plan_.causes());
  for (int stratum = 0; stratum < strata; ++stratum) {
    std::vector<double>& own = of_stratum[stratum];
    for (int cause = 0; cause < plan_.causes() && !fitted_.baseline; ++cause) {
      const std::vector<double> failures = failure_times(model_of(cause).layout, stratum);
      own.insert(own.end(), failures.begin(), failures.begin() + point_at(failures, horizon) + 1);
    }
    own = in_rising_order(std::move(own));
    times.insert(times.end(), own.begin(), own.end());
    for (int cause = 0; cause < plan_.causes() && !fitted_.baseline; ++cause) {
      const Layout& layout = model_of(cause).layout;
      int group = layout.stratum_group_begin[stratum + 1] - 1;
      for (const double time : own) {
        const bool fails =
            group >= layout.stratum_group_begin[stratum] && layout.group_time[group] == time;
        groups[cause].push_back(fails ? group-- : -1);
      }
    }
  }
  times = in_rising_order(std::move(times));
  std::vector<HazardPoint> points;
  std::vector<int> begins = {0};
  for (int stratum = 0; stratum < strata; ++stratum) {
    for (const double time : of_stratum[stratum])
      points.push_back({stratum, place_of_time(times, time)});
    begins.push_back(static_cast<int>(points.size()));
  }
  for (int cause = 1; cause < plan_.causes(); ++cause)
    groups[0].insert(groups[0].end(), groups[cause].begin(), groups[cause].end());
  plan_.times = storage_.keep(std::move(times));
  plan_.points = storage_.keep(std::move(points));
  plan_.point_begin = storage_.keep(std::move(begins));
  plan_.point_group = storage_.keep(std::move(groups[0]));
}

void MeanPlan::add_functionals(const std::vector<MeanQuery>& queries) {
  const std::vector<double> times(plan_.times.data, plan_.times.data + plan_.times.size);
  std::vector<MeanFunctional> functionals;
  std::vector<double> weights;
  std::map<double, int> offsets;  // of each end of an area
  for (const MeanQuery& query : queries) {
    MeanFunctional& own = functionals.emplace_back(MeanFunctional{query.kind, query.at});
    if (query.kind == MeanKind::kQuantile) continue;
    own.times = point_at(times, query.at) + 1;
    if (!is_area(query.kind)) continue;
    const auto [found, is_new] = offsets.try_emplace(query.at, weights.size());
    own.area_offset = found->second;
    if (!is_new) continue;
    weights.resize(weights.size() + own.times);
    double* const of_time = weights.data() + own.area_offset;
    if (fitted_.baseline) {
      for (const auto& [time, weight] : quadrature_up_to(query.at, fitted_.baseline->cuts))
        of_time[place_of_time(times, time)] = weight;
    } else {
      for (int k = 0; k < own.times; ++k)
        of_time[k] = std::max((k + 1 < own.times ? times[k + 1] : query.at) - times[k], 0.0);
    }
  }
  plan_.functionals = storage_.keep(std::move(functionals));
  plan_.area_weights = storage_.keep(std::move(weights));
}

// A survival that is read at some times only needs each stratum's last point up to each.
void MeanPlan::add_stops() {
  bool needs_all = plan_.by_causes;
  std::set<int> times_read;
  for (const MeanFunctional& functional :
       std::span(plan_.functionals.data, plan_.functionals.size)) {
    needs_all = needs_all || functional.kind > MeanKind::kRisk;
    times_read.insert(functional.times - 1);
  }
  std::vector<int> stops;
  std::vector<int> begins = {0};
  for (int stratum = 0; stratum < fitted_.model.layout.strata; ++stratum) {
    const int end = plan_.point_begin[stratum + 1];
    for (int point = plan_.point_begin[stratum]; point < end; ++point) {
      const auto next_read = times_read.lower_bound(plan_.points[point].time);
      if (needs_all || (next_read != times_read.end() &&
                        (point + 1 == end || *next_read < plan_.points[point + 1].time)))
        stops.push_back(point);
    }
    begins.push_back(static_cast<int>(stops.size()));
  }
  std::vector<int> by_time(stops.size());
  std::iota(by_time.begin(), by_time.end(), 0);
  std::stable_sort(by_time.begin(), by_time.end(), [&](int a, int b) {
    return plan_.points[stops[a]].time < plan_.points[stops[b]].time;
  });
  plan_.stops = storage_.keep(std::move(stops));
  plan_.stop_begin = storage_.keep(std::move(begins));
  plan_.stops_by_time = storage_.keep(std::move(by_time));
}

// A replicate's jumps are seldom ten times the original ones.
void MeanPlan::find_steep_points() {
  constexpr double kSteep = 0.1;
  std::vector<int> steep(plan_.stop_begin.data + 1, plan_.stop_begin.data + plan_.stop_begin.size);
  std::vector<double> largest_jump(plan_.points.size);
  for (int cause = 0; plan_.by_causes && plan_.most_members > 1 && cause < plan_.causes();
       ++cause) {
    const Model& model = model_of(cause);
    const std::vector<double>& beta = fit_of(cause).beta;
    std::vector<double> highest(steep.size(), -kInfinity);
    for (const CurvePart& part : std::span(plan_.parts.data, plan_.parts.size)) {
      for (int member = part.members_begin; member < part.members_end; ++member) {
        const double* const x = plan_.member_x.data + flat_index(member, model.columns, 0);
        highest[part.stratum] = std::max(highest[part.stratum], risk_of(model, beta.data(), x).log);
      }
    }
    const std::vector<double> log_jumps = HostSolver(model).log_hazards(beta, model.efron);
    for (int point = 0; point < plan_.point_count(); ++point) {
      const int stratum = plan_.points[point].stratum;
      const int group = plan_.point_group[flat_index(cause, plan_.point_count(), point)];
      if (group >= 0) largest_jump[point] += std::exp(highest[stratum] + log_jumps[group]);
      if (largest_jump[point] > kSteep) steep[stratum] = std::min(steep[stratum], point);
    }
  }
  plan_.steep_begin = storage_.keep(std::move(steep));
}

}  // namespace riskset::detail
