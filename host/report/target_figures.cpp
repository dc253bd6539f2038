// The figures that a result has for each of its targets.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "names.hpp"
#include "report/chart.hpp"
#include "report/figures.hpp"
#include "report/formats.hpp"
#include "report/html_parts.hpp"
#include "report/summary.hpp"
#include "report/text_table.hpp"

namespace riskset::detail {
namespace {

struct TargetRows {
  const Estimate* estimate;
  std::vector<MethodRow> methods;
};

// The many points of a curve are left to its own figure. One more than is shown says that there
// are more.
std::vector<TargetRows> rows_by_target(const Result& result) {
  constexpr std::ptrdiff_t kFewPoints = 12;
  const auto on_curve = [](const Estimate& estimate) {
    const bool area = estimate.kind.starts_with("rmst") || estimate.kind.starts_with("time_lost");
    return (!std::isnan(estimate.time) && !area) || !std::isnan(estimate.value);
  };
  const bool few =
      std::count_if(result.estimates.begin(), result.estimates.end(), on_curve) <= kFewPoints;
  std::vector<TargetRows> targets;
  for (const MethodRow& row : join_by_method(result)) {
    if (!few && on_curve(*row.estimate)) continue;
    if (targets.empty() || targets.back().estimate != row.estimate) {
      if (targets.size() > kMostFigures) break;
      targets.push_back({row.estimate, {}});
    }
    targets.back().methods.push_back(row);
  }
  return targets;
}

std::vector<Stroke> strokes_of(const TargetRows& target) {
  std::vector<Stroke> strokes;
  for (const MethodRow& row : target.methods) {
    if (row.interval == nullptr) continue;
    const char* const mark =
        row.interval->recommended ? " (use)" : (row.interval->doubt.empty() ? "" : " (avoid)");
    strokes.push_back({row.method() + mark, target.estimate->estimate, row.interval->lower,
                       row.interval->upper, "", strokes.size()});
  }
  return strokes;
}

bool is_linear(const Estimate& estimate) {
  return estimate.kind == "coefficient" || estimate.kind == "contrast" ||
         estimate.kind == "ratio_curve";
}

std::string forest_of(const Result& result, const TargetRows& target, std::vector<Stroke> strokes) {
  constexpr double kLargestLog = 25;
  const Estimate& estimate = *target.estimate;
  const double null = is_curve_ratio(estimate) ? 1 : 0;
  Axis axis{is_linear(estimate) ? "coefficient" : "estimate"};
  for (const Stroke& stroke : strokes) axis.cover({stroke.centre, stroke.lower, stroke.upper});
  if (is_linear(estimate) || estimate.versus > 0) axis.cover({null});
  axis.of_logs = is_linear(estimate) && result.model.risk_power == 0 && !estimate.excess &&
                 std::max(axis.high, -axis.low) < kLargestLog;
  if (axis.of_logs) axis.title = "hazard ratio";
  if (estimate.excess) axis.title = "excess relative risk";
  const auto shown = [&](double value) {
    return rounded(axis.of_logs ? std::exp(value) : value, 3);
  };
  for (Stroke& stroke : strokes)
    stroke.figures = shown(stroke.lower) + " to " + shown(stroke.upper);
  Chart chart = forest_chart(axis, strokes);
  if (is_linear(estimate) || estimate.versus > 0) chart.upright(null, kGrey, true);
  return html_figure(fmt::format("{}: {}", estimate.term, shown(estimate.estimate)), chart.svg());
}

// With the standard normal density, or else with the intervals below it.
std::string histogram_of(const ReplicateColumn& column, const TargetRows& target,
                         bool of_estimates) {
  constexpr int kBins = 48;
  constexpr double kHeight = 6;
  constexpr std::size_t kOneIn = 1000;  // so many in each tail may lie beyond the axis
  std::vector<double> values = column.values;
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  if (values.empty()) return {};
  Axis axis{of_estimates ? (is_linear(*target.estimate) ? "coefficient" : "estimate")
                         : "statistic"};
  for (const std::size_t rank :
       {values.size() / kOneIn, values.size() - 1 - values.size() / kOneIn}) {
    std::nth_element(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(rank),
                     values.end());
    axis.cover({values[rank]});
  }
  const Axis bins = axis.widened();
  const double width = (bins.high - bins.low) / kBins;
  std::array<double, kBins> counts{};
  for (const double value : values) {
    const double bin = std::floor((value - bins.low) / width);
    if (bin >= 0 && bin < kBins) ++counts.at(static_cast<std::size_t>(bin));
  }
  const double unit =
      (kHeight - 0.5) / std::max(*std::max_element(counts.begin(), counts.end()), 1.0);
  Chart chart =
      forest_chart(axis, of_estimates ? strokes_of(target) : std::vector<Stroke>(), kHeight);
  std::vector<Point> outline = {{bins.low, -0.3}};
  std::vector<Point> normal;
  for (int bin = 0; bin < kBins; ++bin) {
    const double left = bins.low + bin * width;
    outline.insert(outline.end(), {{left, unit * counts.at(bin) - 0.3},
                                   {left + width, unit * counts.at(bin) - 0.3}});
    const double z = left + width / 2;
    const double density = std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
    normal.push_back({z, unit * static_cast<double>(values.size()) * width * density - 0.3});
  }
  outline.push_back({bins.high, -0.3});
  chart.area(outline, kGrey, 0.55);
  if (of_estimates) chart.upright(target.estimate->estimate, kGrey, true);
  if (!of_estimates) chart.line(normal, colour_of(0), 1.5);
  const std::size_t lost = column.values.size() - values.size();
  return html_figure(
      lost == 0 ? column.term : fmt::format("{} ({} infinite or missing)", column.term, lost),
      chart.svg());
}

}  // namespace

std::string interval_section(const Result& result) {
  std::vector<std::string> figures;
  for (const TargetRows& target : rows_by_target(result)) {
    if (std::vector<Stroke> strokes = strokes_of(target); !strokes.empty())
      figures.push_back(forest_of(result, target, std::move(strokes)));
  }
  if (figures.empty()) return {};
  return html_section(fmt::format("{:.6g}% intervals", 100 * result.intervals.front().level),
                      "The methods side by side. An arrow is an unbounded end.", figures);
}

std::string test_section(const Result& result) {
  constexpr double kUsualLevel = 0.05;
  constexpr double kLeastShown = 1e-300;
  std::vector<std::string> figures;
  for (const TargetRows& target :
       has_advice(result) ? std::vector<TargetRows>() : rows_by_target(result)) {
    std::vector<Stroke> strokes;
    double null = 0;
    for (const MethodRow& row : target.methods) {
      if (row.test == nullptr) continue;
      null = row.test->null;
      strokes.push_back({.name = row.method(),
                         .centre = std::log(std::max(row.test->p_value, kLeastShown)),
                         .figures = rounded(row.test->p_value, 3),
                         .series = strokes.size()});
    }
    if (strokes.empty()) continue;
    Chart chart = forest_chart(
        Axis{"two-sided P-value", true}.cover({0, std::log(kUsualLevel / 2)}), strokes);
    chart.upright(std::log(kUsualLevel), kGrey, true);
    figures.push_back(
        html_figure(fmt::format("{}, against {}", target.estimate->term, null), chart.svg()));
  }
  return html_section("Tests", "The dashed line is at 0.05.", figures);
}

std::string distribution_section(const Result& result) {
  const bool of_estimates = result.command == "boot";
  std::vector<std::string> figures;
  auto column = result.replicates.begin();
  for (const TargetRows& target : rows_by_target(result)) {
    const auto found = std::find_if(column, result.replicates.end(), [&](const Target& one) {
      return one.term == target.estimate->term;
    });
    if (found == result.replicates.end()) continue;
    column = found + 1;
    if (std::string figure = histogram_of(*found, target, of_estimates); !figure.empty())
      figures.push_back(std::move(figure));
  }
  if (of_estimates) {
    return html_section(
        "Bootstrap distributions",
        "The replicates, with each method's endpoints. The dashed line is the estimate.", figures);
  }
  return html_section("Resampled statistics",
                      "The line is the normal density that first-order methods assume.", figures);
}

}  // namespace riskset::detail
