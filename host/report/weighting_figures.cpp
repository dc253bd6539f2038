// The balance that propensity weights reach, and how far the arms overlap.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "report/chart.hpp"
#include "report/figures.hpp"
#include "report/html_parts.hpp"

namespace riskset::detail {
namespace {

// Love's plot, of the terms that differ most.
std::string balance_figure(std::vector<Balance> terms) {
  constexpr std::size_t kMostShown = 40;
  constexpr double kImbalance = 0.1;
  std::erase_if(terms, [](const Balance& term) { return !std::isfinite(term.difference_before); });
  const auto size_of = [](const Balance& term) {
    return std::max(std::abs(term.difference_before), std::abs(term.difference_after));
  };
  std::stable_sort(terms.begin(), terms.end(),
                   [&](const Balance& a, const Balance& b) { return size_of(a) > size_of(b); });
  terms.resize(std::min(terms.size(), kMostShown));
  Axis across =
      Axis{"treated less controls, in standard deviations"}.cover({-kImbalance, kImbalance});
  std::vector<Stroke> strokes;
  for (const Balance& term : terms) {
    across.cover({term.difference_before, term.difference_after});
    strokes.push_back(
        {term.term, term.difference_after, kNotEstimated, kNotEstimated,
         fmt::format("{:.2f} to {:.2f}", term.difference_before, term.difference_after)});
  }
  Chart chart = forest_chart(across, strokes);
  for (const double limit : {-kImbalance, kImbalance}) chart.upright(limit, kGrey, true);
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const double height = -static_cast<double>(k + 1);
    chart.dot({terms[k].difference_before, height}, colour_of(1));
    chart.dot({terms[k].difference_after, height}, colour_of(0));
  }
  chart.add_key("before weighting", colour_of(1));
  chart.add_key("after", colour_of(0));
  return html_figure("Balance", chart.svg());
}

std::string overlap_figure(const Weighting& weighting) {
  Axis up = Axis{"per cent of the arm"}.cover({0});
  for (const Arm& arm : weighting.arms)
    up.cover({100 * *std::max_element(arm.scores.begin(), arm.scores.end())});
  Chart chart(Axis{"fitted chance of treatment"}.cover({0, 1}), up.widened(), {});
  for (std::size_t k = 0; k < weighting.arms.size(); ++k) {
    const Arm& arm = weighting.arms.at(k);
    const double width = 1 / static_cast<double>(arm.scores.size());
    std::vector<Point> outline = {{0, 0}};
    for (const double share : arm.scores) {
      const double left = outline.back()[0];
      outline.insert(outline.end(), {{left, 100 * share}, {left + width, 100 * share}});
    }
    outline.push_back({1, 0});
    chart.area(outline, colour_of(k), 0.35);
    chart.add_key(fmt::format("{} = {}", weighting.treatment, arm.label), colour_of(k));
  }
  return html_figure("Overlap", chart.svg());
}

std::string weight_figure(const Weighting& weighting) {
  Axis across{"weight: least, mean and largest", true};
  std::vector<Stroke> strokes;
  for (const Arm& arm : weighting.arms) {
    strokes.push_back({fmt::format("{} = {}", weighting.treatment, arm.label),
                       std::log(arm.mean_weight), std::log(arm.least_weight),
                       std::log(arm.largest_weight),
                       fmt::format("{:.0f} of {}", arm.effective_n, arm.n), strokes.size()});
    across.cover({strokes.back().lower, strokes.back().upper});
  }
  return html_figure("Weights, and the effective sample size", forest_chart(across, strokes).svg());
}

}  // namespace

std::string weighting_section(const Result& result) {
  if (!result.propensity) return {};
  const Weighting& weighting = *result.propensity;
  std::vector<std::string> figures = {overlap_figure(weighting), weight_figure(weighting)};
  if (!weighting.balance.empty())
    figures.insert(figures.begin(), balance_figure(weighting.balance));
  return html_section(
      "Propensity weights",
      "Weights balance only what was measured. The dashed lines are at 0.1 standard "
      "deviations, and both arms should be found at each chance of treatment.",
      figures);
}

}  // namespace riskset::detail
