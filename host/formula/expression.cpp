#include "formula/expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "bounds.hpp"
#include "data/numbers.hpp"
#include "data/text.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

using Kind = Expression::Kind;

// R's precedences, the loosest first. `!` and the signs bind at the two levels without operators.
constexpr int kNotLevel = 3;
constexpr int kSignLevel = 9;
constexpr int kPowerLevel = 10;
constexpr std::array<std::array<std::string_view, 6>, 11> kPrecedences = {{
    {"~"},
    {"|"},
    {"&"},
    {},
    {"==", "!=", "<=", ">=", "<", ">"},
    {"+", "-"},
    {"*", "/"},
    {"%in%", "%%", "%/%"},
    {":"},
    {},
    {"^"},
}};

[[noreturn]] void fail_in(const char* origin, std::size_t position, std::string_view cause) {
  throw InputError(fmt::format("{}, at character {}: {}", origin, position, cause));
}

bool continues_name(char c) { return is_letter(c) || is_digit(c) || c == '.' || c == '_'; }

char closing_mark(char opening) { return opening == '{' ? '}' : opening; }

class Parser {
 public:
  Parser(std::string_view text, const char* origin) : text_(text), origin_(origin) {}

  Expression parse() {
    Expression whole = parse_level(0);
    if (rest().starts_with('=')) fail(position(), "did not expect '='; to compare, write ==");
    if (!rest().empty()) fail(position(), fmt::format("did not expect {}", quote(rest())));
    return whole;
  }

 private:
  [[noreturn]] void fail(std::size_t at, std::string_view cause) const {
    fail_in(origin_, at, cause);
  }

  std::string_view rest() {
    while (at_ < text_.size() &&
           std::string_view(" \t\r\n").find(text_[at_]) != std::string_view::npos) {
      ++at_;
    }
    return text_.substr(at_);
  }

  std::size_t position() {
    rest();
    characters_ += display_width(text_.substr(counted_, at_ - counted_));
    counted_ = at_;
    return characters_ + 1;
  }

  bool take(std::string_view token) {
    if (token.empty() || !rest().starts_with(token)) return false;
    at_ += token.size();
    return true;
  }

  Expression start(Kind kind) {
    Expression expression;
    expression.kind = kind;
    expression.origin = origin_;
    expression.position = position();
    return expression;
  }

  Expression parse_nested(int level) {
    if (++depth_ > kMostNesting) {
      fail(position(), fmt::format("nested more than {} deep, the limit", kMostNesting));
    }
    Expression inner = parse_level(level);
    --depth_;
    return inner;
  }

  Expression parse_level(int level) {
    if (level == kNotLevel) return parse_prefix(level, "!");
    if (level == kSignLevel) return parse_prefix(level, "+-");
    if (level > kPowerLevel) return parse_primary();
    Expression chain = start(Kind::kChain);
    chain.operands.push_back(parse_level(level + 1));
    const auto& operators = kPrecedences.at(level);
    while (true) {
      const auto* const found =
          std::find_if(operators.begin(), operators.end(),
                       [this](std::string_view token) { return take(token); });
      if (found == operators.end()) break;
      // A power groups from the right, and its exponent may have a sign.
      chain.operands.push_back(level == kPowerLevel ? parse_nested(kSignLevel)
                                                    : parse_level(level + 1));
      chain.operands.back().joined_by = *found;
    }
    if (chain.operands.size() > 1) return chain;
    return std::move(chain.operands.front());
  }

  Expression parse_prefix(int level, std::string_view signs) {
    if (rest().empty() || signs.find(rest().front()) == std::string_view::npos) {
      return parse_level(level + 1);
    }
    Expression unary = start(Kind::kUnary);
    unary.text = text_[at_++];
    unary.operands.push_back(parse_nested(level));
    return unary;
  }

  Expression parse_primary() {
    const std::string_view next = rest();
    if (next.empty()) fail(position(), "it ends where a name or a number should follow");
    const char first = next.front();
    if (first == '(') {
      Expression group = start(Kind::kParentheses);
      ++at_;
      group.operands.push_back(parse_nested(0));
      close(group);
      return group;
    }
    if (first == '"' || first == '\'') return parse_quoted(Kind::kString);
    if (first == '`') return parse_quoted(Kind::kName);
    if (first == '{') return parse_quoted(Kind::kCallerVariable);
    if (is_digit(first) || (first == '.' && next.size() > 1 && is_digit(next[1])))
      return parse_literal();
    if (!continues_name(first)) {
      fail(position(), first == '~' && at_ == 0 ? "it needs Surv(time, status) before the ~"
                                                : fmt::format("did not expect {}", quote(next)));
    }
    take("survival::");
    Expression name = start(Kind::kName);
    for (const std::string_view package : {"splines::", "rms::", "stats::", "base::"}) {
      if (name.package.empty() && take(package)) name.package = package;
    }
    while (at_ < text_.size() && continues_name(text_[at_])) name.text += text_[at_++];
    if (rest().starts_with('$'))
      fail_at(name, "write the name of the column alone, without the table's name and the $");
    name.text = composed(name.text);
    if (take("(")) parse_arguments(name);
    return name;
  }

