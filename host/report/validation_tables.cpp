#include "report/validation_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "data/text.hpp"
#include "report/formats.hpp"
#include "report/text_table.hpp"

namespace riskset::detail {
namespace {

std::string in_decimals(double value, int decimals = 4) {
  return std::isnan(value) ? "NA" : fmt::format("{:.{}f}", value, decimals);
}

bool has_intervals(const Result& result) {
  return result.validation.value().external_n > 0 ||
         (result.resampling && result.resampling->outer > 0);
}

std::string tabulate_indices(const Result& result) {
  const ModelValidation& validation = result.validation.value();
  const bool external = validation.external_n > 0;
  std::vector<Row> rows = {
      external ? Row{"index", "apparent", "external"}
               : Row{"index", "apparent", "training", "test", "optimism", "corrected", "MC error"}};
  if (has_intervals(result)) append(rows.front(), {"lower", "upper"});
  for (const ValidationIndex& index : validation.indices) {
    Row& row = rows.emplace_back(Row{name_index(index), in_decimals(index.apparent)});
    if (!external) {
      append(row,
             {in_decimals(index.training), in_decimals(index.test), in_decimals(index.optimism)});
    }
    row.push_back(in_decimals(index.corrected));
    if (!external) row.push_back(in_decimals(index.mc_error));
    if (has_intervals(result)) append(row, {in_decimals(index.lower), in_decimals(index.upper)});
  }
  const std::string heading =
      external ? fmt::format("Performance in the external data: n = {}, {}", validation.external_n,
                             count_of(validation.external_events, "event"))
               : "Performance, corrected for optimism";
  return fmt::format(
      "\n{}{}\n{}", heading,
      has_intervals(result) ? fmt::format(", with {:.6g}% intervals", 100 * validation.level) : "",
      lay_out(rows, 1));
}

std::string tabulate_selection(const ModelValidation& validation) {
  if (validation.selection.empty()) return {};
  std::vector<Row> rows = {{"term", "kept"}};
  if (validation.external_n == 0) append(rows.front(), {"% of replicates"});
  for (const SelectedTerm& term : validation.selection) {
    rows.push_back({printable(term.term), term.kept ? "yes" : "no"});
    if (validation.external_n == 0) rows.back().push_back(in_decimals(100 * term.share, 1));
  }
  return "\nBackward selection by AIC\n" + lay_out(rows, 2);
}

std::string tabulate_calibration(const Result& result, bool details) {
  constexpr std::size_t kEvery = 5;
  const ModelValidation& validation = result.validation.value();
  if (validation.calibration.empty()) return {};
  const bool external = validation.external_n > 0;
  std::vector<Row> rows = {external ? Row{"time", "predicted", "observed"}
                                    : Row{"time", "predicted", "apparent", "corrected"}};
  if (has_intervals(result)) append(rows.front(), {"lower", "upper"});
  double time = kNotEstimated;
  std::size_t place = 0;
  for (const CalibrationPoint& point : validation.calibration) {
    place = std::exchange(time, point.time) == point.time ? place + 1 : 0;
    if (!details && place % kEvery != 0) continue;
    Row& row =
        rows.emplace_back(Row{place == 0 ? r_number(time) : "", in_decimals(point.predicted)});
    if (!external) row.push_back(in_decimals(point.apparent));
    row.push_back(in_decimals(point.corrected));
    if (has_intervals(result)) append(row, {in_decimals(point.lower), in_decimals(point.upper)});
  }
  return "\nCalibration: the observed risk of failure, by the predicted one\n" + lay_out(rows, 1);
}

std::string tabulate_coefficients(const Result& result) {
  std::vector<Row> rows = {{"term", "coef"}};
  for (const Estimate& estimate : result.estimates)
    rows.push_back({printable(estimate.term), rounded(estimate.estimate)});
  return "\nThe model that was validated\n" + lay_out(rows, 1);
}

}  // namespace

std::string name_index(const ValidationIndex& index) {
  const std::map<std::string, std::string> names = {
      {"c", "Harrell's C"}, {"uno_c", "Uno's C"},       {"slope", "calibration slope"},
      {"r2", "R2"},         {"brier", "Brier's score"}, {"ipa", "IPA"},
      {"auc", "AUC"}};
  const auto name = names.find(index.index);
  return (name == names.end() ? printable(index.index) : name->second) +
         (std::isnan(index.time) ? "" : " at " + r_number(index.time));
}

std::string tabulate_validation(const Result& result, bool details) {
  return tabulate_indices(result) + tabulate_selection(result.validation.value()) +
         tabulate_calibration(result, details) + (details ? tabulate_coefficients(result) : "") +
         (has_intervals(result) ? "" : "\n--outer 199 adds intervals.\n");
}

std::string to_csv(const ModelValidation& validation) {
  std::string csv =
      "index,time,apparent,training,test,optimism,corrected,mc_error,lower,upper,replicates\n";
  for (const ValidationIndex& row : validation.indices) {
    csv += csv_text(row.index);
    for (const double value : {row.time, row.apparent, row.training, row.test, row.optimism,
                               row.corrected, row.mc_error, row.lower, row.upper})
      csv += "," + csv_number(value);
    csv += fmt::format(",{}\n", row.replicates);
  }
  return csv;
}

}  // namespace riskset::detail
