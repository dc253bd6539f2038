#include "formula/formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "bounds.hpp"
#include "data/caller_variables.hpp"
#include "data/text.hpp"
#include "formula/variables.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

using Kind = Expression::Kind;

// Terms without repeats, in order of first appearance.
class TermList {
 public:
  void add(const Term& term) {
    if (!seen_.insert(term).second) return;
    terms_.push_back(term);
    if (terms_.size() <= kMostTerms) return;
    throw InputError(fmt::format("the formula has more than {} terms, the limit", kMostTerms));
  }
  void add(const TermList& other) {
    for (const Term& term : other.terms_) add(term);
  }
  void remove(const TermList& other) {
    for (const Term& term : other.terms_) {
      if (seen_.erase(term) > 0) std::erase(terms_, term);
    }
  }
  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }

 private:
  std::vector<Term> terms_;
  std::set<Term> seen_;
};

void check_response_type(const Expression& type, bool counting) {
  const auto is = [&](std::string_view name) {
    return type.kind == Kind::kString && !type.text.empty() && name.starts_with(type.text);
  };
  if (is(counting ? "counting" : "right")) return;
  if (is("counting")) fail_at(type, "the type \"counting\" needs Surv(start, stop, status)");
  if (is("right")) fail_at(type, "the type \"right\" needs Surv(time, status)");
  fail_at(type, is("mstate") ? "there are no models of several states; for the hazard of one cause "
                               "write Surv(time, status == 1)"
                             : "only the types \"right\" and \"counting\" are supported: right "
                               "censoring, with or without delayed entry");
}

void read_response(const Expression& response, Formula& formula) {
  if (!response.is_call("Surv")) {
    fail_at(response, "the left side must be Surv(time, status) or Surv(start, stop, status)");
  }
  const std::vector<std::string> parameters = {"time", "time2", "event", "type"};
  std::array<std::optional<Expression>, 4> given;
  for (const bool named : {true, false}) {
    for (Expression argument : response.operands) {
      if (argument.argument_name.empty() == named) continue;
      const auto place =
          named ? std::find(parameters.begin(), parameters.end(), argument.argument_name) -
                      parameters.begin()
                : std::find(given.begin(), given.end(), std::nullopt) - given.begin();
      const bool stray = !named && place == 3 && argument.kind != Kind::kString;
      if (place == std::ssize(given) || given.at(place) || stray) {
        fail_at(argument, "Surv() takes (time, status) or (start, stop, status), and a type");
      }
      argument.argument_name.clear();
      given.at(place) = std::move(argument);
    }
  }
  if (!given[0]) fail_at(response, "Surv() needs a time");
  const bool counting = given[1] && given[2];
  if (given[3]) check_response_type(*given[3], counting);
  if (counting) formula.start = given[0];
  formula.stop = *given.at(counting ? 1 : 0);
  formula.status = given[2] ? given[2] : given[1];
}

class Expander {
 public:
  Expander(const TableData& table, const Expression& response, Formula& formula)
      : table_(table), response_(response), formula_(formula) {}

  TermList expand(const Expression& expression) {
    switch (expression.kind) {
      case Kind::kNumber:
        // The baseline hazard stands for the intercept, whatever the formula says of it.
        if (expression.number != 0 && expression.number != 1) {
          fail_at(expression, "a number is no term; arithmetic goes inside I()");
        }
        return {};
      case Kind::kString:
        fail_at(expression, "a name goes in backticks, not in quotes");
      case Kind::kParentheses:
        return expand(expression.operands.front());
      case Kind::kUnary:
        if (expression.text == "!") return variable(expression);
        if (expression.text == "+") return expand(expression.operands.front());
        expand(expression.operands.front());
        return {};
      case Kind::kChain:
        return expand_chain(expression);
      case Kind::kName:
      case Kind::kCall:
      case Kind::kCallerVariable:
        break;
    }
    return expression.kind == Kind::kName && expression.text == "." ? other_columns()
                                                                    : variable(expression);
  }

