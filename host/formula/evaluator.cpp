#include "formula/evaluator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "data/caller_variables.hpp"
#include "data/dates.hpp"
#include "data/factors.hpp"
#include "data/numbers.hpp"
#include "data/text.hpp"
#include "formula/variables.hpp"
#include "replicate/base/portable.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

void refuse_basis(const Value& value, const Expression& source) {
  if (!value.basis) return;
  fail_at(source, quote(deparse(source)) + " gives columns of the model, so it must stand alone " +
                      "or in an interaction, and not inside a function");
}

}  // namespace

Value Evaluator::evaluate(const Expression& expression) const {
  switch (expression.kind) {
    case Expression::Kind::kNumber:
      return constants(ColumnKind::kNumber, {expression.number});
    case Expression::Kind::kString:
      return {{ColumnKind::kLabel, {0}, {expression.text}}};
    case Expression::Kind::kName:
      return evaluate_name(expression);
    case Expression::Kind::kCallerVariable:
      return {values_of(find_variable(frame_.table, expression), frame_, sees_profile_), true};
    case Expression::Kind::kParentheses:
      return evaluate(expression.operands.front());
    case Expression::Kind::kUnary:
      return evaluate_unary(*this, expression);
    case Expression::Kind::kChain:
      return evaluate_chain(*this, expression);
    case Expression::Kind::kCall:
      break;
  }
  return evaluate_call(*this, expression);
}

Value Evaluator::evaluate_name(const Expression& name) const {
  if (is_constant_name(name.text, frame_.table)) {
    if (name.text == "Inf") return constants(ColumnKind::kNumber, {kInfinity});
    if (name.text == "NA") return constants(ColumnKind::kLogical, {kMissing});
    return constants(ColumnKind::kLogical, {name.text.front() == 'T' ? 1.0 : 0.0});
  }
  const std::size_t index = frame_.table.find(name.text);
  if (const auto set = frame_.replaced.find(index); sees_profile_ && set != frame_.replaced.end())
    return {set->second, true};
  Value value{frame_.table.column(index), true};
  for (Warning& note : std::exchange(value.notes, {})) frame_.warn(std::move(note));
  return value;
}

bool Evaluator::needs(const Value& value, std::size_t k) const {
  if (!value.per_row) return true;
  return (frame_.outside.empty() || !frame_.outside[k]) && (!unneeded_ || !(*unneeded_)[k]);
}

void Evaluator::fail(const Value& value, std::size_t k, const Expression& source,
                     std::string_view cause) const {
  if (!value.per_row) fail_at(source, cause);
  throw InputError(fmt::format("{}: {}", frame_.table.place(k), cause));
}

void Evaluator::require_defined(const Value& result, std::size_t k,
                                const Expression& source) const {
  if (!std::isnan(result.values[k]) || !needs(result, k)) return;
  fail(result, k, source,
       quote(deparse(source)) + " is not defined" +
           (result.per_row ? " for this row's values" : ""));
}

Value Evaluator::as_numbers_or_dates(Value value, const Expression& source) const {
  refuse_basis(value, source);
  if (value.kind != ColumnKind::kLabel) return value;
  if (!value.codes.empty()) return {numbers_of_levels(value, value.codes), value.per_row};
  if (mostly_dates(value.levels)) return as_dates(std::move(value), source);
  if (!value.doubt.empty()) throw InputError(value.doubt);
  for (std::size_t k = 0; k < value.values.size(); ++k) {
    if (std::isnan(value.values[k])) continue;
    fail(value, k, source,
         fmt::format("{} must be a number here, and is the label {}", quote(deparse(source)),
                     quote(value.label_at(k))));
  }
  return {{ColumnKind::kNumber, std::move(value.values)}, value.per_row};
}

