// Survival curves and hazard-ratio curves, with their pointwise intervals and bands.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "data/text.hpp"
#include "names.hpp"
#include "report/chart.hpp"
#include "report/figures.hpp"
#include "report/formats.hpp"
#include "report/html_parts.hpp"

namespace riskset::detail {
namespace {

constexpr std::size_t kTogether = 4;  // curves in one figure

struct CurvePoint {
  double estimate = kNotEstimated;
  const Interval* pointwise = nullptr;
  const Interval* band = nullptr;
};

struct DrawnCurve {
  std::string name;
  std::map<double, CurvePoint> points;  // by time, or by the value of a ratio curve's column
};

std::string name_curve(const Result& result, const Estimate& estimate) {
  if (estimate.profile == 0) return estimate.stratum;
  const auto profile = [&](int number) {
    const std::string& at = result.profiles.at(number - 1);
    const bool has_terms = result.estimates.front().kind == "coefficient" && !result.model.averaged;
    return at.empty() ? std::string(has_terms ? "the mean covariates" : "all") : at;
  };
  const char* const against = is_curve_ratio(estimate) ? " over " : " less ";
  return profile(estimate.profile) +
         (estimate.versus > 0 ? against + profile(estimate.versus) : "") +
         (estimate.stratum.empty() ? "" : ", " + estimate.stratum);
}

std::vector<DrawnCurve> gather_curves(const Result& result, const std::string& kind) {
  std::vector<DrawnCurve> curves;
  std::map<std::pair<int, std::string>, std::size_t> places;
  for (const MethodRow& row : join_by_method(result)) {
    const Estimate& estimate = *row.estimate;
    if (estimate.kind != kind || row.interval == nullptr) continue;
    const auto [place, is_new] =
        places.try_emplace({estimate.profile, estimate.stratum}, curves.size());
    if (is_new) curves.push_back({name_curve(result, estimate), {}});
    CurvePoint& point =
        curves[place->second].points[is_on_ratio_curve(estimate) ? estimate.value : estimate.time];
    point.estimate = estimate.estimate;
    if (row.interval->recommended) point.pointwise = row.interval;
    if (row.method() == "band" && row.interval->doubt.empty()) point.band = row.interval;
  }
  return curves;
}

// value(point) over time, level until each next time if in `steps`.
template <class Value>
std::vector<Point> trace(const DrawnCurve& curve, bool steps, Value value) {
  std::vector<Point> path;
  for (const auto& [time, point] : curve.points) {
    if (std::isnan(value(point))) continue;
    if (steps && !path.empty()) path.push_back({time, path.back()[1]});
    path.push_back({time, value(point)});
  }
  return path;
}

// Nothing is known between a few times, so those are not joined.
void draw_curve(const DrawnCurve& curve, bool steps, double shift, const char* colour,
                Chart& chart) {
  constexpr std::size_t kFewestJoined = 8;
  if (curve.points.size() < kFewestJoined) {
    for (const auto& [time, point] : curve.points) {
      for (const auto& [interval, width] : {std::pair{point.band, 1.0}, {point.pointwise, 3.0}}) {
        if (interval != nullptr)
          chart.line({{time + shift, interval->lower}, {time + shift, interval->upper}}, colour,
                     width);
      }
      chart.dot({time + shift, point.estimate}, colour, 4);
    }
    return;
  }
  const auto end_of = [&](const Interval* CurvePoint::*which, double Interval::*end) {
    return trace(curve, steps, [&](const CurvePoint& point) {
      return point.*which == nullptr ? kNotEstimated : point.*which->*end;
    });
  };
  std::vector<Point> ribbon = end_of(&CurvePoint::pointwise, &Interval::lower);
  const std::vector<Point> upper = end_of(&CurvePoint::pointwise, &Interval::upper);
  ribbon.insert(ribbon.end(), upper.rbegin(), upper.rend());
  chart.area(ribbon, colour, 0.18);
  for (double Interval::*end : {&Interval::lower, &Interval::upper})
    chart.line(end_of(&CurvePoint::band, end), colour, 1, true);
  chart.line(trace(curve, steps, [](const CurvePoint& point) { return point.estimate; }), colour,
             2);
}

void add_curve_figures(const Result& result, const std::string& kind, const std::string& title,
                       std::vector<std::string>& figures) {
  const std::vector<DrawnCurve> curves = gather_curves(result, kind);
  const bool steps = result.model.baseline.empty() && result.model.curve != "smooth";
  for (std::size_t first = 0; first < curves.size(); first += kTogether) {
    const std::size_t end = std::min(first + kTogether, curves.size());
    Axis times = Axis{"time"}.cover({0});
    Axis up{kind.substr(kind.find('_') + 1)};
    if (kind != "risk_ratio") up.cover({0});
    if (kind == "survival" || kind == "risk_ratio") up.cover({1});
    for (std::size_t k = first; k < end; ++k) {
      for (const auto& [time, point] : curves[k].points) {
        times.cover({time});
        up.cover({point.estimate});
        for (const Interval* interval : {point.pointwise, point.band}) {
          // The first few events leave a ratio's interval too wide to draw.
          if (interval != nullptr &&
              !(kind == "risk_ratio" && interval->upper > 4 * point.estimate))
            up.cover({interval->lower, interval->upper});
        }
      }
    }
    Chart chart(times.widened(), up.widened(), {.height = 230});
    for (std::size_t k = first; k < end; ++k) {
      const double shift = 0.012 * (times.high - times.low) *
                           (static_cast<double>(k) - static_cast<double>(first + end - 1) / 2);
      draw_curve(curves[k], steps, shift, colour_of(k - first), chart);
      chart.add_key(curves[k].name, colour_of(k - first));
    }
    figures.push_back(html_figure(title, chart.svg()));
  }
}

// The ratio is exactly 1 at the reference, where every interval closes.
std::string ratio_figure(const ModelSummary& model, std::span<DrawnCurve> curves) {
  const Interval closed{{}, {}, kNotEstimated, 0, 0};
  Axis across{model.ratio_column};
  Axis up = Axis{"hazard ratio", true}.cover({0});
  for (DrawnCurve& curve : curves) {
    const bool banded = std::any_of(curve.points.begin(), curve.points.end(),
                                    [](const auto& point) { return point.second.band != nullptr; });
    curve.points[model.ratio_reference] = {0, &closed, banded ? &closed : nullptr};
    for (const auto& [value, point] : curve.points) {
      across.cover({value});
      up.cover({point.estimate});
      for (const Interval* interval : {point.pointwise, point.band}) {
        if (interval != nullptr) up.cover({interval->lower, interval->upper});
      }
    }
  }
  Chart chart(across.widened(), up.widened(), {.height = 230});
  chart.line({{across.low, 0}, {across.high, 0}}, kGrey, 1);
  for (std::size_t k = 0; k < curves.size(); ++k) {
    draw_curve(curves[k], false, 0, colour_of(k), chart);
    if (!curves[k].name.empty()) chart.add_key(curves[k].name, colour_of(k));
  }
  return html_figure(
      fmt::format("Against {} = {}", model.ratio_column, r_number(model.ratio_reference)),
      chart.svg());
}

bool has_bands(const Result& result) {
  return std::any_of(result.intervals.begin(), result.intervals.end(),
                     [](const Interval& interval) { return interval.method == "band"; });
}

}  // namespace

std::string ratio_section(const Result& result) {
  std::vector<DrawnCurve> curves = gather_curves(result, "ratio_curve");
  std::vector<std::string> figures;
  for (std::size_t first = 0; first < curves.size(); first += kTogether) {
    figures.push_back(
        ratio_figure(result.model,
                     std::span(curves).subspan(first, std::min(kTogether, curves.size() - first))));
  }
  return html_section(
      "Hazard-ratio curves",
      fmt::format("With the recommended interval at each value{}.",
                  has_bands(result) ? ", and simultaneous bands in thin lines" : ""),
      figures);
}

std::string curve_section(const Result& result) {
  std::vector<std::string> figures;
  add_curve_figures(result, "survival", "Survival", figures);
  add_curve_figures(result, "survival_difference", "Differences in survival", figures);
  add_curve_figures(result, "incidence", "Cumulative incidence", figures);
  add_curve_figures(result, "incidence_difference", "Differences in incidence", figures);
  add_curve_figures(result, "risk_ratio", "Risk ratios", figures);
  return html_section(
      result.model.cause.empty() ? "Survival curves" : "Incidence curves",
      fmt::format("With the recommended interval at each time{}.",
                  has_bands(result) ? ", and simultaneous bands in thin lines" : ""),
      figures);
}

}  // namespace riskset::detail
