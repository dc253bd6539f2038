#include <cmath>

#include "names.hpp"
#include "report/formats.hpp"
#include "report/json_parts.hpp"

namespace riskset::detail {
namespace {

Json describe(const ModelSummary& model) {
  Json object;
  object["n"] = model.n;
  object["events"] = model.events;
  object["dropped"] = model.dropped;
  object["ties"] = model.ties;
  object["firth"] = model.firth;
  object["risk"] = model.has_excess ? "product" : risk_name(model.risk_power);
  if (!model.baseline.empty()) object["baseline"] = model.baseline;
  if (!model.time_weight.empty()) object["time_weight"] = model.time_weight;
  if (!model.curve.empty()) object["curve"] = model.curve;
  add_numbers(object, {{"loglik", model.loglik}, {"loglik_null", model.loglik_null}});
  object["converged"] = model.converged;
  object["boundary"] = model.boundary;
  object["formula"] = model.formula;
  object["strata"] = model.strata;
  object["clusters"] = model.clusters;
  if (!model.subset.empty()) object["subset"] = model.subset;
  if (!model.cause.empty()) {
    object["cause"] = model.cause;
    object["competing_events"] = model.competing_events;
    object["fine_gray"] = model.fine_gray;
  }
  if (model.averaged) object["averaged"] = true;
  if (!model.over.empty()) object["over"] = model.over;
  if (!model.ratio_column.empty())
    object["ratio_curve"] = {{"column", model.ratio_column}, {"reference", model.ratio_reference}};
  if (!std::isnan(model.concordance))
    add_numbers(object, {{"concordance", model.concordance},
                         {"concordance_std_error", model.concordance_std_error}});
  return object;
}

Json describe(const Estimate& estimate) {
  Json row = row_of(estimate);
  add_numbers(row, {{"estimate", estimate.estimate},
                    {"std_error", estimate.std_error},
                    {"robust_std_error", estimate.robust_std_error},
                    {"boot_std_error", estimate.boot_std_error},
                    {"bias", estimate.bias},
                    {"bias_corrected", estimate.bias_corrected},
                    {"boot_robust_std_error", estimate.boot_robust_std_error},
                    {"mean_abs_error", estimate.mean_abs_error},
                    {"root_mean_sq_error", estimate.root_mean_sq_error}});
  if (estimate.kind == "cumhaz") row["skewness"] = number(estimate.skewness);
  if (!std::isnan(estimate.posterior_mean)) {
    add_numbers(row, {{"posterior_mean", estimate.posterior_mean},
                      {"posterior_sd", estimate.posterior_sd},
                      {"posterior_mc_error", estimate.posterior_mc_error}});
  }
  if (!std::isnan(estimate.stretch))
    add_numbers(row, {{"centre", estimate.centre}, {"stretch", estimate.stretch}});
  if (!estimate.advice.empty()) row["advice"] = estimate.advice;
  return row;
}

Json describe(const Interval& interval) {
  Json row = row_of(interval);
  row["method"] = interval.method;
  add_numbers(row, {{"level", interval.level},
                    {"lower", interval.lower},
                    {"upper", interval.upper},
                    {"lower_mc_error", interval.lower_mc_error},
                    {"upper_mc_error", interval.upper_mc_error}});
  if (interval.method == "bc" || interval.method == "bca") {
    add_numbers(row, {{"z0", interval.z0}, {"acceleration", interval.acceleration}});
  }
  if (!std::isnan(interval.df)) row["df"] = interval.df;
  row["recommended"] = interval.recommended;
  row["doubt"] = interval.doubt.empty() ? Json() : Json(interval.doubt);
  return row;
}

Json describe(const Test& test) {
  Json row = row_of(test);
  row["method"] = test.method;
  add_numbers(row, {{"null", test.null},
                    {"statistic", test.statistic},
                    {"p_lower", test.p_lower},
                    {"p_upper", test.p_upper},
                    {"p_value", test.p_value}});
  if (test.method.starts_with("rstar")) add_numbers(row, {{"np", test.np}, {"inf", test.inf}});
  if (!std::isnan(test.df)) row["df"] = static_cast<int>(test.df);
  return row;
}

Json describe(const Region& region) {
  Json row;
  row["terms"] = region.terms;
  row["method"] = region.method;
  add_numbers(row, {{"level", region.level}, {"critical_value", region.critical_value}});
  if (!region.null.empty()) {
    row["null"] = region.null;
    add_numbers(row, {{"statistic", region.statistic}, {"p_value", region.p_value}});
  }
  for (const auto& [first, second] : region.boundary) {
    row["boundary"].push_back(Json::array({number(first), number(second)}));
  }
  return row;
}

Json describe(const Covariance& covariance) {
  Json object;
  object["terms"] = covariance.terms;
  const std::size_t side = covariance.terms.size();
  for (const auto& [name, matrix] :
       {std::pair{"model", &covariance.model}, {"robust", &covariance.robust}}) {
    object[name] = Json::array();
    for (std::size_t k = 0; k < matrix->size(); ++k)
      object[name][k / side].push_back(number((*matrix)[k]));
  }
  return object;
}

Json describe(const Influence& influence) {
  Json rows = Json::array();
  for (const InfluentialRow& found : most_influential(influence)) {
    rows.push_back({{"row", found.row},
                    {"distance", found.distance},
                    {"term", found.term},
                    {"change", found.change}});
  }
  return rows;
}

Json describe(const Balance& balance) {
  Json row;
  row["term"] = balance.term;
  add_numbers(row, {{"control_before", balance.means_before[0]},
                    {"treated_before", balance.means_before[1]},
                    {"smd_before", balance.difference_before},
                    {"control_after", balance.means_after[0]},
                    {"treated_after", balance.means_after[1]},
                    {"smd_after", balance.difference_after}});
  return row;
}

Json describe(const Arm& arm, bool treated) {
  Json row = {{"label", arm.label}, {"treated", treated}, {"n", arm.n}};
  add_numbers(row, {{"effective_n", arm.effective_n},
                    {"least_weight", arm.least_weight},
                    {"mean_weight", arm.mean_weight},
                    {"largest_weight", arm.largest_weight}});
  row["largest_row"] = arm.largest_row;
  row["trimmed"] = arm.trimmed;
  return row;
}

Json describe(const ValidationIndex& index) {
  Json row = {{"index", index.index}};
  add_numbers(row, {{"time", index.time},
                    {"apparent", index.apparent},
                    {"training", index.training},
                    {"test", index.test},
                    {"optimism", index.optimism},
                    {"corrected", index.corrected},
                    {"mc_error", index.mc_error},
                    {"lower", index.lower},
                    {"upper", index.upper},
                    {"training_mc_error", index.training_mc_error},
                    {"test_mc_error", index.test_mc_error},
                    {"lower_mc_error", index.lower_mc_error},
                    {"upper_mc_error", index.upper_mc_error},
                    {"percentile_lower", index.percentile_lower},
                    {"percentile_upper", index.percentile_upper}});
  row["replicates"] = index.replicates;
  return row;
}

Json describe(const CalibrationPoint& point) {
  Json row;
  add_numbers(row, {{"time", point.time},
                    {"predicted", point.predicted},
                    {"apparent", point.apparent},
                    {"corrected", point.corrected},
                    {"lower", point.lower},
                    {"upper", point.upper}});
  return row;
}

Json describe(const SelectedTerm& term) {
  Json row = {{"term", term.term}, {"kept", term.kept}};
  add_numbers(row, {{"share", term.share}, {"mc_error", term.mc_error}});
  return row;
}

Json describe(const Resampling& run) {
  Json object;
  object["scheme"] = run.scheme;
  object["replicates"] = run.replicates;
  object["inner"] = run.inner;
  object["converged"] = run.converged;
  object["infinite"] = run.infinite;
  object["singular"] = run.singular;
  object["no_events"] = run.no_events;
  object["not_converged"] = run.not_converged;
  object["boundary"] = run.boundary;
  object["separated"] = run.separated;
  object["seed"] = run.seed;
  object["backend"] = run.backend;
  object["device"] = run.device;
  object["seconds"] = run.seconds;
  if (!run.generator.empty()) object["generator"] = run.generator;
  if (run.outer > 0) object["outer"] = run.outer;
  if (!run.studentize.empty()) object["studentize"] = run.studentize;
  return object;
}

Json describe(const Device& device) {
  return {{"backend", device.backend},
          {"name", device.name},
          {"usable", device.usable},
          {"note", device.note},
          {"number", device.number < 0 ? Json() : Json(device.number)}};
}

template <class Row>
Json describe(const std::vector<Row>& rows) {
  Json table = Json::array();
  for (const Row& row : rows) table.push_back(describe(row));
  return table;
}

}  // namespace

std::string to_json(const Result& result) {
  Json document = document_for(result.command);
  document["model"] = describe(result.model);
  if (!result.variance.empty()) document["variance"] = result.variance;
  for (std::size_t k = 0; k < result.profiles.size(); ++k) {
    document["profiles"].push_back({{"profile", k + 1}, {"at", result.profiles[k]}});
  }
  if (!result.estimates.empty()) document["estimates"] = describe(result.estimates);
  if (!result.intervals.empty()) document["intervals"] = describe(result.intervals);
  if (!result.tests.empty()) document["tests"] = describe(result.tests);
  if (!result.regions.empty()) document["regions"] = describe(result.regions);
  if (result.covariance) document["covariance"] = describe(*result.covariance);
  if (result.influence) document["influential"] = describe(*result.influence);
  if (const std::optional<Weighting>& weights = result.propensity) {
    document["model"]["propensity"] = {{"formula", weights->formula},
                                       {"treatment", weights->treatment},
                                       {"estimand", weights->estimand},
                                       {"stabilized", weights->stabilized},
                                       {"trim", weights->trim}};
    document["balance"] = describe(weights->balance);
    document["arms"] =
        Json::array({describe(weights->arms[0], false), describe(weights->arms[1], true)});
  }
  if (const std::optional<ModelValidation>& validation = result.validation) {
    document["level"] = validation->level;
    if (validation->external_n > 0)
      document["external"] = {{"n", validation->external_n},
                              {"events", validation->external_events}};
    document["validation"] = describe(validation->indices);
    document["calibration"] = describe(validation->calibration);
    document["selection"] = describe(validation->selection);
  }
  if (result.resampling) document["resampling"] = describe(*result.resampling);
  document["warnings"] = warnings_of(result.warnings);
  return dump(document);
}

std::string to_json(const std::vector<Device>& devices) {
  Json document = document_for("devices");
  document["devices"] = describe(devices);
  return dump(document);
}

}  // namespace riskset::detail
