// Tables for a person.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "data/text.hpp"
#include "names.hpp"
#include "report/formats.hpp"
#include "report/text_table.hpp"

namespace riskset::detail {
namespace {

std::string narrate(const ModelSummary& model) {
  return fmt::format("Cox model{}{}, {} ties: n = {}, {}{}\nLog-likelihood {:.3f} (null {:.3f})\n",
                     model.firth ? " with Firth's penalty" : "",
                     model.risk_power == 0 ? "" : ", " + risk_name(model.risk_power) + " risk",
                     model.ties == "efron" ? "Efron" : "Breslow", model.n,
                     count_of(model.events, "event"),
                     model.dropped == 0 ? "" : ", " + count_of(model.dropped, "row") + " dropped",
                     model.loglik, model.loglik_null);
}

// Coefficients, which also have hazard ratios, are set apart from what is read off curves.
class Section {
 public:
  Section(const Result& result, bool curves) : result_(result), curves_(curves) {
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
    return (estimate.profile > 0) == curves_;
  }

  [[nodiscard]] std::string title() const {
    if (!curves_) return {};
    std::string text = fmt::format("Curves of the {} form\n", result_.model.curve);
    const bool has_terms = result_.estimates.front().profile == 0;
    for (std::size_t k = 0; k < result_.profiles.size(); ++k) {
      const std::string& at = result_.profiles[k];
      if (has_terms || !at.empty())
        text += fmt::format("Profile {}: {}\n", k + 1,
                            at.empty() ? "the mean covariates" : printable(at));
    }
    return text;
  }

  [[nodiscard]] std::string tabulate_estimates() const {
    const bool resampled = result_.command == "boot";
    const bool skewed = curves_ && std::any_of(result_.estimates.begin(), result_.estimates.end(),
                                               [](const Estimate& estimate) {
                                                 return !std::isnan(estimate.skewness);
                                               });
    std::vector<Row> rows = {curves_ ? Row{"target", "estimate"}
                                     : Row{"term", "coef", "hazard ratio"}};
    append(rows.back(), {"se", "robust se"});
    if (resampled) append(rows.back(), {"boot se", "bias", "corrected", "RMSE"});
    if (skewed) append(rows.back(), {"skewness"});
    for (const Estimate& estimate : result_.estimates) {
      if (!belongs(estimate)) continue;
      Row& row = rows.emplace_back(Row{printable(estimate.term), rounded(estimate.estimate)});
      if (!curves_) append(row, {hazard_ratio(estimate, estimate.estimate)});
      append(row, {rounded(estimate.std_error), rounded(estimate.robust_std_error)});
      if (resampled) {
        append(row, {rounded(estimate.boot_std_error), rounded(estimate.bias, 2),
                     rounded(estimate.bias_corrected), rounded(estimate.root_mean_sq_error)});
      }
      if (skewed && !std::isnan(estimate.skewness)) append(row, {rounded(estimate.skewness, 3)});
    }
    return lay_out(rows, 1);
  }

  void add_interval(const Interval& interval, Row& row) const {
    append(row, {rounded(interval.lower), rounded(interval.upper)});
    if (!curves_)
      append(row, {hazard_ratio(interval, interval.lower), hazard_ratio(interval, interval.upper)});
    const double error = std::fmax(interval.lower_mc_error, interval.upper_mc_error);
    if (result_.resampling) append(row, {std::isnan(error) ? "" : rounded(error, 2)});
  }

  void add_test(const Test& test, Row& row) const {
    if (nulls_differ()) append(row, {fmt::to_string(test.null)});
    append(row, {rounded(test.statistic, 3)});
    if (shows_tails()) append(row, {rounded(test.p_lower, 3), rounded(test.p_upper, 3)});
    append(row, {rounded(test.p_value, 3)});
    if (!std::isnan(test.np)) append(row, {rounded(test.np, 3), rounded(test.inf, 3)});
  }

  [[nodiscard]] bool shows_tails() const { return result_.command != "fit"; }

  template <class Property>
  [[nodiscard]] bool any_test(Property has) const {
    return std::any_of(methods_.begin(), methods_.end(),
                       [&](const MethodRow& row) { return row.test != nullptr && has(*row.test); });
  }

  [[nodiscard]] bool nulls_differ() const {
    return !result_.regions.empty() &&
           any_test([&](const Test& test) { return test.null != result_.tests.front().null; });
  }

