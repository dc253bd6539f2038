// A study as JSON and as CSV.
#include <fmt/format.h>

#include "report/formats.hpp"
#include "report/json_parts.hpp"

namespace riskset::detail {
namespace {

using Figures = std::vector<std::pair<std::string, double>>;

void add_measured(Figures& figures, const std::string& name, const Measured& measured) {
  figures.emplace_back(name, measured.value);
  figures.emplace_back(name + "_mc_error", measured.mc_error);
}

Figures shared_figures(const Performance& row) {
  Figures figures = {{"level", row.level}, {"truth", row.truth}};
  add_measured(figures, "above", row.above);
  add_measured(figures, "below", row.below);
  return figures;
}

Figures own_figures(const Coverage& row) {
  Figures figures;
  add_measured(figures, "coverage", row.coverage);
  add_measured(figures, "mean_length", row.length);
  figures.emplace_back("median_length", row.median_length);
  add_measured(figures, "mean_lower", row.lower);
  figures.emplace_back("sd_lower", row.lower_sd);
  add_measured(figures, "mean_upper", row.upper);
  figures.emplace_back("sd_upper", row.upper_sd);
  figures.emplace_back("tail_error", row.tail_error);
  return figures;
}

Figures own_figures(const Rejection& row) {
  Figures figures = {{"null", row.null}};
  add_measured(figures, "rejected", row.rejected);
  return figures;
}

const char* measure_of(const Rejection& row) { return row.size ? "size" : "power"; }

template <class Row>
Json study_row(const Row& row) {
  Json object = {{"n", row.n}, {"pattern", row.pattern}};
  object.update(row_of(row));
  object["method"] = row.method;
  object["failed"] = row.failed;
  for (const Figures& figures : {shared_figures(row), own_figures(row)}) {
    for (const auto& [name, value] : figures) object[name] = number(value);
  }
  return object;
}

// The one CSV table has the figures of both kinds of row.
Figures csv_figures(const Performance& row, const Coverage& coverage, const Rejection& rejection) {
  Figures figures = shared_figures(row);
  for (const Figures& more : {own_figures(coverage), own_figures(rejection)})
    figures.insert(figures.end(), more.begin(), more.end());
  const bool ranked = coverage.rank > 0;
  figures.emplace_back("rank", ranked ? coverage.rank : kNotEstimated);
  figures.emplace_back("tier", ranked ? coverage.tier : kNotEstimated);
  return figures;
}

}  // namespace

std::string to_json(const Study& study) {
  Json document = document_for("study");
  document["study"] = {
      {"title", study.title},         {"source", study.from_data ? "data" : "design"},
      {"data_sets", study.data_sets}, {"seed", study.seed},
      {"backend", study.backend},     {"device", study.device},
      {"batches", study.batches},     {"seconds", study.seconds}};
  for (const StudyMethod& method : study.methods) {
    document["methods"].push_back(
        {{"label", method.label}, {"command", method.command}, {"replicates", method.replicates}});
  }
  for (const Scenario& scenario : study.scenarios) {
    document["scenarios"].push_back({{"n", scenario.n},
                                     {"pattern", scenario.pattern},
                                     {"censored", scenario.censored},
                                     {"failed_fits", scenario.failed_fits}});
  }
  for (const Coverage& row : study.intervals) {
    Json object = study_row(row);
    object["unbounded"] = row.unbounded;
    if (row.rank > 0) object.update({{"rank", row.rank}, {"tier", row.tier}});
    document["intervals"].push_back(std::move(object));
  }
  for (const Rejection& row : study.tests) {
    Json object = study_row(row);
    object["measure"] = measure_of(row);
    document["tests"].push_back(std::move(object));
  }
  document["warnings"] = warnings_of(study.warnings);
  return dump(document);
}

std::string to_csv(const Study& study) {
  std::string csv = "n,pattern,term,kind,method,measure,data_sets,failed,unbounded";
  for (const auto& figure : csv_figures({}, {}, {})) csv += "," + figure.first;
  const auto add = [&](const Performance& row, const char* measure, const std::string& unbounded,
                       const Figures& figures) {
    csv += fmt::format("\n{},{},{},{},{},{},{},{},{}", row.n, row.pattern, csv_text(row.term),
                       row.kind, csv_text(row.method), measure, study.data_sets, row.failed,
                       unbounded);
    for (const auto& figure : figures) csv.append(",").append(csv_number(figure.second));
  };
  for (const Coverage& row : study.intervals)
    add(row, "coverage", fmt::to_string(row.unbounded), csv_figures(row, row, {}));
  for (const Rejection& row : study.tests)
    add(row, measure_of(row), "NA", csv_figures(row, {}, row));
  return csv + "\n";
}

}  // namespace riskset::detail
