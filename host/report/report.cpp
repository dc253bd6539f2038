// riskset::report.
#include <fmt/format.h>

#include <cmath>

#include "data/text.hpp"
#include "report/chart.hpp"
#include "report/figures.hpp"
#include "report/formats.hpp"
#include "report/html_parts.hpp"
#include "report/summary.hpp"

namespace riskset {
namespace detail {
namespace {

Stroke stroke_of(std::string name, const Measured& share, std::size_t series) {
  return {std::move(name),
          100 * share.value,
          100 * std::max(share.value - 2 * share.mc_error, 0.0),
          100 * std::min(share.value + 2 * share.mc_error, 1.0),
          std::isnan(share.value) ? "NA" : fmt::format("{:.1f}", 100 * share.value),
          series};
}

std::string share_figure(const Performance& first, const std::string& title, double nominal,
                         const std::vector<Stroke>& strokes) {
  Chart chart = forest_chart(Axis{title}.cover({100 * nominal}), strokes);
  chart.upright(100 * nominal, kGrey, true);
  return html_figure(
      fmt::format("{} at {:.6g}%, n = {}{}", first.term, 100 * first.level, first.n,
                  first.pattern > 0 ? fmt::format(", pattern {}", first.pattern) : ""),
      chart.svg());
}

std::string study_sections(const Study& study) {
  std::vector<std::string> coverages;
  std::vector<std::string> rejections;
  for (const Scenario& scenario : study.scenarios) {
    for_each_group(study.intervals, scenario, [&](std::span<const Coverage> group) {
      std::vector<Stroke> strokes;
      for (const Coverage& row : group) {
        strokes.push_back(stroke_of(row.method, row.coverage, 0));
        if (!std::isnan(row.above.value))
          strokes.back().figures +=
              fmt::format(" ({:.1f}, {:.1f})", 100 * row.above.value, 100 * row.below.value);
      }
      coverages.push_back(
          share_figure(group.front(), "per cent covered", group.front().level, strokes));
    });
    if (study.from_data) continue;
    for_each_group(study.tests, scenario, [&](std::span<const Rejection> group) {
      std::vector<Stroke> strokes;
      for (const Rejection& row : group)
        strokes.push_back(
            stroke_of(row.size ? row.method : fmt::format("{} at {}", row.method, row.null),
                      row.rejected, row.size ? 0 : 1));
      rejections.push_back(
          share_figure(group.front(), "per cent rejected", 1 - group.front().level, strokes));
    });
  }
  return html_section("Coverage",
                      "With two Monte Carlo errors each way; the dashed line is the nominal level. "
                      "In brackets are the "
                      "misses that lie wholly above and wholly below the truth.",
                      coverages) +
         html_section("Size and power", "Sizes are blue, and powers orange.", rejections);
}

}  // namespace
}  // namespace detail

std::string report(const Result& result, std::string_view command) {
  using namespace detail;
  const std::string text = to_details(result);
  std::string sections =
      has_advice(result) ? html_preformatted("What to report", summarize(result).substr(1)) : "";
  if (result.validation) {
    sections = validation_section(result) + outcome_section(result);
  } else {
    for (const auto section :
         {interval_section, test_section, ratio_section, curve_section, weighting_section,
          region_section, distribution_section, influence_section, outcome_section})
      sections += section(result);
  }
  return html_page({"riskset " + result.command,
                    fmt::format("{}. {}", result.model.formula, text.substr(0, text.find('\n'))),
                    result.warnings, sections, text, command});
}

std::string report(const Study& study, std::string_view command) {
  using namespace detail;
  return html_page(
      {"riskset study",
       fmt::format("{}{}{} in each scenario", study.title, study.title.empty() ? "" : ": ",
                   count_of(study.data_sets, "data set")),
       study.warnings, study_sections(study), to_text(study), command});
}

}  // namespace riskset
