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

std::string number(double value, int digits = 4) {
  if (!std::isfinite(value)) return csv_number(value);
  const double size = std::abs(value);
  if (size == 0) return "0";
  if (size < 1e-4 || size >= 1e6) return fmt::format("{:.{}e}", value, digits - 1);
  return fmt::format("{:.{}f}", value,
                     std::max(0, digits - 1 - static_cast<int>(std::floor(std::log10(size)))));
}

std::string describe(const ModelSummary& model) {
  return fmt::format("Cox model{}, {} ties: n = {}, {}{}\nLog-likelihood {:.3f} (null {:.3f})\n",
                     model.firth ? " with Firth's penalty" : "",
                     model.ties == "efron" ? "Efron" : "Breslow", model.n,
                     count_of(model.events, "event"),
                     model.dropped == 0 ? "" : ", " + count_of(model.dropped, "row") + " dropped",
                     model.loglik, model.loglik_null);
}

std::string tabulate_estimates(const Result& result) {
  const bool resampled = result.command == "boot";
  std::vector<Row> rows = {{"term", "coef", "hazard ratio", "se", "robust se"}};
  if (resampled) rows.front().insert(rows.front().end(), {"boot se", "bias"});
  for (const Estimate& estimate : result.estimates) {
    rows.push_back({printable(estimate.term), number(estimate.estimate),
                    number(std::exp(estimate.estimate)), number(estimate.std_error),
                    number(estimate.robust_std_error)});
    if (resampled)
      rows.back().insert(rows.back().end(),
                         {number(estimate.boot_std_error), number(estimate.bias, 2)});
  }
  return lay_out(rows, 1);
}

void add_interval(const Interval* interval, bool with_error, Row& row) {
  if (interval == nullptr) {
    row.resize(row.size() + (with_error ? 5 : 4));
    return;
  }
  row.insert(row.end(), {number(interval->lower), number(interval->upper),
                         number(std::exp(interval->lower)), number(std::exp(interval->upper))});
  const double error = std::fmax(interval->lower_mc_error, interval->upper_mc_error);
  if (with_error) row.push_back(std::isnan(error) ? "" : number(error, 2));
}

std::string tabulate_methods(const Result& result) {
  const bool with_error = result.resampling.has_value();
  std::vector<Row> rows = {{"term", "method", "lower", "upper", "HR lower", "HR upper"}};
  if (with_error) rows.front().emplace_back("MC error");
  if (!result.tests.empty()) rows.front().insert(rows.front().end(), {"z", "P"});
  const Estimate* last = nullptr;
  for (const MethodRow& method : join_by_method(result)) {
    Row& row = rows.emplace_back(
        Row{method.estimate == last ? "" : printable(method.estimate->term), method.method()});
    last = method.estimate;
    add_interval(method.interval, with_error, row);
    if (method.test != nullptr)
      row.insert(row.end(), {number(method.test->statistic, 3), number(method.test->p_value, 3)});
  }
  std::string title = fmt::format("{:.6g}% intervals", 100 * result.intervals.front().level);
  if (!result.tests.empty())
    title += fmt::format(", and two-sided tests of coef = {}", result.tests.front().null);
  return title + "\n" + lay_out(rows, 2);
}

std::string describe(const Resampling& run) {
  return fmt::format(
      "{} of the {} scheme, seed {}, in {} s on {} ({})\n"
      "{} converged, {} infinite, {} singular, {} without events, {} not converged\n",
      count_of(run.replicates, "replicate"), run.scheme, run.seed, number(run.seconds, 2),
      run.backend, run.device, run.converged, run.infinite, run.singular, run.no_events,
      run.not_converged);
}

}  // namespace

std::string to_text(const Result& result) {
  std::string text = describe(result.model);
  if (!result.estimates.empty()) text += "\n" + tabulate_estimates(result);
  if (!result.intervals.empty()) text += "\n" + tabulate_methods(result);
  if (result.resampling) text += "\n" + describe(*result.resampling);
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
