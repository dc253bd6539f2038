// The part of R's syntax that formulas use.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace riskset::detail {

struct Expression {
  enum class Kind : std::uint8_t {
    kNumber,
    kString,
    kName,
    kCall,
    kUnary,
    kChain,  // operands joined by operators of one precedence, applied from the left
    kParentheses,
    kCallerVariable,  // its name in braces
  };

  Kind kind = Kind::kName;
  std::string text;  // a name, a string, a function, a unary operator, or the L of 1L
  double number = 0;
  std::string package;  // such as "splines::", which stays in the name of a term
  std::vector<Expression> operands;
  std::string joined_by;      // the operator before this operand of a chain
  std::string argument_name;  // of this argument of a call
  const char* origin = "formula";
  std::size_t position = 0;  // there, in characters from 1

  [[nodiscard]] bool is_call(std::string_view function) const {
    return kind == Kind::kCall && text == function;
  }
};

// `origin` stands for the text in messages, and must be a literal.
Expression parse_expression(std::string_view formula, const char* origin = "formula");
Expression name_expression(std::string name);

// As R prints it, which is how terms are named.
std::string deparse(const Expression& expression);
// The same with the braces of a caller's variables, so that it can be parsed again.
std::string spell_out(const Expression& expression);
// The text of a formula or a condition that has been parsed, as people should read it.
std::string as_shown(std::string_view text);

[[noreturn]] void fail_at(const Expression& expression, std::string_view cause);

}  // namespace riskset::detail
