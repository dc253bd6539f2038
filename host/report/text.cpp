// Tables for a person.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "data/text.hpp"
#include "names.hpp"
#include "report/formats.hpp"
#include "report/summary.hpp"
#include "report/text_parts.hpp"
#include "report/text_table.hpp"
#include "report/validation_tables.hpp"

namespace riskset::detail {
namespace {

std::string name_model(const ModelSummary& model) {
  if (!model.baseline.empty()) {
    return fmt::format("Parametric model, {} baseline{}", model.baseline,
                       model.time_weight.empty() ? "" : ", weighted by " + model.time_weight);
  }
  const std::string risk = model.has_excess ? "product" : risk_name(model.risk_power);
  const char* const name =
      model.fine_gray ? "Fine-Gray" : (model.cause.empty() ? "Cox" : "Cause-specific Cox");
  return fmt::format("{} model{}{}, {} ties", name, model.firth ? " with Firth's penalty" : "",
                     risk == "exp" ? "" : ", " + risk + " risk",
                     model.ties == "efron" ? "Efron" : "Breslow");
}

std::string narrate(const ModelSummary& model) {
  std::string text =
      fmt::format("{}: n = {}, {}", name_model(model), model.n, count_of(model.events, "event"));
  if (!model.cause.empty())
    text += fmt::format(" of the cause {}, {} competing", printable(model.cause),
                        model.competing_events);
  if (model.strata > 1) text += fmt::format(", {} strata", model.strata);
  if (model.clusters > 0) text += ", " + count_of(model.clusters, "cluster");
  if (model.dropped > 0) text += ", " + count_of(model.dropped, "row") + " dropped";
  return text + "\n" + (model.formula.empty() ? "" : printable(model.formula) + "\n") +
         (model.subset.empty() ? "" : "in the rows where " + printable(model.subset) + "\n");
}

enum class Subject : std::uint8_t { kParameters, kRatios, kCurves, kLocalFits };

// The estimates of one subject, and then their intervals and tests.
class Section {
 public:
  Section(const Result& result, Subject subject)
      : result_(result),
        subject_(subject),
        has_ratios_(subject <= Subject::kRatios && !result.estimates.empty() &&
                    result.estimates.front().kind == "coefficient") {
    for (const MethodRow& row : join_by_method(result)) {
      if (belongs(*row.estimate)) methods_.push_back(row);
    }
  }

  [[nodiscard]] std::string text() const {
    return methods_.empty() ? ""
                            : "\n" + title() + tabulate_estimates() + "\n" + tabulate_methods();
  }

 private:
  [[nodiscard]] bool belongs(const Estimate& estimate) const {
    if (estimate.kind == "local") return subject_ == Subject::kLocalFits;
    if (is_on_ratio_curve(estimate)) return subject_ == Subject::kRatios;
    return subject_ == (estimate.profile > 0 ? Subject::kCurves : Subject::kParameters);
  }

  [[nodiscard]] std::string title() const {
    if (subject_ == Subject::kRatios) return name_ratio_curve(result_);
    if (subject_ != Subject::kCurves) return subject_ == Subject::kLocalFits ? "Local fits\n" : "";
    return name_profiles(result_);
  }

  [[nodiscard]] std::string tabulate_estimates() const {
    struct Figure {
      const char* heading;
      double Estimate::*field;
      int digits;
    };
    std::vector<Figure> figures = {{"se", &Estimate::std_error, 4},
                                   {"robust se", &Estimate::robust_std_error, 4}};
    if (result_.command == "boot") {
      figures.insert(figures.end(), {{"boot se", &Estimate::boot_std_error, 4},
                                     {"bias", &Estimate::bias, 2},
                                     {"corrected", &Estimate::bias_corrected, 4},
                                     {"RMSE", &Estimate::root_mean_sq_error, 4}});
    }
    const std::size_t always = figures.size();
    for (const Figure& figure : {Figure{"skewness", &Estimate::skewness, 3},
                                 {"centre", &Estimate::centre, 4},
                                 {"stretch", &Estimate::stretch, 3},
                                 {"Bayes", &Estimate::posterior_mean, 4},
                                 {"posterior sd", &Estimate::posterior_sd, 4},
                                 {"MC error", &Estimate::posterior_mc_error, 2}}) {
      const auto has = [&](const Estimate& estimate) {
        return belongs(estimate) && !std::isnan(estimate.*figure.field);
      };
      if (std::any_of(result_.estimates.begin(), result_.estimates.end(), has))
        figures.push_back(figure);
    }
    std::vector<Row> rows = {has_ratios_ ? Row{"term", "coef", "hazard ratio"}
                                         : Row{"target", "estimate"}};
    for (const Figure& figure : figures) rows.front().emplace_back(figure.heading);
    for (const Estimate& estimate : result_.estimates) {
      if (!belongs(estimate)) continue;
      Row& row = rows.emplace_back(Row{printable(estimate.term), rounded(estimate.estimate)});
      if (has_ratios_) append(row, {hazard_ratio(estimate, estimate.estimate)});
      for (std::size_t k = 0; k < figures.size(); ++k) {
        const double value = estimate.*figures[k].field;
        row.push_back(k >= always && std::isnan(value) ? "" : rounded(value, figures[k].digits));
      }
    }
    return lay_out(rows, 1);
  }

