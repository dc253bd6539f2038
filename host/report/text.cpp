// Tables for a person.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "data/text.hpp"
#include "report/formats.hpp"

namespace riskset::detail {
namespace {

using Row = std::vector<std::string>;

// The first `text_columns` are set left and the rest right.
std::string lay_out(const std::vector<Row>& rows, std::size_t text_columns) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const Row& row : rows) {
    for (std::size_t k = 0; k < row.size(); ++k)
      widths[k] = std::max(widths[k], display_width(row[k]));
  }
  std::string text;
  for (const Row& row : rows) {
    std::string line;
    for (std::size_t k = 0; k < row.size(); ++k) {
      const std::string padding(widths[k] - display_width(row[k]), ' ');
      line += (k < text_columns ? row[k] + padding : padding + row[k]) + "  ";
    }
    text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  }
  return text;
}

std::string rounded(double value, int digits = 4) {
  if (!std::isfinite(value)) return csv_number(value);
  const double size = std::abs(value);
  if (size == 0) return "0";
  if (size < 1e-4 || size >= 1e6) return fmt::format("{:.{}e}", value, digits - 1);
  return fmt::format("{:.{}f}", value,
                     std::max(0, digits - 1 - static_cast<int>(std::floor(std::log10(size)))));
}

std::string narrate(const ModelSummary& model) {
  return fmt::format("Cox model{}, {} ties: n = {}, {}{}\nLog-likelihood {:.3f} (null {:.3f})\n",
                     model.firth ? " with Firth's penalty" : "",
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
      if (!curves_) append(row, {rounded(std::exp(estimate.estimate))});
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
      append(row, {rounded(std::exp(interval.lower)), rounded(std::exp(interval.upper))});
    const double error = std::fmax(interval.lower_mc_error, interval.upper_mc_error);
    if (result_.resampling) append(row, {std::isnan(error) ? "" : rounded(error, 2)});
  }

  [[nodiscard]] std::string tabulate_methods() const {
    std::vector<Row> rows = {{curves_ ? "target" : "term", "method", "lower", "upper"}};
    if (!curves_) append(rows.back(), {"HR lower", "HR upper"});
    if (result_.resampling) append(rows.back(), {"MC error"});
    const std::size_t before_tests = rows.back().size();
    const Estimate* last = nullptr;
    const Test* any_test = nullptr;
    for (const MethodRow& method : methods_) {
      Row& row = rows.emplace_back(
          Row{method.estimate == last ? "" : printable(method.estimate->term), method.method()});
      last = method.estimate;
      if (method.interval != nullptr) add_interval(*method.interval, row);
      if (method.test == nullptr) continue;
      any_test = method.test;
      row.resize(before_tests);
      append(row, {rounded(method.test->statistic, 3), rounded(method.test->p_value, 3)});
    }
    std::string heading =
        result_.intervals.empty()
            ? ""
            : fmt::format("{:.6g}% intervals", 100 * result_.intervals.front().level);
    if (any_test != nullptr) {
      append(rows.front(), {"z", "P"});
      heading += fmt::format("{}wo-sided tests against {}", heading.empty() ? "T" : ", and t",
                             any_test->null);
    }
    return heading + "\n" + lay_out(rows, 2);
  }

  static void append(Row& row, const Row& more) { row.insert(row.end(), more.begin(), more.end()); }

  const Result& result_;
  bool curves_;
  std::vector<MethodRow> methods_;
};

std::string narrate(const Resampling& run) {
  return fmt::format(
      "{}{} of the {} scheme, seed {}, in {} s on {} ({})\n"
      "{} converged, {} infinite, {} singular, {} without events, {} not converged\n",
      count_of(run.replicates, "replicate"),
      run.inner > 0 ? fmt::format(" (with {} inner ones each)", run.inner) : "", run.scheme,
      run.seed, rounded(run.seconds, 2), run.backend, run.device, run.converged, run.infinite,
      run.singular, run.no_events, run.not_converged);
}

}  // namespace

std::string to_text(const Result& result) {
  std::string text = narrate(result.model);
  text += Section(result, false).text() + Section(result, true).text();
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
