#include "data/variables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "data/text.hpp"
#include "replicate/base/portable.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

using Kind = Expression::Kind;

struct Function {
  std::string_view name;
  double (*apply)(double);
};

constexpr std::array<Function, 8> kFunctions = {{
    {"log", [](double x) { return std::log(x); }},
    {"log2", [](double x) { return std::log2(x); }},
    {"log10", [](double x) { return std::log10(x); }},
    {"log1p", [](double x) { return std::log1p(x); }},
    {"exp", [](double x) { return std::exp(x); }},
    {"sqrt", [](double x) { return std::sqrt(x); }},
    {"abs", [](double x) { return std::abs(x); }},
    {"offset", [](double x) { return x; }},
}};

double truth(bool holds) { return holds ? 1 : 0; }

struct Operator {
  std::string_view name;
  ColumnKind gives;
  double (*apply)(double, double);
};

constexpr std::array<Operator, 13> kOperators = {{
    {"+", ColumnKind::kNumber, [](double a, double b) { return a + b; }},
    {"-", ColumnKind::kNumber, [](double a, double b) { return a - b; }},
    {"*", ColumnKind::kNumber, [](double a, double b) { return a * b; }},
    {"/", ColumnKind::kNumber, [](double a, double b) { return a / b; }},
    {"^", ColumnKind::kNumber, [](double a, double b) { return std::pow(a, b); }},
    {"==", ColumnKind::kLogical, [](double a, double b) { return truth(a == b); }},
    {"!=", ColumnKind::kLogical, [](double a, double b) { return truth(a != b); }},
    {"<", ColumnKind::kLogical, [](double a, double b) { return truth(a < b); }},
    {"<=", ColumnKind::kLogical, [](double a, double b) { return truth(a <= b); }},
    {">", ColumnKind::kLogical, [](double a, double b) { return truth(a > b); }},
    {">=", ColumnKind::kLogical, [](double a, double b) { return truth(a >= b); }},
    {"&", ColumnKind::kLogical, [](double a, double b) { return truth(a != 0 && b != 0); }},
    {"|", ColumnKind::kLogical, [](double a, double b) { return truth(a != 0 || b != 0); }},
}};

// As in R, a missing value does not matter where the other operand decides.
double with_one_missing(std::string_view name, double known) {
  if (name == "&" && known == 0) return 0;
  return name == "|" && known != 0 && !std::isnan(known) ? 1 : kMissing;
}

class Evaluator {
 public:
  explicit Evaluator(const TableData& table) : table_(table) {}

  [[nodiscard]] Column evaluate(const Expression& expression) const {
    switch (expression.kind) {
      case Kind::kNumber:
        return constant(ColumnKind::kNumber, expression.number);
      case Kind::kString:
        return {ColumnKind::kLabel, std::vector<double>(table_.rows), {expression.text}, {}};
      case Kind::kName:
        if (expression.text == "TRUE" || expression.text == "FALSE") {
          return constant(ColumnKind::kLogical, truth(expression.text == "TRUE"));
        }
        return table_.column(table_.find(expression.text));
      case Kind::kParentheses:
        return evaluate(expression.operands.front());
      case Kind::kUnary:
        return evaluate_unary(expression);
      case Kind::kChain:
        return evaluate_chain(expression);
      case Kind::kCall:
        break;
    }
    return evaluate_call(expression);
  }

 private:
  [[nodiscard]] Column constant(ColumnKind kind, double value) const {
    return {kind, std::vector<double>(table_.rows, value), {}, {}};
  }

  [[nodiscard]] Column numbers(const Expression& expression) const {
    Column column = evaluate(expression);
    require_numbers(column, expression, table_);
    return column;
  }

  // R would drop such a row as missing, and so hide a wrong value.
  void require_defined(double result, std::size_t row, const Expression& expression) const {
    if (!std::isnan(result)) return;
    throw InputError(fmt::format("{}: {} is not defined for this row's values", table_.place(row),
                                 quote(deparse(expression))));
  }

  template <class Apply>
  [[nodiscard]] Column map(const Expression& expression, ColumnKind gives, Apply apply) const {
    Column column = numbers(expression.operands.front());
    column.kind = gives;
    for (std::size_t row = 0; row < table_.rows; ++row) {
      double& value = column.values[row];
      if (std::isnan(value)) continue;
      value = apply(value);
      require_defined(value, row, expression);
    }
    return column;
  }

  [[nodiscard]] Column evaluate_unary(const Expression& unary) const {
    if (unary.text == "!") {
      return map(unary, ColumnKind::kLogical, [](double x) { return truth(x == 0); });
    }
    const double sign = unary.text == "-" ? -1 : 1;
    return map(unary, ColumnKind::kNumber, [sign](double x) { return sign * x; });
  }

  // Recodes `right` to the levels of `left`, so that equal labels have equal values.
  static void align_labels(Column& left, Column& right, const Expression& left_source,
                           const Expression& right_source) {
    if (left_source.kind == Kind::kString && right_source.kind != Kind::kString) {
      align_labels(right, left, right_source, left_source);
      return;
    }
    if (right_source.kind == Kind::kString) left.doubt.clear();
    for (const Column* side : {&left, &right}) {
      if (!side->doubt.empty()) throw InputError(side->doubt);
    }
    left = as_labels(std::move(left));
    right = as_labels(std::move(right));
    std::map<std::string_view, double> codes;
    for (const std::string& level : left.levels) codes.emplace(level, codes.size());
    if (right_source.kind == Kind::kString && !codes.contains(right_source.text)) {
      fail_at(right_source, fmt::format("{} is never {}; {}", quote(deparse(left_source)),
                                        quote(right_source.text),
                                        suggest(right_source.text, left.levels, "values")));
    }
    for (double& value : right.values) {
      if (std::isnan(value)) continue;
      const auto code = codes.find(right.levels[static_cast<std::size_t>(value)]);
      value = code == codes.end() ? -1 : code->second;
    }
  }

