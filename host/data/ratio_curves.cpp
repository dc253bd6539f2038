#include "data/ratio_curves.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "data/numbers.hpp"
#include "data/text.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

constexpr std::size_t kMostRatioPoints = 60;

void require_ratio(const DesignSource& source, std::size_t index) {
  bool in_terms = false;
  for (std::size_t k = 0; k < source.variables.size(); ++k) {
    const Expression& variable = source.formula.variables[k];
    std::set<std::size_t> columns;
    if (!source.variables[k].values.empty()) collect_columns(variable, source.frame.table, columns);
    if (!columns.contains(index) || variable.is_call("cluster")) continue;
    if (variable.is_call("strata") || variable.is_call("offset") || variable.is_call("tt")) {
      throw InputError(
          fmt::format("the column is in {}, so the coefficients do not give one ratio for it",
                      quote(deparse(variable))));
    }
    in_terms = true;
  }
  if (!in_terms) throw InputError("the column is not among the model's variables");
}

// The column's values in the rows used, with their copies, in rising order.
std::vector<double> sorted_values(const DesignSource& source, std::size_t index) {
  const Column column = source.frame.table.column(index);
  if (column.kind != ColumnKind::kNumber)
    throw InputError("the column must hold numbers; a factor's ratios are its coefficients");
  std::vector<double> values;
  for (int row = 0; row < source.design.rows(); ++row) {
    const double value = column.values[source.design.table_row[row]];
    if (std::isfinite(value))
      values.insert(values.end(), static_cast<std::size_t>(source.design.copies_of(row)), value);
  }
  std::sort(values.begin(), values.end());
  if (values.empty() || values.front() == values.back())
    throw InputError("the column has only one value");
  return values;
}

// The values that occur, if they are few; else multiples of 1, 2 or 5 times a power of ten.
std::vector<double> curve_values(const std::vector<double>& sorted) {
  constexpr std::size_t kFewValues = 20;
  constexpr std::size_t kTailShare = 40;  // where a spline has too few rows to mean much
  std::vector<double> values = sorted;
  values.erase(std::unique(values.begin(), values.end()), values.end());
  if (values.size() <= kFewValues) return values;
  double low = sorted[sorted.size() / kTailShare];
  double high = sorted[sorted.size() - 1 - sorted.size() / kTailShare];
  if (low == high) std::tie(low, high) = std::pair(sorted.front(), sorted.back());
  const double least_step = (high - low) / (kMostRatioPoints - 1);
  const double power = std::pow(10, std::floor(std::log10(least_step)));
  double step = 10 * power;
  for (const double multiple : {5, 2, 1}) {
    if (multiple * power >= least_step) step = multiple * power;
  }
  values.clear();
  for (std::size_t k = 0; k < kMostRatioPoints; ++k) {
    const double value = (std::ceil(low / step) + static_cast<double>(k)) * step;
    // As it prints, so that 3 times 0.1 is 0.3.
    const double printed = parse_number(r_number(value), '.').value_or(value) + 0.0;
    if (printed <= high && (values.empty() || printed > values.back())) values.push_back(printed);
  }
  return values;
}

double nearest_to(double aim, const std::vector<double>& values) {
  const auto nearest = std::min_element(values.begin(), values.end(), [aim](double a, double b) {
    return std::abs(a - aim) < std::abs(b - aim);
  });
  return nearest == values.end() ? aim : *nearest;
}

void add_curves(const DesignSource& source, const std::string& text, std::size_t index,
                RatioCurve curve, std::vector<RatioCurve>& curves) {
  std::vector<double> values = std::exchange(curve.values, {});
  values.push_back(curve.reference);
  const auto profiles = profiles_along(source, text, index, values);
  for (std::size_t stratum = 0; stratum < profiles.back().size(); ++stratum) {
    const CovariateProfile& reference = profiles.back()[stratum];
    RatioCurve& added = curves.emplace_back(curve);
    added.stratum_name = reference.stratum_name;
    for (std::size_t k = 0; k + 1 < values.size(); ++k) {
      std::vector<double> contrast = profiles[k][stratum].x;
      for (std::size_t term = 0; term < contrast.size(); ++term)
        contrast[term] -= reference.x[term];
      // At the reference, and wherever the terms are as there, the ratio is 1 by definition.
      if (std::count(contrast.begin(), contrast.end(), 0.0) == std::ssize(contrast)) continue;
      added.values.push_back(values[k]);
      added.contrasts.push_back(std::move(contrast));
    }
  }
}

}  // namespace

std::vector<RatioCurve> build_ratio_curves(const DesignSource& source,
                                           const RatioCurveOptions& options,
                                           std::vector<std::string> at) try {
  const std::size_t index = source.frame.table.find(options.column);
  require_ratio(source, index);
  const std::vector<double> sorted = sorted_values(source, index);
  const std::vector<double> values = curve_values(sorted);
  const double reference =
      options.reference.value_or(nearest_to(sorted[(sorted.size() - 1) / 2], values));
  if (!std::isfinite(reference)) throw InputError("the reference must be finite");
  if (reference < sorted.front() || reference > sorted.back()) {
    source.frame.warn(
        {"reference_outside",
         fmt::format("The reference {} lies outside the values of {}, {} to {}, so "
                     "every ratio rests on the model's shape where there are no data.",
                     r_number(reference), quote(options.column), r_number(sorted.front()),
                     r_number(sorted.back()))});
  }
  const bool has_profiles = !at.empty();
  if (!has_profiles) at.emplace_back();
  std::vector<RatioCurve> curves;
  for (std::size_t k = 0; k < at.size(); ++k) {
    add_curves(source, at[k], index,
               {source.frame.table.names[index],
                reference,
                has_profiles ? static_cast<int>(k) + 1 : 0,
                "",
                values,
                {}},
               curves);
  }
  if (std::all_of(curves.begin(), curves.end(),
                  [](const RatioCurve& one) { return one.values.empty(); }))
    throw InputError("no term changes with the column there, so every ratio is 1");
  return curves;
} catch (const InputError& error) {
  throw InputError(fmt::format("--ratio-curve {}: {}", quote(options.column), error.what()));
}

Target name_ratio(const RatioCurve& curve, std::size_t point) {
  const double value = curve.values[point];
  return {.term = fmt::format("{}={} vs {}{}{}", curve.column, r_number(value),
                              r_number(curve.reference),
                              curve.number > 0 ? fmt::format(", profile {}", curve.number) : "",
                              curve.stratum_name.empty() ? "" : ", " + curve.stratum_name),
          .kind = "ratio_curve",
          .profile = curve.number,
          .stratum = curve.stratum_name,
          .value = value};
}

}  // namespace riskset::detail
