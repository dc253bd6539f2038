#include "formula/functions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "data/text.hpp"

namespace riskset::detail {
namespace {

constexpr std::string_view kAnyNumber = "...";

// Functions of R that are not here, each with the nearest thing that is.
constexpr std::array<std::pair<std::string_view, std::string_view>, 12> kAlternatives = {{
    {"pspline s nsk", "ns(x, df = 4) is a smooth curve without a penalty"},
    {"frailty frailty.gamma frailty.gaussian frailty.t",
     "cluster(id) allows for dependence within groups, and strata(id) gives each its own baseline"},
    {"ridge", "enter the terms as they are; --firth is the one penalty"},
    {"strat", "write strata(x)"},
    {"catg C as_factor fct_relevel", "write factor(x), or relevel(factor(x), ref = \"a\")"},
    {"pol", "write poly(x, 2, raw = TRUE)"},
    {"lsp", "write bs(x, knots = c(40, 60), degree = 1)"},
    {"cut2 ntile", "write cut(x, quantile(x, 0:4/4), include.lowest = TRUE)"},
    {"if_else case_when", "write ifelse(test, yes, no)"},
    {"ymd dmy mdy strptime", "write as.Date(x, \"%d/%m/%Y\"), with the order of your file"},
    {"ln", "log(x) is the natural logarithm"},
    {"cbind", "join the terms with +"},
}};

std::vector<std::string_view> words_of(std::string_view text) {
  std::vector<std::string_view> words;
  while (!text.empty()) {
    words.push_back(text.substr(0, text.find(' ')));
    text.remove_prefix(std::min(words.back().size() + 1, text.size()));
  }
  return words;
}

[[noreturn]] void refuse_function(const Expression& call, std::vector<std::string> known) {
  const std::string& name = call.text;
  if (name == "tt")
    fail_at(call, "tt() goes around a whole variable of the right side, as in tt(log(x))");
  for (const auto& [names, alternative] : kAlternatives) {
    const std::vector<std::string_view> words = words_of(names);
    if (std::find(words.begin(), words.end(), name) != words.end())
      fail_at(call, fmt::format("{}() is not supported; {}", name, alternative));
  }
  known.emplace_back("tt");
  std::sort(known.begin(), known.end(), collates_before);
  // Short names of functions are all near each other, so only a slip in a long one is guessed at.
  const std::optional<std::string> meant =
      nearest_name(name, known, name.size() / 5 + name.size() / 7);
  fail_at(call, fmt::format("there is no function {}; {}", quote(name),
                            meant ? fmt::format("did you mean {}?", quote(*meant))
                                  : fmt::format("the functions are {}", fmt::join(known, ", "))));
}

}  // namespace

FunctionCall::FunctionCall(const Evaluator& by, const Expression& call, std::string_view parameters)
    : evaluator(by),
      expression(call),
      parameters_(words_of(parameters)),
      given_(parameters_.size()) {
  for (const Expression& argument : call.operands) {
    if (!argument.argument_name.empty()) match_name(argument);
  }
  std::size_t next = 0;
  for (const Expression& argument : call.operands) {
    if (!argument.argument_name.empty()) continue;
    while (next < given_.size() && given_[next] != nullptr) ++next;
    if (next == given_.size()) {
      fail_at(argument, given_.size() == 1 ? call.text + "() takes one variable"
                                           : fmt::format("{}() takes only {}", call.text,
                                                         fmt::join(parameters_, ", ")));
    }
    (parameters_[next] == kAnyNumber ? rest_.emplace_back() : given_[next]) = &argument;
  }
}

void FunctionCall::match_name(const Expression& argument) {
  const std::string& name = argument.argument_name;
  const auto starts = [&](std::string_view parameter) { return parameter.starts_with(name); };
  auto found = std::find(parameters_.begin(), parameters_.end(), name);
  if (found == parameters_.end() && std::count_if(parameters_.begin(), found, starts) == 1)
    found = std::find_if(parameters_.begin(), parameters_.end(), starts);
  if (found == parameters_.end() || *found == kAnyNumber) {
    fail_at(argument, fmt::format("{}() has no argument {}; it takes {}", expression.text,
                                  quote(name), fmt::join(parameters_, ", ")));
  }
  const Expression*& place = given_[found - parameters_.begin()];
  if (place != nullptr)
    fail_at(argument, fmt::format("{}() is given {} twice", expression.text, *found));
  place = &argument;
}

const Expression* FunctionCall::find(std::string_view parameter) const {
  const auto found = std::find(parameters_.begin(), parameters_.end(), parameter);
  return found == parameters_.end() ? nullptr : given_[found - parameters_.begin()];
}

const Expression& FunctionCall::need(std::string_view parameter) const {
  if (const Expression* const found = find(parameter)) return *found;
  fail_at(expression, parameters_.size() == 1
                          ? expression.text + "() takes one variable"
                          : fmt::format("{}() needs its argument {}", expression.text, parameter));
}

const std::vector<const Expression*>& FunctionCall::rest() const {
  if (rest_.empty()) fail_at(expression, expression.text + "() takes one variable or more");
  return rest_;
}

void FunctionCall::refuse(std::string_view parameter, std::string_view rule) const {
  const Expression* const given = find(parameter);
  fail_at(given != nullptr ? *given : expression,
          fmt::format("in {}(), {} {}", expression.text, parameter, rule));
}

std::optional<Value> FunctionCall::list(std::string_view parameter) const {
  const Expression* const given = find(parameter);
  if (given == nullptr) return std::nullopt;
  Value value = evaluator.on_the_data().evaluate(*given);
  if (value.per_row) refuse(parameter, "cannot be a column");
  return value;
}

std::optional<std::vector<double>> FunctionCall::numbers(std::string_view parameter) const {
  std::optional<Value> value = list(parameter);
  if (!value) return std::nullopt;
  const auto missing = [](double x) { return std::isnan(x); };
  if (value->kind == ColumnKind::kLabel ||
      std::any_of(value->values.begin(), value->values.end(), missing))
    refuse(parameter, "must be numeric");
  return std::move(value->values);
}

std::optional<double> FunctionCall::number(std::string_view parameter) const {
  const std::optional<std::vector<double>> values = numbers(parameter);
  if (!values) return std::nullopt;
  if (values->size() != 1 || std::isinf(values->front())) refuse(parameter, "must be one number");
  return values->front();
}

std::optional<int> FunctionCall::whole(std::string_view parameter, int least, int most) const {
  const std::optional<double> value = number(parameter);
  if (!value) return std::nullopt;
  if (*value < least || *value > most || *value != std::floor(*value))
    refuse(parameter, fmt::format("must be a whole number from {} to {}", least, most));
  return static_cast<int>(*value);
}

std::optional<std::string> FunctionCall::text(std::string_view parameter) const {
  const std::optional<Value> value = list(parameter);
  if (!value) return std::nullopt;
  if (value->kind != ColumnKind::kLabel || value->values.size() != 1 || std::isnan(value->at(0)))
    refuse(parameter, "must be a text in quotes");
  return value->label_at(0);
}

bool FunctionCall::flag(std::string_view parameter, bool by_default) const {
  const Expression* const given = find(parameter);
  // A table with a column t for the time must not stop na.rm = T.
  if (given != nullptr && given->kind == Expression::Kind::kName &&
      (given->text == "T" || given->text == "F"))
    return given->text == "T";
  return number(parameter).value_or(by_default ? 1 : 0) != 0;
}

Value evaluate_call(const Evaluator& evaluator, const Expression& call) {
  std::vector<std::string> known;
  for (const std::span<const Function> group :
       {number_functions(), list_functions(), factor_functions(), spline_functions(),
        date_functions()}) {
    for (const Function& function : group) {
      if (function.name == call.text)
        return function.apply(FunctionCall(evaluator, call, function.parameters));
      known.emplace_back(function.name);
    }
  }
  refuse_function(call, std::move(known));
}

}  // namespace riskset::detail
