// Functions that work on numbers, element by element.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "data/dates.hpp"
#include "data/factors.hpp"
#include "data/numbers.hpp"
#include "data/text.hpp"
#include "formula/functions.hpp"
#include "replicate/base/portable.hpp"

namespace riskset::detail {
namespace {

template <class Apply>
Value map_numbers(const FunctionCall& call, Apply apply) {
  Value value = call.evaluator.numbers(call.need("x"));
  value.kind = ColumnKind::kNumber;
  for (std::size_t k = 0; k < value.values.size(); ++k) {
    if (std::isnan(value.values[k])) continue;
    value.values[k] = apply(value.values[k]);
    call.evaluator.require_defined(value, k, call.expression);
  }
  return value;
}

template <double (*Apply)(double)>
Value mapped(const FunctionCall& call) {
  return map_numbers(call, Apply);
}

Value logarithm(const FunctionCall& call) {
  const std::optional<double> base = call.number("base");
  if (base && (*base <= 0 || *base == 1)) call.refuse("base", "must be positive, and not 1");
  return map_numbers(call, [&](double x) {
    if (base == 2) return std::log2(x);
    if (base == 10) return std::log10(x);
    return base ? std::log(x) / std::log(*base) : std::log(x);
  });
}

// As R since 4.0: the nearer of the two candidates as doubles, and the even one in a tie.
Value rounded(const FunctionCall& call) {
  constexpr int kMostDigits = 15;
  const double power = std::pow(10.0, call.whole("digits", -kMostDigits, kMostDigits).value_or(0));
  return map_numbers(call, [power](double x) {
    const double size = std::abs(x);
    if (size * power >= 1e15) return x;
    const double units = std::floor(size * power);
    const double down = units / power;
    const double up = std::ceil(size * power) / power;
    const bool tie = size - down == up - size;
    return std::copysign((tie ? std::fmod(units, 2) == 0 : size - down < up - size) ? down : up, x);
  });
}

template <bool Greatest>
Value parallel_extreme(const FunctionCall& call) {
  const bool skips_missing = call.flag("na.rm", false);
  std::optional<Value> so_far;
  for (const Expression* const source : call.rest()) {
    Value next = call.evaluator.as_numbers_or_dates(call.evaluator.evaluate(*source), *source);
    if (next.kind == ColumnKind::kLogical) next.kind = ColumnKind::kNumber;
    if (so_far) {
      if (so_far->kind != next.kind) fail_at(*source, "dates and numbers cannot be compared");
      Value both = Evaluator::shape_of({&*so_far, &next}, next.kind, call.expression);
      for (std::size_t k = 0; k < both.values.size(); ++k) {
        const double a = so_far->at(k);
        const double b = next.at(k);
        if (skips_missing || (!std::isnan(a) && !std::isnan(b)))
          both.values[k] = Greatest ? std::fmax(a, b) : std::fmin(a, b);
      }
      next = std::move(both);
    }
    so_far = std::move(next);
  }
  return std::move(so_far).value_or(Value{});
}

Value standardized(const FunctionCall& call) {
  const Expression& source = call.need("x");
  Value value = call.evaluator.numbers(source);
  const std::vector<double> sample = call.evaluator.sample(value, source);
  // Each is a number, or else TRUE for that of the data, or FALSE for none.
  const auto choose = [&](std::string_view parameter, double of_data, double none) {
    const Expression* const given = call.find(parameter);
    if (given == nullptr) return of_data;
    if (given->kind == Expression::Kind::kName) return call.flag(parameter, true) ? of_data : none;
    return call.number(parameter).value_or(none);
  };
  const double centre = choose("center", mean_of(sample), 0);
  double squares = 0;
  for (const double x : sample) squares += (x - centre) * (x - centre);
  const double spread = choose(
      "scale", std::sqrt(squares / std::max(static_cast<double>(sample.size()) - 1, 1.0)), 1);
  if (spread == 0) fail_at(source, quote(deparse(source)) + " cannot be scaled by 0");
  value.kind = ColumnKind::kNumber;
  for (double& x : value.values) x = (x - centre) / spread;
  return value;
}

Value is_missing(const FunctionCall& call) {
  const Expression& source = call.need("x");
  Value value = call.evaluator.evaluate(source);
  if (value.kind == ColumnKind::kLabel && mostly_dates(value.levels)) {
    std::vector<double> known;
    for (const std::string& level : value.levels)
      known.push_back(is_missing_word(level) ? kMissing : 0);
    value.values = numbers_of_levels(value, known).values;
  }
  for (double& x : value.values) x = std::isnan(x) ? 1 : 0;
  return {{ColumnKind::kLogical, std::move(value.values)}, value.per_row};
}

// Text gives the numbers that it spells, as in R, and a factor the places of its levels.
Value numbers_of_labels(const FunctionCall& call, Value labels, const Expression& source) {
  labels = call.evaluator.as_factor(std::move(labels), source);
  std::vector<double> places;
  std::vector<double> spelled;
  for (const std::string& level : labels.levels) {
    places.push_back(static_cast<double>(places.size() + 1));
    spelled.push_back(parse_number(level, '.').value_or(kMissing));
  }
  const auto words =
      std::count_if(spelled.begin(), spelled.end(), [](double x) { return std::isnan(x); });
  const bool by_place = labels.is_factor || words == std::ssize(spelled);
  if (!labels.is_factor && words > 0) {
    const auto first =
        std::find_if(spelled.begin(), spelled.end(), [](double x) { return std::isnan(x); });
    const std::string word = quote(labels.levels[first - spelled.begin()]);
    call.evaluator.frame().warn(
        {"labels_as_numbers",
         fmt::format("In {}, {}.", quote(deparse(call.expression)),
                     by_place
                         ? "the labels are numbered in alphabetical order, from 1 for " + word
                         : "what is not a number, such as " + word + ", is taken as missing")});
  }
  return {numbers_of_levels(labels, by_place ? places : spelled), labels.per_row};
}

Value as_numeric(const FunctionCall& call) {
  const Expression& source = call.need("x");
  Value value = call.evaluator.evaluate(source);
  const bool labels = value.kind == ColumnKind::kLabel && value.codes.empty();
  if (labels && (value.is_factor || !mostly_dates(value.levels)))
    return numbers_of_labels(call, std::move(value), source);
  value = call.evaluator.as_numbers_or_dates(std::move(value), source);
  value.kind = ColumnKind::kNumber;
  return value;
}

Value as_integer(const FunctionCall& call) {
  Value value = as_numeric(call);
  for (double& x : value.values) x = std::trunc(x);
  return value;
}

Value as_it_is(const FunctionCall& call) { return call.evaluator.evaluate(call.need("x")); }

constexpr std::array<Function, 21> kNumberFunctions = {{
    {"I", "x", as_it_is},
    {"excess", "x", as_it_is},
    {"offset", "x",
     [](const FunctionCall& call) { return map_numbers(call, [](double x) { return x; }); }},
    {"log", "x base", logarithm},
    {"log2", "x", mapped<std::log2>},
    {"log10", "x", mapped<std::log10>},
    {"log1p", "x", mapped<std::log1p>},
    {"exp", "x", mapped<std::exp>},
    {"sqrt", "x", mapped<std::sqrt>},
    {"abs", "x", mapped<std::fabs>},
    {"floor", "x", mapped<std::floor>},
    {"ceiling", "x", mapped<std::ceil>},
    {"trunc", "x", mapped<std::trunc>},
    {"round", "x digits", rounded},
    {"pmin", "... na.rm", parallel_extreme<false>},
    {"pmax", "... na.rm", parallel_extreme<true>},
    {"scale", "x center scale", standardized},
    {"is.na", "x", is_missing},
    {"as.numeric", "x", as_numeric},
    {"as.double", "x", as_numeric},
    {"as.integer", "x", as_integer},
}};

}  // namespace

std::span<const Function> number_functions() { return kNumberFunctions; }

}  // namespace riskset::detail