  void add_interval(const Interval& interval, Row& row) const {
    append(row, {rounded(interval.lower), rounded(interval.upper)});
    if (has_ratios_)
      append(row, {hazard_ratio(interval, interval.lower), hazard_ratio(interval, interval.upper)});
    const double error = std::fmax(interval.lower_mc_error, interval.upper_mc_error);
    if (result_.resampling) append(row, {std::isnan(error) ? "" : rounded(error, 2)});
  }

  void add_test(const Test& test, Row& row) const {
    if (nulls_differ()) append(row, {fmt::to_string(test.null)});
    append(row,
           {std::isnan(test.statistic) && !std::isnan(test.p_value) ? ""
                                                                    : rounded(test.statistic, 3)});
    if (shows_tails()) append(row, {rounded(test.p_lower, 3), rounded(test.p_upper, 3)});
    append(row, {rounded(test.p_value, 3)});
    if (!std::isnan(test.np)) append(row, {rounded(test.np, 3), rounded(test.inf, 3)});
  }

  [[nodiscard]] bool shows_tails() const { return !has_advice(result_); }

  template <class Property>
  [[nodiscard]] bool any_test(Property has) const {
    return std::any_of(methods_.begin(), methods_.end(),
                       [&](const MethodRow& row) { return row.test != nullptr && has(*row.test); });
  }

  [[nodiscard]] bool nulls_differ() const {
    return any_test([&](const Test& test) { return test.null != result_.tests.front().null; });
  }

  [[nodiscard]] std::string tabulate_methods() const {
    std::vector<Row> rows = {{has_ratios_ ? "term" : "target", "method"}};
    std::vector<std::string> headings;
    if (!result_.intervals.empty()) {
      headings.push_back(fmt::format("{:.6g}% intervals", 100 * result_.intervals.front().level));
      append(rows.front(), {"lower", "upper"});
      if (has_ratios_) append(rows.front(), {"HR lower", "HR upper"});
      if (result_.resampling) append(rows.front(), {"MC error"});
    }
    const std::size_t before_tests = rows.front().size();
    if (any_test([](const Test&) { return true; })) {
      headings.push_back(
          (headings.empty() ? "Tests" : "tests") +
          (nulls_differ() ? "" : fmt::format(" against {}", result_.tests.front().null)));
      if (nulls_differ()) append(rows.front(), {"null"});
      append(rows.front(), shows_tails() ? Row{"z", "P lower", "P upper", "P"} : Row{"z", "P"});
      if (any_test([](const Test& test) { return !std::isnan(test.np); }))
        append(rows.front(), {"NP", "INF"});
    }
    const std::size_t before_advice = rows.front().size();
    const bool advises = has_advice(result_);
    if (advises) append(rows.front(), {"advice"});
    const Estimate* last = nullptr;
    for (const MethodRow& method : methods_) {
      Row& row = rows.emplace_back(
          Row{method.estimate == last ? "" : printable(method.estimate->term), method.method()});
      last = method.estimate;
      if (method.interval != nullptr) add_interval(*method.interval, row);
      row.resize(before_tests);
      if (method.test != nullptr) add_test(*method.test, row);
      row.resize(before_advice);
      if (advises && method.interval != nullptr) append(row, {advice_on(*method.interval)});
    }
    const std::string by = result_.variance.empty() ? "" : ", studentized by " + result_.variance;
    return fmt::format("{}{}\n{}", fmt::join(headings, ", and "), by,
                       lay_out(rows, 2, advises ? 1 : 0));
  }