Value Evaluator::as_numbers(Value value, const Expression& source) const {
  value = as_numbers_or_dates(std::move(value), source);
  if (value.kind != ColumnKind::kDate) return value;
  fail_at(source, fmt::format("{0} is a date, where a number is needed; subtract another date for "
                              "the days between, or write as.numeric({1}) for the days since 1970",
                              quote(deparse(source)), printable(deparse(source))));
}

Value Evaluator::as_dates(Value labels, const Expression& source, std::string_view order) const {
  // A fault is reported at the first row that has it, and only if some row needs that level.
  std::vector<std::optional<std::size_t>> first_use(labels.levels.size());
  for (std::size_t k = labels.values.size(); k-- > 0;) {
    if (!std::isnan(labels.values[k]) && needs(labels, k)) first_use[labels.level_at(k)] = k;
  }
  const DateReading reading = read_dates(labels.levels, order, printable(deparse(source)));
  std::optional<std::size_t> faulty;
  for (std::size_t level = 0; level < first_use.size(); ++level) {
    if (!first_use[level] || !std::isnan(reading.days[level])) continue;
    if (is_missing_word(labels.levels[level])) {
      frame_.warn(missing_word_warning(labels.levels[level], deparse(source)));
    } else if (!faulty || first_use[level] < faulty) {
      faulty = first_use[level];
    }
  }
  if (faulty) {
    fail(labels, *faulty, source,
         fmt::format("{} in {} {}", quote(labels.label_at(*faulty)), quote(deparse(source)),
                     reading.faults[labels.level_at(*faulty)]));
  }
  Value dates{numbers_of_levels(labels, reading.days), labels.per_row};
  dates.kind = ColumnKind::kDate;
  return dates;
}

Value Evaluator::as_labels(Value value, const Expression& source) const {
  refuse_basis(value, source);
  const bool spelled =
      value.kind == ColumnKind::kNumber && value.per_row && source.kind == Expression::Kind::kName;
  const bool per_row = value.per_row;
  if (!spelled) return {detail::as_labels(std::move(value)), per_row};
  return tell_spellings_apart({detail::as_labels(value), true}, value, source);
}

// A double holds 15 digits, and 1.1 is 1.10; as identifiers, such values differ.
Value Evaluator::tell_spellings_apart(Value merged, const Value& numbers,
                                      const Expression& name) const {
  const std::size_t index = frame_.table.find(name.text);
  std::optional<Column> texts = frame_.table.spellings(index);
  if (!texts) return merged;
  const auto is_long = [](double x) { return std::abs(x) >= 1e15; };
  const bool has_long = std::any_of(numbers.values.begin(), numbers.values.end(), is_long);
  if (in_profile() && frame_.replaced.contains(index)) {
    const Value in_data = on_the_data().labels(name);
    if (in_data.levels.size() == detail::as_labels(frame_.table.column(index)).levels.size() &&
        !has_long)
      return merged;
    throw InputError(
        fmt::format("{} holds identifiers that cannot be set as a number; write "
                    "as.numeric({}) in the formula, or leave it out here",
                    quote(name.text), printable(deparse(name))));
  }
  if (!has_long && texts->levels.size() <= merged.levels.size()) return merged;
  // The levels keep the order of their numbers.
  const Column pairs = cross_labels(merged, *texts, "\n");
  Value apart{pairs, true};
  std::string_view twin;
  for (std::size_t level = 0; level < pairs.levels.size(); ++level) {
    const std::string_view both = pairs.levels[level];
    const std::string_view number = both.substr(0, both.find('\n') + 1);
    apart.levels[level] = both.substr(number.size());
    if (!has_long && twin.empty() && level > 0 && pairs.levels[level - 1].starts_with(number)) {
      twin = number;
      frame_.warn(
          {"identifier_spellings",
           fmt::format("In {}, {} and {} are taken as {}; write {}({}) if they are {}.",
                       quote(name.text), quote(apart.levels[level - 1]), quote(apart.levels[level]),
                       identifying_ ? "different" : "one number",
                       identifying_ ? "as.numeric" : "as.character", printable(deparse(name)),
                       identifying_ ? "the same" : "different")});
    }
  }
  return identifying_ || has_long ? apart : merged;
}

