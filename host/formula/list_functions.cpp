// Functions that give constants: lists, and summaries of a column.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "bounds.hpp"
#include "data/factors.hpp"
#include "data/text.hpp"
#include "formula/functions.hpp"

namespace riskset::detail {
namespace {

void require_short_list(double size, const Expression& source) {
  if (size >= 1 && size <= kMostListedValues) return;
  fail_at(source, fmt::format("{} must give from 1 to {} values", quote(deparse(source)),
                              kMostListedValues));
}

Value concatenated(const FunctionCall& call) {
  std::vector<Value> parts;
  std::size_t size = 0;
  for (const Expression* const source : call.rest()) {
    parts.push_back(call.evaluator.evaluate(*source));
    if (parts.back().per_row) fail_at(*source, "c() lists constants, and this is a column");
    require_short_list(static_cast<double>(size += parts.back().values.size()), call.expression);
  }
  const ColumnKind kind = common_kind({parts.begin(), parts.end()});
  Value list = constants(kind, {});
  LabelColumnBuilder labels;
  for (Value& part : parts) {
    list.values.insert(list.values.end(), part.values.begin(), part.values.end());
    if (kind != ColumnKind::kLabel) continue;
    part = {as_labels(std::move(part))};
    for (std::size_t k = 0; k < part.values.size(); ++k)
      labels.add(std::isnan(part.values[k]) ? std::string_view() : part.label_at(k));
  }
  return kind == ColumnKind::kLabel ? Value{labels.finish()} : list;
}

Value sequence_of(const FunctionCall& call) {
  const std::optional<double> from = call.number("from");
  const std::optional<double> to = call.number("to");
  const std::optional<double> by = call.number("by");
  const std::optional<int> count = call.whole("length.out", 2, kMostListedValues);
  if (!from || !to || (by && count))
    fail_at(call.expression, "write seq(from, to, by) or seq(from, to, length.out = 5)");
  if (count) return constants(ColumnKind::kNumber, evenly_spaced(*from, *to, *count));
  return steps(*from, *to, by.value_or(*to < *from ? -1 : 1), call.expression);
}

template <class Summarize>
Value summary_of(const FunctionCall& call, Summarize summarize) {
  const Expression& source = call.need("x");
  const Evaluator evaluator = call.evaluator.on_the_data();
  const Value value = evaluator.as_numbers_or_dates(evaluator.evaluate(source), source);
  const bool skips_missing = call.flag("na.rm", false);
  for (std::size_t k = 0; k < value.values.size() && !skips_missing; ++k) {
    if (!std::isnan(value.values[k]) || !evaluator.needs(value, k)) continue;
    evaluator.fail(value, k, source,
                   fmt::format("{} is missing, and so {} is too; add na.rm = TRUE",
                               quote(deparse(source)), quote(deparse(call.expression))));
  }
  const bool date = value.kind == ColumnKind::kDate && call.expression.text != "sd";
  return constants(date ? ColumnKind::kDate : ColumnKind::kNumber,
                   summarize(evaluator.sample(value, source)));
}

Value quantiles_at(const FunctionCall& call, std::vector<double> probabilities) {
  return summary_of(call, [&](const std::vector<double>& sorted) {
    for (double& p : probabilities) {
      if (p < 0 || p > 1) call.refuse("probs", "must lie between 0 and 1");
      p = quantile_of_sorted(sorted, p);
    }
    return probabilities;
  });
}

Value standard_deviation(const FunctionCall& call) {
  return summary_of(call, [](const std::vector<double>& sample) {
    const double mean = mean_of(sample);
    double squares = 0;
    for (const double x : sample) squares += (x - mean) * (x - mean);
    return std::vector{std::sqrt(squares / (static_cast<double>(sample.size()) - 1))};
  });
}

Value mean_value(const FunctionCall& call) {
  if (call.number("trim").value_or(0) != 0) call.refuse("trim", "is not supported");
  return summary_of(call, [](const auto& sample) { return std::vector{mean_of(sample)}; });
}

template <bool Greatest>
Value extreme(const FunctionCall& call) {
  if (call.expression.operands.size() > (call.find("na.rm") != nullptr ? 2U : 1U))
    fail_at(call.expression, fmt::format("{0}() takes one variable; p{0}() compares row by row",
                                         call.expression.text));
  return quantiles_at(call, {Greatest ? 1.0 : 0.0});
}

constexpr std::array<Function, 9> kListFunctions = {{
    {"c", "...", concatenated},
    {"seq", "from to by length.out", sequence_of},
    {"mean", "x trim na.rm", mean_value},
    {"sd", "x na.rm", standard_deviation},
    {"median", "x na.rm", [](const FunctionCall& call) { return quantiles_at(call, {0.5}); }},
    {"min", "x ... na.rm", extreme<false>},
    {"max", "x ... na.rm", extreme<true>},
    {"range", "x na.rm",
     [](const FunctionCall& call) {
       return quantiles_at(call, {0, 1});
     }},
    {"quantile", "x probs na.rm",
     [](const FunctionCall& call) {
       return quantiles_at(call, call.numbers("probs").value_or(evenly_spaced(0, 1, 5)));
     }},
}};

}  // namespace

std::span<const Function> list_functions() { return kListFunctions; }

Value steps(double from, double to, double by, const Expression& source) {
  constexpr double kRounding = 1e-10;  // R's allowance for a step such as 0.1
  const double count = std::floor((to - from) / by + kRounding) + 1;
  require_short_list(count, source);
  Value list = constants(ColumnKind::kNumber, {});
  for (int k = 0; k < static_cast<int>(count); ++k)
    list.values.push_back(by > 0 ? std::min(from + k * by, to) : std::max(from + k * by, to));
  return list;
}

std::vector<double> evenly_spaced(double from, double to, int count) {
  std::vector<double> values(count, to);
  for (int k = 0; k + 1 < count; ++k) values[k] = from + k * ((to - from) / (count - 1));
  return values;
}

double quantile_of_sorted(const std::vector<double>& sorted, double probability) {
  // Counted from 1, so that it rounds as in R: a break of cut() may fall on a value.
  const double place = 1 + static_cast<double>(sorted.size() - 1) * probability;
  const double below = sorted[static_cast<std::size_t>(std::floor(place)) - 1];
  const double above = sorted[static_cast<std::size_t>(std::ceil(place)) - 1];
  const double share = place - std::floor(place);
  return below == above ? below : (1 - share) * below + share * above;
}

// What rounding takes from the sum is kept (Neumaier 1974), so that a mean that a double can hold
// is found exactly, as in R: `x > mean(x)` may compare with it.
double mean_of(const std::vector<double>& values) {
  double sum = 0;
  double lost = 0;
  for (const double x : values) {
    const double next = sum + x;
    lost += std::abs(sum) >= std::abs(x) ? (sum - next) + x : (x - next) + sum;
    sum = next;
  }
  const auto count = static_cast<double>(values.size());
  const double rough = sum / count;
  return std::isfinite(rough) ? rough + (std::fma(-rough, count, sum) + lost) / count : rough;
}

}  // namespace riskset::detail