  // For one unit of the term. Unless the risk is exp, that is from 0 to 1 with all others at 0.
  [[nodiscard]] std::string hazard_ratio(const Target& target, double coefficient) const {
    const double power = target.excess ? 1 : result_.model.risk_power;
    if (target.kind != "coefficient" && target.kind != "contrast" && !is_on_ratio_curve(target))
      return {};
    if (power == 0) return rounded(std::exp(coefficient));
    if (target.kind != "coefficient") return {};
    return rounded(1 + power * coefficient < 0 ? kNotEstimated
                                               : std::pow(1 + power * coefficient, 1 / power));
  }

  const Result& result_;
  Subject subject_;
  bool has_ratios_;
  std::vector<MethodRow> methods_;
};

std::string narrate(const Resampling& run) {
  return fmt::format(
      "{}{} of the {} scheme, seed {}, in {} s on {} ({})\n"
      "{} converged{}, {} infinite, {} singular, {} without events, {} not converged{}\n{}",
      count_of(run.replicates, "replicate"),
      run.inner > 0
          ? fmt::format(" (with {} inner ones each)", run.inner)
          : (run.outer > 0 ? fmt::format(" (and as many of each of {} outer resamples)", run.outer)
                           : ""),
      run.scheme, run.seed, rounded(run.seconds, 2), run.backend, run.device, run.converged,
      run.boundary > 0 ? fmt::format(" ({} on the boundary)", run.boundary) : "", run.infinite,
      run.singular, run.no_events, run.not_converged,
      run.separated > 0 ? fmt::format(", {} separated", run.separated) : "",
      run.generator.empty() ? ""
                            : "The lifetimes were drawn from " + printable(run.generator) + "\n");
}

std::string narrate_validation(const Result& result, bool details) {
  return narrate(result.model) + tabulate_validation(result, details) +
         (result.resampling ? "\n" + narrate(*result.resampling) : "") +
         narrate_warnings(result.warnings);
}

std::string narrate_concordance(const ModelSummary& model) {
  if (std::isnan(model.concordance)) return {};
  return fmt::format("Concordance {:.3f} (se {:.3f})\n", model.concordance,
                     model.concordance_std_error);
}

}  // namespace

std::string to_details(const Result& result) {
  if (result.validation) return narrate_validation(result, true);
  std::string text = narrate(result.model) + (has_advice(result) ? summarize(result) + "\n" : "");
  text += fmt::format("Log-likelihood {:.3f} (null {:.3f})\n", result.model.loglik,
                      result.model.loglik_null);
  text += narrate_concordance(result.model);
  for (const Subject subject :
       {Subject::kParameters, Subject::kRatios, Subject::kCurves, Subject::kLocalFits})
    text += Section(result, subject).text();
  text += tabulate_whole_terms(result);
  if (result.propensity) text += "\n" + tabulate(*result.propensity);
  if (!result.regions.empty()) text += "\n" + tabulate(result.regions);
  if (result.covariance) text += "\n" + tabulate(*result.covariance);
  if (result.influence) text += "\n" + tabulate(*result.influence);
  if (result.resampling) text += "\n" + narrate(*result.resampling);
  return text + narrate_warnings(result.warnings);
}

// A parametric model has its covariances and its ellipsoid without being asked.
std::string to_text(const Result& result) {
  if (result.validation) return narrate_validation(result, false);
  if (!has_advice(result)) return to_details(result);
  std::string text = narrate(result.model) + summarize(result);
  if (!std::isnan(result.model.concordance)) text += "\n" + narrate_concordance(result.model);
  if (result.propensity) text += "\n" + tabulate(*result.propensity);
  if (!result.regions.empty() && !result.regions.front().null.empty())
    text += "\n" + tabulate(result.regions);
  if (result.covariance && result.model.baseline.empty())
    text += "\n" + tabulate(*result.covariance);
  if (result.influence) text += "\n" + tabulate(*result.influence);
  if (result.resampling) text += "\n" + narrate(*result.resampling);
  return text + "\n--details shows the standard errors and every method" +
         (result.profiles.empty() && result.model.ratio_column.empty()
              ? ""
              : ", at every point of the curves") +
         ".\n" + narrate_warnings(result.warnings);
}

std::string to_text(const std::vector<Device>& devices) {
  std::vector<Row> rows = {{"backend", "name", "usable", "number", "note"}};
  for (const Device& device : devices) {
    rows.push_back({device.backend, device.name, device.usable ? "yes" : "no",
                    device.number < 0 ? "" : fmt::to_string(device.number), device.note});
  }
  return lay_out(rows, rows.front().size());
}

}  // namespace riskset::detail
