// The figures of a result as a whole.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "report/chart.hpp"
#include "report/figures.hpp"
#include "report/formats.hpp"
#include "report/html_parts.hpp"
#include "report/text_table.hpp"

namespace riskset::detail {
namespace {

double estimate_named(const Result& result, const std::string& term) {
  const auto found = std::find_if(result.estimates.begin(), result.estimates.end(),
                                  [&](const Estimate& estimate) { return estimate.term == term; });
  return found == result.estimates.end() ? kNotEstimated : found->estimate;
}

// An open region's boundary is broken where it has no finite point.
void draw_boundary(const Region& region, const char* colour, Chart& chart) {
  std::vector<Point> path;
  for (std::size_t k = 0; k <= region.boundary.size(); ++k) {
    const Point& point = region.boundary[k % region.boundary.size()];
    if (std::isfinite(point[0]) && std::isfinite(point[1])) {
      path.push_back(point);
    } else if (!path.empty()) {
      chart.line(std::exchange(path, {}), colour, 2);
    }
  }
  chart.line(path, colour, 2);
}

std::string plane_of(const Result& result) {
  const Region& first = result.regions.front();
  Axis across{first.terms[0]};
  Axis up{first.terms[1]};
  const Point null = first.null.empty() ? Point{kNotEstimated, kNotEstimated}
                                        : Point{first.null[0], first.null[1]};
  for (const Region& region : result.regions) {
    for (const auto& [x, y] : region.boundary) {
      across.cover({x, null[0]});
      up.cover({y, null[1]});
    }
  }
  Chart chart(across.widened(), up.widened(), {.left = 60, .height = 280});
  for (std::size_t k = 0; k < result.regions.size(); ++k) {
    if (result.regions[k].boundary.empty()) continue;
    draw_boundary(result.regions[k], colour_of(k), chart);
    chart.add_key(result.regions[k].method, colour_of(k));
  }
  const Point centre{estimate_named(result, first.terms[0]),
                     estimate_named(result, first.terms[1])};
  for (const auto& [point, name] : {std::pair{centre, "estimate"}, {null, "null"}}) {
    if (!std::isfinite(point[0] + point[1])) continue;
    chart.dot(point, kGrey);
    chart.label(point, name);
  }
  return chart.svg();
}

// A region of more than two terms cannot be drawn.
std::string statistics_of(const Result& result) {
  std::vector<Stroke> strokes;
  for (const Region& region : result.regions) {
    strokes.push_back({region.method, region.statistic, 0, region.critical_value,
                       region.null.empty() ? "" : "P = " + rounded(region.p_value, 3),
                       strokes.size()});
  }
  return forest_chart({"statistic: the region (line), and the null (dot)"}, strokes).svg();
}

}  // namespace

std::string region_section(const Result& result) {
  if (result.regions.empty()) return {};
  const Region& first = result.regions.front();
  const bool traced = std::any_of(result.regions.begin(), result.regions.end(),
                                  [](const Region& region) { return !region.boundary.empty(); });
  return html_section(fmt::format("{:.6g}% joint regions", 100 * first.level),
                      "On the scale of the coefficients.",
                      {html_figure(fmt::format("{}", fmt::join(first.terms, ", ")),
                                   traced ? plane_of(result) : statistics_of(result))});
}

std::string influence_section(const Result& result) {
  constexpr std::size_t kMostDots = 2000;
  if (!result.influence || result.influence->terms.empty()) return {};
  const Influence& influence = *result.influence;
  std::vector<Point> dots;
  Axis rows{"data row"};
  Axis distances = Axis{"sphered distance"}.cover({0});
  for (std::size_t k = 0; k < influence.rows.size(); ++k) {
    if (!std::isfinite(influence.distance[k])) continue;
    dots.push_back({static_cast<double>(influence.rows[k]), influence.distance[k]});
    rows.cover({dots.back()[0]});
    distances.cover({dots.back()[1]});
  }
  std::stable_sort(dots.begin(), dots.end(),
                   [](const Point& a, const Point& b) { return a[1] > b[1]; });
  dots.resize(std::min(dots.size(), kMostDots));
  Chart chart(rows.widened(), distances.widened(), {});
  for (const Point& dot : dots) chart.dot(dot, colour_of(0), 2.2);
  for (const InfluentialRow& row : most_influential(influence))
    chart.label({static_cast<double>(row.row), row.distance}, fmt::to_string(row.row));
  return html_section("Influence", "How far each row pulls the estimates, all terms together.",
                      {html_figure(dots.size() < influence.rows.size()
                                       ? fmt::format("The {} farthest rows", dots.size())
                                       : "Every row",
                                   chart.svg())});
}

std::string outcome_section(const Result& result) {
  if (!result.resampling) return {};
  const Resampling& run = *result.resampling;
  std::vector<Stroke> strokes;
  std::vector<std::pair<const char*, std::int64_t>> counts = {{"converged", run.converged},
                                                              {"infinite", run.infinite},
                                                              {"singular", run.singular},
                                                              {"without events", run.no_events},
                                                              {"not converged", run.not_converged}};
  if (result.propensity) counts.emplace_back("separated", run.separated);
  for (const auto& [name, count] : counts) {
    const double share = 100 * static_cast<double>(count) / static_cast<double>(run.replicates);
    strokes.push_back({name, share, 0, share, fmt::to_string(count), strokes.size()});
  }
  return html_section("What became of the replicates",
                      fmt::format("Seed {}, in {} s on {} ({}).", run.seed, rounded(run.seconds, 2),
                                  run.backend, run.device),
                      {html_figure(fmt::format("{} of the {} scheme", run.replicates, run.scheme),
                                   forest_chart(Axis{"per cent"}.cover({0, 100}), strokes).svg())});
}

}  // namespace riskset::detail