 private:
  // However its name is spelled, a column is one variable.
  TermList variable(const Expression& expression) {
    const std::string key = expression.kind == Kind::kName
                                ? fmt::format("#{}", table_.find(expression.text))
                                : spell_out(expression);
    const auto [entry, is_new] = numbers_.try_emplace(key, static_cast<int>(numbers_.size()));
    if (is_new) {
      formula_.variables.push_back(expression);
      formula_.variables.back().joined_by.clear();
    }
    TermList one;
    one.add(Term{entry->second});
    return one;
  }

  TermList other_columns() {
    if (dot_) return *dot_;
    std::set<std::size_t> in_response;
    collect_columns(response_, table_, in_response);
    TermList all;
    for (std::size_t index = 0; index < table_.names.size(); ++index) {
      if (table_.names[index].empty() || in_response.contains(index)) continue;
      all.add(variable(name_expression(table_.names[index])));
    }
    return *(dot_ = all);
  }

  TermList interact(const TermList& left, const TermList& right) {
    constexpr std::size_t kMostWork = 50'000'000;
    TermList products;
    for (const Term& a : left.terms()) {
      for (const Term& b : right.terms()) {
        work_ += a.size() + b.size();
        if (work_ > kMostWork)
          throw InputError("the formula's interactions are too many to expand");
        Term product;
        std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(product));
        products.add(product);
      }
    }
    return products;
  }

  // What nesting multiplies by: (a + b)/c is a + b + a:b:c.
  static TermList product_of_all(const TermList& terms) {
    std::set<int> variables;
    for (const Term& term : terms.terms()) variables.insert(term.begin(), term.end());
    TermList product;
    if (!variables.empty()) product.add(Term(variables.begin(), variables.end()));
    return product;
  }

  [[nodiscard]] bool names_columns(const Expression& expression) const {
    std::set<std::size_t> columns;
    collect_columns(expression, table_, columns);
    return !columns.empty() || expression.kind == Kind::kCallerVariable;
  }

  TermList raise(const TermList& base, const Expression& exponent) {
    if (exponent.kind != Kind::kNumber || exponent.number < 1 ||
        exponent.number != std::floor(exponent.number)) {
      fail_at(exponent,
              "here ^ takes a whole number, the order of the interactions; a power goes "
              "inside I()");
    }
    TermList terms = base;
    for (std::size_t order = 1;
         order < base.terms().size() && static_cast<double>(order) < exponent.number; ++order) {
      terms = interact(base, terms);
    }
    return terms;
  }

  TermList expand_chain(const Expression& chain) {
    const std::string& first_joint = chain.operands[1].joined_by;
    if (first_joint == "~") fail_at(chain.operands[1], "a formula has only one ~");
    if (first_joint == "%in%" ? !names_columns(chain.operands[1])
                              : first_joint.find_first_of("+-*/:^") != 0)
      return variable(chain);
    TermList terms = expand(chain.operands.front());
    for (auto operand = chain.operands.begin() + 1; operand != chain.operands.end(); ++operand) {
      const std::string& joint = operand->joined_by;
      if (joint == "%%" || joint == "%/%" || (joint == "/" && operand->kind == Kind::kNumber))
        fail_at(*operand, "a ratio goes inside I(); outside it, a/b is a + a:b");
      if (joint == "^") return raise(terms, *operand);
      const TermList right = expand(*operand);
      if (joint == "-") {
        terms.remove(right);
      } else if (joint == ":") {
        terms = interact(terms, right);
      } else if (joint == "%in%") {
        terms = interact(terms, product_of_all(right));
      } else if (joint == "/") {
        terms.add(interact(product_of_all(terms), right));
      } else {
        const TermList products = joint == "*" ? interact(terms, right) : TermList();
        terms.add(right);
        terms.add(products);
      }
    }
    return terms;
  }

  const TableData& table_;
  const Expression& response_;
  Formula& formula_;
  std::map<std::string, int> numbers_;
  std::optional<TermList> dot_;
  std::size_t work_ = 0;
};