Value Evaluator::as_factor(Value value, const Expression& source) const {
  value = as_labels(std::move(value), source);
  if (!in_profile()) return value;
  Value factor = on_the_data().labels(source);
  const Column recoded = with_levels(value, factor.levels);
  for (std::size_t k = 0; k < value.values.size(); ++k) {
    if (std::isnan(value.values[k]) || !std::isnan(recoded.values[k])) continue;
    if (frame_.development != nullptr) {
      if (!needs(value, k)) continue;
      fail(value, k, source,
           fmt::format("{} is {}, which the model has never seen", quote(deparse(source)),
                       quote(value.label_at(k))));
    }
    throw InputError(fmt::format("{} is never {} in the rows used", quote(deparse(source)),
                                 quote(value.label_at(k))));
  }
  factor.values = recoded.values;
  return factor;
}

std::vector<double> Evaluator::sample(const Value& value, const Expression& source) const {
  if (in_profile()) {
    const Evaluator original = on_the_data();
    return original.sample(original.as_numbers_or_dates(original.evaluate(source), source), source);
  }
  std::vector<double> known;
  for (std::size_t k = 0; k < value.values.size(); ++k) {
    const double x = value.values[k];
    const double copies = value.per_row && !frame_.copies.empty() ? frame_.copies[k] : 1;
    if (std::isinf(x) && copies > 0 && needs(value, k))
      fail(value, k, source, fmt::format("{} is {}", quote(deparse(source)), r_number(x)));
    if (std::isfinite(x)) known.insert(known.end(), static_cast<std::size_t>(copies), x);
  }
  if (known.empty()) fail_at(source, quote(deparse(source)) + " is missing in every row");
  std::sort(known.begin(), known.end());
  return known;
}

Evaluator Evaluator::on_the_data() const {
  Evaluator other = frame_.development == nullptr ? *this : Evaluator(*frame_.development);
  other.identifying_ = identifying_;
  other.sees_profile_ = false;
  // A profile's rows take other branches of an ifelse(), and the data have passed already.
  if (in_profile())
    other.unneeded_ = std::make_shared<std::vector<bool>>(other.frame_.table.rows, true);
  return other;
}

Evaluator Evaluator::identifying() const {
  Evaluator other = *this;
  other.identifying_ = true;
  return other;
}

Evaluator Evaluator::only_where(const Value& test, bool wanted) const {
  if (!test.per_row) return *this;
  std::vector<bool> unneeded(test.values.size());
  for (std::size_t row = 0; row < unneeded.size(); ++row) {
    const double holds = test.values[row];
    unneeded[row] = !needs(test, row) || std::isnan(holds) || (holds != 0) != wanted;
  }
  Evaluator other = *this;
  other.unneeded_ = std::make_shared<const std::vector<bool>>(std::move(unneeded));
  return other;
}

Value Evaluator::shape_of(std::initializer_list<const Value*> operands, ColumnKind kind,
                          const Expression& source) {
  const Value* widest =
      *std::max_element(operands.begin(), operands.end(), [](const Value* a, const Value* b) {
        return std::pair(a->per_row, a->values.size()) < std::pair(b->per_row, b->values.size());
      });
  for (const Value* operand : operands) {
    const std::size_t size = operand->values.size();
    if (size == 1 || (operand->per_row == widest->per_row && size == widest->values.size()))
      continue;
    fail_at(source, fmt::format("{} uses a list of {} where one is needed; to ask whether a value "
                                "is among several, write %in%",
                                quote(deparse(source)),
                                count_of(static_cast<std::int64_t>(size), "value")));
  }
  return {{kind, std::vector<double>(widest->values.size(), kMissing)}, widest->per_row};
}

}  // namespace riskset::detail
