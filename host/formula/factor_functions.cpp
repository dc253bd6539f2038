// Functions that make factors, or choose between values.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "bounds.hpp"
#include "data/dates.hpp"
#include "data/factors.hpp"
#include "data/text.hpp"
#include "formula/functions.hpp"
#include "replicate/base/portable.hpp"

namespace riskset::detail {
namespace {

std::vector<std::string> labels_listed(const FunctionCall& call, std::string_view parameter,
                                       Value list) {
  const Column labels = as_labels(std::move(list));
  std::vector<std::string> listed;
  for (std::size_t k = 0; k < labels.values.size(); ++k) {
    if (std::isnan(labels.values[k])) call.refuse(parameter, "cannot hold NA or an empty label");
    listed.push_back(labels.label_at(k));
  }
  return listed;
}

void choose_levels(const FunctionCall& call, Value& factor, Value list) {
  // Labels that stand for codes may be chosen by either.
  if (list.kind == ColumnKind::kNumber && !factor.codes.empty())
    factor = {as_labels(numbers_of_levels(factor, factor.codes)), factor.per_row};
  const std::vector<std::string> levels = labels_listed(call, "levels", std::move(list));
  if (std::set(levels.begin(), levels.end()).size() < levels.size())
    call.refuse("levels", "names a level twice");
  const std::set present(factor.levels.begin(), factor.levels.end());
  const auto absent = [&](const std::string& level) { return !present.contains(level); };
  if (const auto first = std::find_if(levels.begin(), levels.end(), absent);
      first != levels.end()) {
    const std::string complaint =
        fmt::format("{} is never {}; {}", quote(deparse(call.need("x"))), quote(*first),
                    suggest(*first, factor.levels, "values"));
    if (std::all_of(levels.begin(), levels.end(), absent)) fail_at(call.need("levels"), complaint);
    call.evaluator.frame().warn({"level_absent", "Among the levels listed, " + complaint});
  }
  factor.values = with_levels(factor, levels).values;
  factor.levels = levels;
}

// As in R, levels that get the same label become one.
void rename_levels(const FunctionCall& call, Value& factor, Value list) {
  std::vector<std::string> labels = labels_listed(call, "labels", std::move(list));
  if (labels.size() == 1 && factor.levels.size() > 1) {
    const std::string stem = labels.front();
    labels.clear();
    while (labels.size() < factor.levels.size())
      labels.push_back(stem + std::to_string(labels.size() + 1));
  }
  if (labels.size() != factor.levels.size()) {
    call.refuse("labels",
                fmt::format("has {}, and there are {}", count_of(std::ssize(labels), "label"),
                            count_of(std::ssize(factor.levels), "level")));
  }
  factor.levels = std::move(labels);
  merge_equal_levels(factor);
}

Value make_factor(const FunctionCall& call) {
  const Expression& source = call.need("x");
  Value factor = call.evaluator.as_factor(call.evaluator.evaluate(source), source);
  const bool ordered =
      call.flag("ordered", factor.ordered || call.expression.text.ends_with("ordered"));
  if (std::optional<Value> levels = call.list("levels"))
    choose_levels(call, factor, std::move(*levels));
  if (std::optional<Value> labels = call.list("labels"))
    rename_levels(call, factor, std::move(*labels));
  factor.codes.clear();
  factor.is_factor = true;
  factor.ordered = ordered;
  return factor;
}

Value releveled(const FunctionCall& call) {
  const Expression& source = call.need("x");
  Value value = call.evaluator.evaluate(source);
  const bool was_number = value.kind == ColumnKind::kNumber;
  Value factor = call.evaluator.as_factor(std::move(value), source);
  if (factor.ordered) fail_at(source, "an ordered factor has no reference level; use factor()");
  const Expression& given = call.need("ref");
  std::vector<std::string> levels = factor.levels;
  std::ptrdiff_t first = 0;
  if (const Value reference = call.evaluator.evaluate(given);
      reference.kind == ColumnKind::kNumber) {
    // R takes a number as a place among the levels, which is easily mistaken for a level.
    if (was_number) call.refuse("ref", "must be in quotes, as in relevel(factor(x), ref = \"2\")");
    first = call.whole("ref", 1, static_cast<int>(levels.size())).value_or(1) - 1;
    const std::string number = std::to_string(first + 1);
    if (levels[first] != number &&
        std::find(levels.begin(), levels.end(), number) != levels.end()) {
      call.evaluator.frame().warn(
          {"reference_by_place",
           fmt::format("In {}, the reference is level number {}, which is {}, as in R. For the "
                       "level of that name write ref = \"{}\".",
                       quote(deparse(call.expression)), number, quote(levels[first]), number)});
    }
  } else {
    const std::vector<std::string> named = labels_listed(call, "ref", reference);
    if (reference.per_row || named.size() != 1) call.refuse("ref", "must be one level");
    first = std::find(levels.begin(), levels.end(), named.front()) - levels.begin();
    if (first == std::ssize(levels)) {
      fail_at(given, fmt::format("{} is never {}; {}", quote(deparse(source)), quote(named.front()),
                                 suggest(named.front(), levels, "values")));
    }
  }
  std::rotate(levels.begin(), levels.begin() + first, levels.begin() + first + 1);
  Value result{with_levels(factor, levels), factor.per_row};
  result.is_factor = true;
  return result;
}

Value as_text(const FunctionCall& call) {
  Value text = call.evaluator.identifying().labels(call.need("x"));
  LabelColumnBuilder builder;
  for (std::size_t k = 0; k < text.values.size(); ++k)
    builder.add(std::isnan(text.values[k]) ? std::string_view() : text.label_at(k));
  return {builder.finish(), text.per_row};
}

std::vector<double> breaks_of(const FunctionCall& call, const Value& value) {
  static_cast<void>(call.need("breaks"));
  std::vector<double> breaks = call.numbers("breaks").value_or(std::vector<double>());
  if (breaks.size() == 1) {
    const int intervals = call.whole("breaks", 2, kMostLevels).value_or(2);
    const std::vector<double> sample = call.evaluator.sample(value, call.need("x"));
    breaks = evenly_spaced(sample.front(), sample.back(), intervals + 1);
    // R widens the range by a thousandth, so that both extremes fall inside.
    const double margin = (sample.back() - sample.front()) / 1000;
    breaks.front() -= margin;
    breaks.back() += margin;
  }
  std::sort(breaks.begin(), breaks.end());
  if (const auto twice = std::adjacent_find(breaks.begin(), breaks.end()); twice != breaks.end())
    call.refuse("breaks", fmt::format("has {} twice", r_number(*twice)));
  return breaks;
}

// With the fewest digits, from `digits` on, that tell the breaks apart.
std::vector<std::string> interval_names(const std::vector<double>& breaks, int digits, bool right,
                                        bool closed) {
  constexpr int kMostDigits = 17;
  std::vector<std::string> ends;
  do {
    ends.clear();
    for (const double x : breaks) ends.push_back(fmt::format("{:.{}g}", x + 0.0, digits));
    if (std::isinf(breaks.front())) ends.front() = "-Inf";
    // R pads the two infinities to one width.
    if (std::isinf(breaks.back())) ends.back() = std::isinf(breaks.front()) ? " Inf" : "Inf";
  } while (std::adjacent_find(ends.begin(), ends.end()) != ends.end() && ++digits <= kMostDigits);
  std::vector<std::string> names;
  for (std::size_t k = 1; k < ends.size(); ++k)
    names.push_back((right ? "(" : "[") + ends[k - 1] + "," + ends[k] + (right ? "]" : ")"));
  if (closed && right) names.front().front() = '[';
  if (closed && !right) names.back().back() = ']';
  return names;
}

Value cut_into_intervals(const FunctionCall& call) {
  Value value = call.evaluator.numbers(call.need("x"));
  const std::vector<double> breaks = breaks_of(call, value);
  const bool right = call.flag("right", true);
  const bool closed = call.flag("include.lowest", false);
  for (double& x : value.values) {
    if (std::isnan(x)) continue;
    auto above = right ? std::lower_bound(breaks.begin(), breaks.end(), x)
                       : std::upper_bound(breaks.begin(), breaks.end(), x);
    if (closed && x == (right ? breaks.front() : breaks.back())) above += right ? 1 : -1;
    const bool inside = above != breaks.begin() && above != breaks.end();
    x = inside ? static_cast<double>(above - breaks.begin() - 1) : kMissing;
  }
  value.kind = ColumnKind::kLabel;
  value.levels = interval_names(breaks, call.whole("dig.lab", 1, 17).value_or(3), right, closed);
  if (std::optional<Value> labels = call.list("labels")) {
    if (labels->kind == ColumnKind::kLogical && labels->values == std::vector{0.0}) {
      for (double& x : value.values) ++x;
      return {{ColumnKind::kNumber, std::move(value.values)}, value.per_row};
    }
    rename_levels(call, value, std::move(*labels));
  }
  value.is_factor = true;
  value.ordered = call.flag("ordered_result", false);
  return value;
}

// A branch need only be defined in the rows that take it, as in ifelse(x > 0, log(x), 0).
Value chosen(const FunctionCall& call) {
  const Value test = call.evaluator.numbers(call.need("test"));
  const std::array sources = {&call.need("no"), &call.need("yes")};
  const std::array evaluators = {call.evaluator.only_where(test, false),
                                 call.evaluator.only_where(test, true)};
  std::vector<Value> branches = {evaluators[0].evaluate(*sources[0]),
                                 evaluators[1].evaluate(*sources[1])};
  const auto is_text = [](const Value& branch) {
    return branch.kind == ColumnKind::kLabel && branch.doubt.empty() && branch.codes.empty() &&
           !mostly_dates(branch.levels);
  };
  const bool text = is_text(branches[0]) || is_text(branches[1]);
  for (std::size_t k = 0; k < 2; ++k) {
    branches[k] =
        text ? evaluators.at(k).as_labels(std::move(branches[k]), *sources.at(k))
             : evaluators.at(k).as_numbers_or_dates(std::move(branches[k]), *sources.at(k));
  }
  Value result =
      Evaluator::shape_of({&test, &branches.front(), &branches.back()},
                          common_kind({branches.begin(), branches.end()}), call.expression);
  LabelColumnBuilder labels;
  for (std::size_t k = 0; k < result.values.size(); ++k) {
    const Value& branch = branches[test.at(k) != 0 ? 1 : 0];
    const double x = result.values[k] = std::isnan(test.at(k)) ? kMissing : branch.at(k);
    if (text)
      labels.add(std::isnan(x) ? std::string_view() : branch.levels[static_cast<std::size_t>(x)]);
  }
  return text ? Value{labels.finish(), result.per_row} : result;
}

void require_column(const Value& value, const Expression& source) {
  if (!value.per_row) fail_at(source, quote(deparse(source)) + " is not a column");
}

Value crossed(const FunctionCall& call) {
  const std::string separator = call.text("sep").value_or(".");
  const bool first_fastest = !call.flag("lex.order", false);
  Column so_far;
  for (const Expression* const source : call.rest()) {
    Value part = call.evaluator.as_factor(call.evaluator.evaluate(*source), *source);
    require_column(part, *source);
    so_far = so_far.values.empty() ? Column{part.kind, part.values, part.levels}
                                   : cross_labels(so_far, part, separator, first_fastest);
  }
  merge_equal_levels(so_far);
  so_far.is_factor = true;
  return {std::move(so_far), true};
}

// Levels are named as R names them: with the variable's name, unless all variables are labels.
Value strata_of(const FunctionCall& call) {
  const Evaluator evaluator = call.evaluator.identifying();
  std::vector<Value> parts;
  for (const Expression* const source : call.rest()) parts.push_back(evaluator.evaluate(*source));
  const bool bare = std::all_of(parts.begin(), parts.end(),
                                [](const Column& part) { return part.kind == ColumnKind::kLabel; });
  Column strata;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const Expression& source = *call.rest()[k];
    Value part = evaluator.as_labels(std::move(parts[k]), source);
    require_column(part, source);
    const std::string prefix = bare ? "" : deparse(source) + "=";
    for (std::string& level : part.levels) level.insert(0, prefix);
    strata = k == 0 ? Column{part.kind, std::move(part.values), std::move(part.levels)}
                    : cross_labels(strata, part, ", ");
    if (parts.size() == 1) strata.contrasts = part.contrasts;
  }
  return {std::move(strata), true};
}

constexpr std::array<Function, 11> kFactorFunctions = {{
    {"factor", "x levels labels ordered", make_factor},
    {"as.factor", "x", make_factor},
    {"ordered", "x levels labels", make_factor},
    {"as.ordered", "x", make_factor},
    {"relevel", "x ref", releveled},
    {"as.character", "x", as_text},
    {"cut", "x breaks labels include.lowest right dig.lab ordered_result", cut_into_intervals},
    {"ifelse", "test yes no", chosen},
    {"interaction", "... drop sep lex.order", crossed},
    {"strata", "...", strata_of},
    {"cluster", "x",
     [](const FunctionCall& call) { return call.evaluator.identifying().labels(call.need("x")); }},
}};

}  // namespace

std::span<const Function> factor_functions() { return kFactorFunctions; }

}  // namespace riskset::detail
