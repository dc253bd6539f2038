// Functions that stand for several columns, and where they put their knots.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "bounds.hpp"
#include "data/text.hpp"
#include "formula/bases.hpp"
#include "formula/functions.hpp"

namespace riskset::detail {
namespace {

Value with_basis(Value value, Basis basis) {
  value.kind = ColumnKind::kNumber;
  value.basis = std::make_shared<const Basis>(std::move(basis));
  return value;
}

// A spline of a date is one of its days since 1970.
Value spline_variable(const FunctionCall& call) {
  const Expression& source = call.need("x");
  return call.evaluator.as_numbers_or_dates(call.evaluator.evaluate(source), source);
}

std::vector<double> distinct_of(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

std::vector<double> spaced_quantiles(const std::vector<double>& sorted, double from, double to,
                                     int count) {
  std::vector<double> knots = evenly_spaced(from, to, count);
  for (double& knot : knots) knot = quantile_of_sorted(sorted, knot);
  return knots;
}

// `fewest` is the number of columns without inner knots.
SplineKnots knots_of(const FunctionCall& call, const Value& value, int fewest) {
  std::vector<double> sample = call.evaluator.sample(value, call.need("x"));
  const std::vector<double> ends = distinct_of(
      call.numbers("Boundary.knots").value_or(std::vector{sample.front(), sample.back()}));
  if (ends.size() != 2 || !std::isfinite(ends.back() - ends.front()))
    call.refuse("Boundary.knots",
                "must be two different numbers; by default they are the extremes");
  SplineKnots knots{ends.front(), ends.back(),
                    call.numbers("knots").value_or(std::vector<double>())};
  const int inner = call.whole("df", fewest, kMostKnots).value_or(fewest) - fewest;
  if (knots.inner.empty() && inner > 0) {
    std::erase_if(sample, [&](double x) { return x < knots.lower || x > knots.upper; });
    if (sample.empty()) call.refuse("Boundary.knots", "leave no value between them");
    knots.inner = spaced_quantiles(sample, 0, 1, inner + 2);
    knots.inner = {knots.inner.begin() + 1, knots.inner.end() - 1};
  }
  std::sort(knots.inner.begin(), knots.inner.end());
  if (knots.inner.size() > kMostKnots)
    call.refuse("knots", fmt::format("are more than {}, the limit", kMostKnots));
  for (const double knot : knots.inner) {
    if (knot >= knots.lower && knot < knots.upper) continue;
    call.refuse("knots", fmt::format("must lie between {} and {}, and one is {}; give other knots, "
                                     "or a smaller df",
                                     r_number(knots.lower), r_number(knots.upper), r_number(knot)));
  }
  return knots;
}

Value natural_spline(const FunctionCall& call) {
  Value value = spline_variable(call);
  const bool intercept = call.flag("intercept", false);
  Basis basis = natural_spline_basis(knots_of(call, value, intercept ? 2 : 1), intercept);
  return with_basis(std::move(value), std::move(basis));
}

Value b_spline(const FunctionCall& call) {
  Value value = spline_variable(call);
  const bool intercept = call.flag("intercept", false);
  const int degree = call.whole("degree", 1, kMostDegree).value_or(3);
  Basis basis =
      b_spline_basis(knots_of(call, value, degree + (intercept ? 1 : 0)), degree, intercept);
  return with_basis(std::move(value), std::move(basis));
}

// Where many values tie at an extreme and at no other value, a knot goes on the next value in, and
// the others are placed among what lies beyond it. Returns the two knots, if any.
std::array<std::optional<double>, 2> set_tied_extremes_aside(std::vector<double>& sample) {
  constexpr double kManyTied = 0.05;
  const std::vector<double> values = distinct_of(sample);
  std::vector<bool> many;
  for (const double x : values) {
    const auto [first, last] = std::equal_range(sample.begin(), sample.end(), x);
    many.push_back(static_cast<double>(last - first) / static_cast<double>(sample.size()) >=
                   kManyTied);
  }
  std::array<std::optional<double>, 2> knots;
  if (std::find(many.begin() + 1, many.end() - 1, true) != many.end() - 1) return knots;
  if (many.front()) knots[0] = values[1];
  if (many.back()) knots[1] = values[values.size() - 2];
  std::erase_if(sample, [&](double x) { return x <= knots[0] || (knots[1] && x >= knots[1]); });
  return knots;
}

// The quantiles of Harrell (2015), section 2.4.6, with the rules of Hmisc for ties and few rows.
std::vector<double> harrell_knots(std::vector<double> sample, int count) {
  const std::vector<double> values = distinct_of(sample);
  if (values.size() < 5) return {};
  if (std::ssize(values) - 2 <= count) return {values.begin() + 1, values.end() - 1};
  const double outer = count > 6 ? 0.025 : (count > 3 ? 0.05 : 0.1);
  const auto [first, last] = set_tied_extremes_aside(sample);
  count -= (first ? 1 : 0) + (last ? 1 : 0);
  std::vector<double> knots = {quantile_of_sorted(sample, 0.5)};
  if (count > 1) {
    knots = spaced_quantiles(sample, count == 2 ? 0.5 : outer, 1 - outer, count);
    if (std::ssize(distinct_of(knots)) < std::min(count, 3))
      knots = spaced_quantiles(sample, outer, 1 - outer, 2 * count);
    // With few rows, the outer knots are the fifth value from each end.
    constexpr std::size_t kFewRows = 100;
    constexpr std::size_t kFromEnd = 5;
    if (sample.size() < kFewRows && sample.size() >= kFromEnd) {
      if (!first) knots.front() = sample[kFromEnd - 1];
      if (!last) knots[count - 1] = sample[sample.size() - kFromEnd];
    }
  }
  for (const std::optional<double>& knot : {first, last}) {
    if (knot) knots.push_back(*knot);
  }
  return knots;
}

// rms names the columns by the first variable inside.
const Expression* first_name_in(const Expression& expression) {
  if (expression.kind == Expression::Kind::kName) return &expression;
  for (const Expression& operand : expression.operands) {
    if (const Expression* const name = first_name_in(operand)) return name;
  }
  return nullptr;
}

Value restricted_cubic_spline(const FunctionCall& call) {
  const Expression& source = call.need("x");
  Value value = spline_variable(call);
  std::vector<double> knots = call.numbers("parms").value_or(std::vector<double>(1));
  if (knots.size() == 1) {
    const int count = call.whole("parms", 3, kMostKnots).value_or(5);
    knots = harrell_knots(call.evaluator.sample(value, source), count);
  }
  knots = distinct_of(std::move(knots));
  if (knots.size() < 3 || knots.size() > kMostKnots ||
      !std::isfinite(knots.back() - knots.front())) {
    fail_at(call.expression,
            fmt::format("rcs() needs from 3 to {} different knots, and has {}; a variable with few "
                        "values is better a factor()",
                        kMostKnots, knots.size()));
  }
  const Expression* const name = first_name_in(source);
  return with_basis(std::move(value),
                    restricted_cubic_basis(knots, name != nullptr ? name->text : ""));
}

Value polynomial(const FunctionCall& call) {
  Value value = spline_variable(call);
  const int degree = call.whole("degree", 1, kMostDegree).value_or(1);
  if (call.flag("raw", false)) return with_basis(std::move(value), power_basis(degree));
  const std::vector<double> sample = call.evaluator.sample(value, call.need("x"));
  if (const auto distinct = std::ssize(distinct_of(sample)); degree >= distinct)
    call.refuse("degree",
                fmt::format("must be less than the {}", count_of(distinct, "distinct value")));
  return with_basis(std::move(value), orthogonal_basis(sample, degree));
}

constexpr std::array<Function, 4> kSplineFunctions = {{
    {"ns", "x df knots intercept Boundary.knots", natural_spline},
    {"bs", "x df knots degree intercept Boundary.knots", b_spline},
    {"rcs", "x parms", restricted_cubic_spline},
    {"poly", "x degree raw", polynomial},
}};

}  // namespace

std::span<const Function> spline_functions() { return kSplineFunctions; }

}  // namespace riskset::detail