void refuse_excess_within(const Expression& expression) {
  for (const Expression& operand : expression.operands) {
    if (operand.is_call("excess")) {
      fail_at(operand,
              "excess() goes around a whole variable of the right side, as in excess(dose^2)");
    }
    refuse_excess_within(operand);
  }
}

// Inside a function + is arithmetic, but here it would be meant to join two terms.
void check_excess(const Expression& variable) {
  refuse_excess_within(variable);
  if (!variable.is_call("excess") || variable.operands.size() != 1) return;
  const Expression& inner = variable.operands.front();
  if (inner.kind == Kind::kChain && inner.operands[1].joined_by == "+")
    fail_at(variable,
            "write excess(a) + excess(b) for two terms, or excess(I(a + b)) for their sum");
  for (const char* special : {"strata", "cluster", "offset"}) {
    if (inner.is_call(special)) fail_at(inner, inner.text + "() cannot be in excess()");
  }
}

}  // namespace

bool is_in_excess(const Formula& formula, const Term& term) {
  return std::any_of(term.begin(), term.end(),
                     [&](int variable) { return formula.variables[variable].is_call("excess"); });
}

TimeShape time_shape_of(const Expression& variable) {
  if (!variable.is_call("tt")) return TimeShape::kConstant;
  const std::vector<Expression>& operands = variable.operands;
  const bool unnamed = std::all_of(operands.begin(), operands.end(), [](const Expression& operand) {
    return operand.argument_name.empty();
  });
  if (unnamed && operands.size() == 1) return TimeShape::kTime;
  if (unnamed && operands.size() == 2 && operands[1].kind == Kind::kName &&
      operands[1].text == "log") {
    return TimeShape::kLogTime;
  }
  fail_at(variable, "write tt(x) for x times the time, or tt(x, log) for x times its log");
}

void collect_columns(const Expression& expression, const TableData& table,
                     std::set<std::size_t>& columns) {
  if (expression.is_call("tt") && !expression.operands.empty()) {
    collect_columns(expression.operands.front(), table, columns);
    return;
  }
  if (expression.kind == Kind::kCallerVariable) {
    const std::vector<std::size_t>& sources = find_variable(table, expression).sources;
    columns.insert(sources.begin(), sources.end());
  }
  if (expression.kind == Kind::kName && !is_constant_name(expression.text, table))
    columns.insert(table.find(expression.text));
  for (const Expression& operand : expression.operands) {
    const bool flag =
        !operand.argument_name.empty() && (operand.text == "T" || operand.text == "F");
    if (!flag || expression.is_call("Surv")) collect_columns(operand, table, columns);
  }
}

Formula parse_terms(const Expression& right, const Expression& response, const TableData& table) {
  Formula formula;
  formula.terms = Expander(table, response, formula).expand(right).terms();
  std::stable_sort(formula.terms.begin(), formula.terms.end(), [&](const Term& a, const Term& b) {
    return std::pair(is_in_excess(formula, a), a.size()) <
           std::pair(is_in_excess(formula, b), b.size());
  });
  return formula;
}

Formula parse_formula(std::string_view text, const TableData& table) {
  const Expression whole = parse_expression(text);
  if (whole.kind != Kind::kChain || whole.operands[1].joined_by != "~") {
    throw InputError("the formula needs a ~, as in 'Surv(time, status) ~ age + sex'");
  }
  if (whole.operands.size() > 2) fail_at(whole.operands[2], "a formula has only one ~");
  Formula formula;
  read_response(whole.operands[0], formula);
  Formula right = parse_terms(whole.operands[1], whole.operands[0], table);
  formula.variables = std::move(right.variables);
  formula.terms = std::move(right.terms);
  refuse_excess_within(whole.operands[0]);
  for (const Expression& variable : formula.variables) check_excess(variable);
  for (const Term& term : formula.terms) {
    for (const int index : term) {
      const Expression& variable = formula.variables[index];
      if (term.size() > 1 && (variable.is_call("cluster") || variable.is_call("offset"))) {
        fail_at(variable, variable.text + "() cannot be part of an interaction");
      }
    }
  }
  return formula;
}

}  // namespace riskset::detail