  [[nodiscard]] Column evaluate_chain(const Expression& chain) const {
    const Expression& first = chain.operands.front();
    Column left = evaluate(first);
    for (auto operand = chain.operands.begin() + 1; operand != chain.operands.end(); ++operand) {
      const std::string& name = operand->joined_by;
      const auto* const found =
          std::find_if(kOperators.begin(), kOperators.end(),
                       [&](const Operator& known) { return known.name == name; });
      if (found == kOperators.end())
        fail_at(*operand, quote(name) + " cannot be used inside a variable");
      Column right = evaluate(*operand);
      const bool has_labels = left.kind == ColumnKind::kLabel || right.kind == ColumnKind::kLabel;
      if (has_labels && (name == "==" || name == "!=")) {
        align_labels(left, right, first, *operand);
      } else {
        require_numbers(left, first, table_);
        require_numbers(right, *operand, table_);
      }
      for (std::size_t row = 0; row < table_.rows; ++row) {
        double& a = left.values[row];
        const double b = right.values[row];
        if (std::isnan(a) || std::isnan(b)) {
          a = with_one_missing(name, std::isnan(a) ? b : a);
          continue;
        }
        a = found->apply(a, b);
        require_defined(a, row, chain);
      }
      left = {found->gives, std::move(left.values), {}, {}};
    }
    return left;
  }

  // Levels are named as R names them: with the variable's name, unless all variables are labels.
  [[nodiscard]] Column evaluate_strata(const Expression& call) const {
    std::vector<Column> parts;
    for (const Expression& operand : call.operands) parts.push_back(evaluate(operand));
    const bool bare = std::all_of(parts.begin(), parts.end(), [](const Column& part) {
      return part.kind == ColumnKind::kLabel;
    });
    Column crossed;
    for (std::size_t k = 0; k < parts.size(); ++k) {
      Column part = as_labels(std::move(parts[k]));
      const std::string prefix = bare ? "" : deparse(call.operands[k]) + "=";
      for (std::string& level : part.levels) level.insert(0, prefix);
      crossed = k == 0 ? std::move(part) : cross_labels(crossed, part);
    }
    return crossed;
  }

  [[nodiscard]] Column evaluate_call(const Expression& call) const {
    const std::string& name = call.text;
    if (name == "tt")
      fail_at(call, "tt() goes around a whole variable of the right side, as in tt(log(x))");
    std::vector<std::string> known = {"I", "factor", "as.factor", "strata", "cluster", "tt"};
    for (const Function& function : kFunctions) known.emplace_back(function.name);
    if (std::find(known.begin(), known.end(), name) == known.end()) {
      fail_at(call, fmt::format("there is no function {}; {}", quote(name),
                                suggest(name, known, "functions")));
    }
    for (const Expression& operand : call.operands) {
      if (operand.argument_name.empty()) continue;
      fail_at(operand, fmt::format("{}() has no argument {}", name, quote(operand.argument_name)));
    }
    if (name == "strata" && !call.operands.empty()) return evaluate_strata(call);
    if (call.operands.size() != 1) fail_at(call, name + "() takes one variable");
    for (const Function& function : kFunctions) {
      if (function.name == name) return map(call, ColumnKind::kNumber, function.apply);
    }
    Column inner = evaluate(call.operands.front());
    if (name == "I") return inner;
    return as_labels(std::move(inner));
  }

  const TableData& table_;
};

}  // namespace

Column evaluate_variable(const Expression& expression, const TableData& table) {
  return Evaluator(table).evaluate(expression);
}

void require_numbers(const Column& column, const Expression& expression, const TableData& table) {
  if (column.kind != ColumnKind::kLabel) return;
  if (!column.doubt.empty()) throw InputError(column.doubt);
  for (std::size_t row = 0; row < table.rows; ++row) {
    if (std::isnan(column.values[row])) continue;
    throw InputError(
        fmt::format("{}: {} must be a number here, and is the label {}", table.place(row),
                    quote(deparse(expression)),
                    quote(column.levels[static_cast<std::size_t>(column.values[row])])));
  }
}

Column cross_labels(const Column& first, const Column& second) {
  std::map<std::pair<double, double>, double> codes;
  const auto each_pair = [&](auto visit) {
    for (std::size_t row = 0; row < first.values.size(); ++row) {
      const std::pair pair(first.values[row], second.values[row]);
      if (!std::isnan(pair.first) && !std::isnan(pair.second)) visit(row, codes[pair]);
    }
  };
  each_pair([](std::size_t, double) {});
  Column crossed{ColumnKind::kLabel, std::vector<double>(first.values.size(), kMissing), {}, {}};
  for (auto& [pair, code] : codes) {
    code = static_cast<double>(crossed.levels.size());
    crossed.levels.push_back(first.levels[static_cast<std::size_t>(pair.first)] + ", " +
                             second.levels[static_cast<std::size_t>(pair.second)]);
  }
  each_pair([&](std::size_t row, double code) { crossed.values[row] = code; });
  return crossed;
}

}  // namespace riskset::detail