  [[nodiscard]] std::string tabulate_methods() const {
    std::vector<Row> rows = {{curves_ ? "target" : "term", "method"}};
    std::vector<std::string> headings;
    if (!result_.intervals.empty()) {
      headings.push_back(fmt::format("{:.6g}% intervals", 100 * result_.intervals.front().level));
      append(rows.front(), {"lower", "upper"});
      if (!curves_) append(rows.front(), {"HR lower", "HR upper"});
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
    const Estimate* last = nullptr;
    for (const MethodRow& method : methods_) {
      Row& row = rows.emplace_back(
          Row{method.estimate == last ? "" : printable(method.estimate->term), method.method()});
      last = method.estimate;
      if (method.interval != nullptr) add_interval(*method.interval, row);
      if (method.test == nullptr) continue;
      row.resize(before_tests);
      add_test(*method.test, row);
    }
    const std::string by = result_.variance.empty() ? "" : ", studentized by " + result_.variance;
    return fmt::format("{}{}\n{}", fmt::join(headings, ", and "), by, lay_out(rows, 2));
  }

  // For one unit of the term. Unless the risk is exp, that is from 0 to 1 with all others at 0.
  [[nodiscard]] std::string hazard_ratio(const Target& target, double coefficient) const {
    const double power = result_.model.risk_power;
    if (power == 0) return rounded(std::exp(coefficient));
    if (target.kind != "coefficient") return {};
    return rounded(1 + power * coefficient < 0 ? kNotEstimated
                                               : std::pow(1 + power * coefficient, 1 / power));
  }

  const Result& result_;
  bool curves_;
  std::vector<MethodRow> methods_;
};

std::string tabulate(const std::vector<Region>& regions) {
  const Region& first = regions.front();
  std::vector<Row> rows = {{"method", "critical value", "statistic", "P"}};
  for (std::size_t k = 0; k < 2 && !first.boundary.empty(); ++k) {
    append(rows.front(), {printable(first.terms[k]) + " from", "to"});
  }
  for (const Region& region : regions) {
    Row& row = rows.emplace_back(Row{region.method, rounded(region.critical_value),
                                     rounded(region.statistic), rounded(region.p_value, 3)});
    for (std::size_t k = 0; row.size() < rows.front().size() && !region.boundary.empty(); ++k) {
      const auto [least, most] =
          std::minmax_element(region.boundary.begin(), region.boundary.end(),
                              [k](const auto& a, const auto& b) { return a.at(k) < b.at(k); });
      append(row, {rounded(least->at(k), 3), rounded(most->at(k), 3)});
    }
  }
  return printable(fmt::format("{:.6g}% joint region of {}, and the test of ({})",
                               100 * first.level, fmt::join(first.terms, ", "),
                               fmt::join(first.null, ", "))) +
         "\n" + lay_out(rows, 1);
}

std::string narrate(const Resampling& run) {
  return fmt::format(
      "{}{} of the {} scheme, seed {}, in {} s on {} ({})\n"
      "{} converged{}, {} infinite, {} singular, {} without events, {} not converged\n",
      count_of(run.replicates, "replicate"),
      run.inner > 0 ? fmt::format(" (with {} inner ones each)", run.inner) : "", run.scheme,
      run.seed, rounded(run.seconds, 2), run.backend, run.device, run.converged,
      run.boundary > 0 ? fmt::format(" ({} on the boundary)", run.boundary) : "", run.infinite,
      run.singular, run.no_events, run.not_converged);
}

}  // namespace

std::string to_text(const Result& result) {
  std::string text = narrate(result.model);
  text += Section(result, false).text() + Section(result, true).text();
  if (!result.regions.empty()) text += "\n" + tabulate(result.regions);
  if (result.resampling) text += "\n" + narrate(*result.resampling);
  if (!result.warnings.empty()) text += "\n";
  for (const Warning& warning : result.warnings)
    text += "Warning: " + printable(warning.message) + "\n";
  return text;
}

std::string to_text(const std::vector<Device>& devices) {
  std::vector<Row> rows = {{"backend", "name", "usable", "note"}};
  for (const Device& device : devices) {
    rows.push_back({device.backend, device.name, device.usable ? "yes" : "no", device.note});
  }
  return lay_out(rows, rows.front().size());
}

}  // namespace riskset::detail
