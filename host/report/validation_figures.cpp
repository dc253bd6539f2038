// A validation's indices, its calibration curves, and how often each term was selected.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "data/text.hpp"
#include "report/chart.hpp"
#include "report/figures.hpp"
#include "report/html_parts.hpp"
#include "report/validation_tables.hpp"

namespace riskset::detail {
namespace {

std::string index_figure(const ModelValidation& validation, const char* corrected) {
  Axis across = Axis{"value"}.cover({0, 1});
  std::vector<Stroke> strokes;
  for (const ValidationIndex& index : validation.indices) {
    across.cover({index.apparent, index.corrected, index.lower, index.upper});
    strokes.push_back({name_index(index), index.corrected, index.lower, index.upper,
                       std::isnan(index.corrected)
                           ? "NA"
                           : fmt::format("{:.3f} to {:.3f}", index.apparent, index.corrected)});
  }
  Chart chart = forest_chart(across, strokes);
  double height = 0;
  for (const ValidationIndex& index : validation.indices) {
    height -= 1;
    if (!std::isnan(index.apparent)) chart.dot({index.apparent, height}, colour_of(1));
    if (!std::isnan(index.corrected)) chart.dot({index.corrected, height}, colour_of(0));
  }
  chart.add_key("apparent", colour_of(1));
  chart.add_key(corrected, colour_of(0));
  return html_figure("Indices", chart.svg());
}

std::string calibration_figure(const std::vector<CalibrationPoint>& points, const char* corrected) {
  Axis across{"predicted risk"};
  for (const CalibrationPoint& point : points)
    across.cover({point.predicted, point.apparent, point.corrected, point.lower, point.upper});
  across = across.widened();
  Axis up = across;
  up.title = "observed risk";
  Chart chart(across, up, {.height = 260});
  const auto curve_of = [&](double CalibrationPoint::*field) {
    std::vector<Point> curve;
    for (const CalibrationPoint& point : points) {
      if (!std::isnan(point.*field)) curve.push_back({point.predicted, point.*field});
    }
    return curve;
  };
  std::vector<Point> outline = curve_of(&CalibrationPoint::lower);
  const std::vector<Point> upper = curve_of(&CalibrationPoint::upper);
  outline.insert(outline.end(), upper.rbegin(), upper.rend());
  if (!outline.empty()) chart.area(outline, colour_of(0), 0.18);
  chart.line({{across.low, across.low}, {across.high, across.high}}, kGrey, 1, true);
  if (const std::vector<Point> apparent = curve_of(&CalibrationPoint::apparent);
      !apparent.empty()) {
    chart.line(apparent, colour_of(1), 1.5);
    chart.add_key("apparent", colour_of(1));
  }
  chart.line(curve_of(&CalibrationPoint::corrected), colour_of(0), 2);
  chart.add_key(corrected, colour_of(0));
  return html_figure("Calibration at " + r_number(points.front().time), chart.svg());
}

std::string selection_figure(const std::vector<SelectedTerm>& terms) {
  std::vector<Stroke> strokes;
  strokes.reserve(terms.size());
  for (const SelectedTerm& term : terms) {
    strokes.push_back({term.term, 100 * term.share, 0, 100 * term.share,
                       fmt::format("{:.0f}", 100 * term.share), term.kept ? 0U : 1U});
  }
  Chart chart = forest_chart(Axis{"per cent of the replicates"}.cover({0, 100}), strokes);
  chart.add_key("kept in the data", colour_of(0));
  chart.add_key("dropped", colour_of(1));
  return html_figure("How often each term was kept", chart.svg());
}

}  // namespace

std::string validation_section(const Result& result) {
  if (!result.validation) return {};
  const ModelValidation& validation = *result.validation;
  const char* const corrected = validation.external_n > 0 ? "external" : "corrected";
  std::vector<std::string> figures = {index_figure(validation, corrected)};
  for (auto first = validation.calibration.begin(); first != validation.calibration.end();) {
    const auto end = std::find_if(first + 1, validation.calibration.end(),
                                  [&](const auto& point) { return point.time != first->time; });
    figures.push_back(calibration_figure({first, end}, corrected));
    first = end;
  }
  if (!validation.selection.empty() && validation.external_n == 0)
    figures.push_back(selection_figure(validation.selection));
  return html_section("Validation",
                      "Apparent values flatter a model, since it was fitted to the same rows. A "
                      "well calibrated model's curve follows the dashed line. Any shading is "
                      "pointwise.",
                      figures);
}

}  // namespace riskset::detail