  Expression parse_quoted(Kind kind) {
    Expression quoted = start(kind);
    const char opening = text_[at_++];
    const char mark = closing_mark(opening);
    for (; at_ < text_.size() && text_[at_] != mark; ++at_) {
      if (text_[at_] == '\\' && at_ + 1 < text_.size()) ++at_;
      quoted.text += text_[at_];
    }
    if (at_ == text_.size()) fail_at(quoted, fmt::format("this {} is never closed", opening));
    ++at_;
    quoted.text = composed(quoted.text);
    return quoted;
  }

  Expression parse_literal() {
    Expression literal = start(Kind::kNumber);
    std::string digits;
    while (at_ < text_.size()) {
      const bool in_exponent = (digits.ends_with('e') || digits.ends_with('E')) &&
                               (text_[at_] == '-' || text_[at_] == '+');
      if (!continues_name(text_[at_]) && !in_exponent) break;
      digits += text_[at_++];
    }
    if (digits.ends_with('L')) literal.text = "L";
    const std::optional<double> value =
        parse_number(std::string_view(digits).substr(0, digits.size() - literal.text.size()), '.');
    if (!value) {
      fail_at(literal,
              fmt::format("{} is not a number; a name like it goes in backticks", quote(digits)));
    }
    literal.number = *value;
    return literal;
  }

  void parse_arguments(Expression& call) {
    call.kind = Kind::kCall;
    if (take(")")) return;
    do {
      Expression argument = parse_nested(1);
      if (argument.kind == Kind::kName && take("=")) {
        std::string name = std::move(argument.text);
        argument = parse_nested(1);
        argument.argument_name = std::move(name);
      }
      call.operands.push_back(std::move(argument));
    } while (take(","));
    close(call);
  }

  void close(const Expression& opened) {
    if (take(")")) return;
    fail(position(),
         fmt::format("expected the ) for what starts at character {}", opened.position));
  }

  std::string_view text_;
  const char* origin_;
  std::size_t at_ = 0;
  int depth_ = 0;
  std::size_t counted_ = 0;  // bytes, which make this many characters:
  std::size_t characters_ = 0;
};

std::string enclose(std::string_view text, char opening) {
  const char mark = closing_mark(opening);
  std::string enclosed(1, opening);
  for (const char c : text) {
    if (c == mark || c == '\\') enclosed += '\\';
    enclosed += c;
  }
  return enclosed + mark;
}

bool is_plain_name(std::string_view name) {
  if (name.empty() || !std::all_of(name.begin(), name.end(), continues_name)) return false;
  return is_letter(name[0]) || (name[0] == '.' && (name.size() == 1 || !is_digit(name[1])));
}

// In strata({strata(sex)}) the function says what the variable is for, and the name is the
// caller's.
bool only_gives_role(const Expression& call) {
  constexpr std::array kRoles = {"strata", "cluster", "offset", "tt", "excess"};
  return std::any_of(kRoles.begin(), kRoles.end(), [&](auto role) { return call.is_call(role); }) &&
         !call.operands.empty() && call.operands.front().kind == Kind::kCallerVariable;
}

bool has_caller_variable(const Expression& expression) {
  return expression.kind == Kind::kCallerVariable ||
         std::any_of(expression.operands.begin(), expression.operands.end(), has_caller_variable);
}

std::string text_of(const Expression& expression, bool with_braces) {
  if (!with_braces && only_gives_role(expression)) return expression.operands.front().text;
  std::string inner;
  for (const Expression& operand : expression.operands) {
    const std::string& joint = operand.joined_by;
    if (expression.kind == Kind::kCall && !inner.empty()) inner += ", ";
    if (!operand.argument_name.empty()) inner += operand.argument_name + " = ";
    const bool tight =
        joint.empty() || joint.find_first_of("/^:") != std::string::npos || joint == "%%";
    inner += tight ? joint : " " + joint + " ";
    inner += text_of(operand, with_braces);
  }
  switch (expression.kind) {
    case Kind::kNumber:
      return r_number(expression.number) + expression.text;
    case Kind::kString:
      return enclose(expression.text, '"');
    case Kind::kName:
      return is_plain_name(expression.text) ? expression.text : enclose(expression.text, '`');
    case Kind::kCallerVariable:
      return with_braces ? enclose(expression.text, '{') : expression.text;
    case Kind::kCall:
    case Kind::kParentheses:
      return expression.package + expression.text + "(" + inner + ")";
    case Kind::kUnary:
    case Kind::kChain:
      break;
  }
  return expression.text + inner;
}

}  // namespace

Expression parse_expression(std::string_view formula, const char* origin) {
  if (formula.size() > kMostFormulaBytes) {
    throw InputError(
        fmt::format("the {} is longer than {} bytes, the limit", origin, kMostFormulaBytes));
  }
  return Parser(formula, origin).parse();
}

Expression name_expression(std::string name) {
  Expression expression;
  expression.text = std::move(name);
  return expression;
}

std::string deparse(const Expression& expression) { return text_of(expression, false); }

std::string spell_out(const Expression& expression) { return text_of(expression, true); }

std::string as_shown(std::string_view text) {
  if (text.find('{') == std::string_view::npos) return std::string(trim(text));
  const Expression whole = parse_expression(text);
  return has_caller_variable(whole) ? deparse(whole) : std::string(trim(text));
}

void fail_at(const Expression& expression, std::string_view cause) {
  fail_in(expression.origin, expression.position, cause);
}

}  // namespace riskset::detail
