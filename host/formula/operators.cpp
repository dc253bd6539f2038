#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "data/dates.hpp"
#include "data/factors.hpp"
#include "data/text.hpp"
#include "formula/evaluator.hpp"
#include "formula/functions.hpp"
#include "replicate/base/portable.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

double truth(bool holds) { return holds ? 1 : 0; }

struct Operator {
  std::string_view name;
  ColumnKind gives;
  double (*apply)(double, double);
};

constexpr std::array<Operator, 15> kOperators = {{
    {"+", ColumnKind::kNumber, [](double a, double b) { return a + b; }},
    {"-", ColumnKind::kNumber, [](double a, double b) { return a - b; }},
    {"*", ColumnKind::kNumber, [](double a, double b) { return a * b; }},
    {"/", ColumnKind::kNumber, [](double a, double b) { return a / b; }},
    {"^", ColumnKind::kNumber, [](double a, double b) { return std::pow(a, b); }},
    {"%%", ColumnKind::kNumber, [](double a, double b) { return a - b * std::floor(a / b); }},
    {"%/%", ColumnKind::kNumber, [](double a, double b) { return std::floor(a / b); }},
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

struct Operand {
  Value value;
  const Expression* source;

  [[nodiscard]] bool is_label() const { return value.kind == ColumnKind::kLabel; }
  [[nodiscard]] bool is_date() const { return value.kind == ColumnKind::kDate; }
  [[nodiscard]] bool is_quoted() const { return is_label() && !value.per_row; }
  [[nodiscard]] std::string name() const { return quote(deparse(*source)); }
};

// One step of a chain of operators.
class Operation {
 public:
  Operation(const Evaluator& evaluator, const Expression& chain, Operand left, Operand right)
      : evaluator_(evaluator),
        chain_(chain),
        name_(right.source->joined_by),
        left_(std::move(left)),
        right_(std::move(right)) {}

  Value apply() {
    if (name_ == ":") return sequence();
    const bool matches = name_ == "==" || name_ == "!=" || name_ == "%in%";
    if (matches) refuse_long_identifiers();
    if (matches ? compares_labels() : compares_ranks()) {
      align_labels();
    } else {
      for (Operand* side : {&left_, &right_})
        side->value = evaluator_.as_numbers_or_dates(std::move(side->value), *side->source);
      if (name_ == "-") notice_compact_dates();
    }
    return name_ == "%in%" ? membership() : element_by_element();
  }

 private:
  [[nodiscard]] bool compares_labels() const {
    if (left_.is_date() || right_.is_date()) return false;
    // Labels that stand for codes may be compared with either.
    if (left_.is_label() != right_.is_label())
      return (left_.is_label() ? left_ : right_).value.codes.empty();
    return left_.is_label() &&
           !(mostly_dates(left_.value.levels) && mostly_dates(right_.value.levels) &&
             !(left_.value.doubt.empty() && right_.value.doubt.empty()) && !is_spelled_alike());
  }

  [[nodiscard]] bool is_spelled_alike() const {
    const std::vector<std::string>& levels = left_.value.levels;
    return right_.is_quoted() &&
           std::find(levels.begin(), levels.end(), right_.value.levels.front()) != levels.end();
  }

  [[nodiscard]] bool compares_ranks() const {
    return name_.find_first_of("<>") == 0 && ((left_.value.ordered && right_.is_quoted()) ||
                                              (right_.value.ordered && left_.is_quoted()));
  }

  void refuse_long_identifiers() const {
    for (const Operand* side : {&left_, &right_}) {
      if (side->value.per_row || side->value.kind != ColumnKind::kNumber) continue;
      for (const double x : side->value.values) {
        if (std::abs(x) < 0x1p53 || std::abs(x) > 1e29) continue;
        fail_at(*side->source, "a number cannot hold so many digits; put an identifier in quotes");
      }
    }
  }

  // Recodes one side to the levels of the other, so that equal labels have equal values.
  void align_labels() {
    const bool reversed = left_.is_quoted() && !right_.is_quoted();
    Operand& data = reversed ? right_ : left_;
    Operand& other = reversed ? left_ : right_;
    const bool quoted = other.is_quoted();
    for (Operand* side : {&data, &other}) {
      if (!quoted && !side->value.doubt.empty()) throw InputError(side->value.doubt);
      side->value = evaluator_.as_labels(std::move(side->value), *side->source);
    }
    Column recoded = with_levels(other.value, data.value.levels);
    for (std::size_t k = 0; k < recoded.values.size(); ++k) {
      if (std::isnan(other.value.values[k]) || !std::isnan(recoded.values[k])) continue;
      if (quoted && data.value.per_row)
        report_absent(data, other, other.value.label_at(k), recoded);
      recoded.values[k] = -1;
    }
    other.value.values = std::move(recoded.values);
  }

  // A label that never occurs is more often a slip than not.
  void report_absent(const Operand& data, const Operand& quoted, const std::string& label,
                     const Column& recoded) const {
    if (!evaluator_.frame().replaced.empty()) return;
    const std::string complaint =
        label.empty() ? fmt::format("an empty field is a missing value; write is.na({})",
                                    printable(deparse(*data.source)))
                      : fmt::format("{} is never {}; {}", data.name(), quote(label),
                                    suggest(label, data.value.levels, "values"));
    if (std::none_of(recoded.values.begin(), recoded.values.end(), [](double x) { return x >= 0; }))
      fail_at(*quoted.source, complaint);
    evaluator_.frame().warn({"level_absent", "In the list after %in%, " + complaint});
  }

  // 20200201 - 20200131 is 70 as numbers, and one day as dates.
  void notice_compact_dates() {
    if (!left_.value.per_row || !right_.value.per_row) return;
    const auto days_of = [](const Operand& side) {
      return side.is_date() ? side.value.values : compact_dates(side.value.values);
    };
    std::optional<std::vector<double>> left = days_of(left_);
    std::optional<std::vector<double>> right = left ? days_of(right_) : std::nullopt;
    if (!left || !right || (left_.is_date() && right_.is_date())) return;
    left_.value = {{ColumnKind::kDate, std::move(*left)}, true};
    right_.value = {{ColumnKind::kDate, std::move(*right)}, true};
    evaluator_.frame().warn(
        {"compact_dates", fmt::format("In {}, numbers such as 20200131 were read as dates.",
                                      quote(deparse(chain_)))});
  }

  [[nodiscard]] ColumnKind kind_given(const Operator& found) const {
    if (!left_.is_date() && !right_.is_date()) return found.gives;
    const bool both = left_.is_date() && right_.is_date();
    if (both && (name_ == "-" || name_.find_first_of("<>=!") == 0)) return found.gives;
    if (!both && (name_ == "+" || (name_ == "-" && left_.is_date()))) return ColumnKind::kDate;
    fail_at(*right_.source, fmt::format("{} is a date, which can be compared with or subtracted "
                                        "from another, or moved by a number of days",
                                        (left_.is_date() ? left_ : right_).name()));
  }

  [[nodiscard]] Value element_by_element() const {
    const auto* const found =
        std::find_if(kOperators.begin(), kOperators.end(),
                     [&](const Operator& known) { return known.name == name_; });
    if (found == kOperators.end())
      fail_at(*right_.source, quote(name_) + " cannot be used inside a variable");
    Value result = Evaluator::shape_of({&left_.value, &right_.value}, kind_given(*found), chain_);
    for (std::size_t k = 0; k < result.values.size(); ++k) {
      const double a = left_.value.at(k);
      const double b = right_.value.at(k);
      if (std::isnan(a) || std::isnan(b)) {
        result.values[k] = with_one_missing(name_, std::isnan(a) ? b : a);
        continue;
      }
      result.values[k] = found->apply(a, b);
      evaluator_.require_defined(result, k, chain_);
    }
    return result;
  }

  // As in R, a missing value is in no list but one that holds NA.
  [[nodiscard]] Value membership() const {
    if (right_.value.per_row)
      fail_at(*right_.source, "a list such as c(1, 2) must follow %in%, and not a column");
    std::set<double> members;
    bool has_missing = false;
    for (const double x : right_.value.values) {
      has_missing = has_missing || std::isnan(x);
      if (!std::isnan(x)) members.insert(x);
    }
    Value result = Evaluator::shape_of({&left_.value}, ColumnKind::kLogical, chain_);
    for (std::size_t k = 0; k < result.values.size(); ++k) {
      const double x = left_.value.values[k];
      result.values[k] = truth(std::isnan(x) ? has_missing : members.contains(x));
    }
    return result;
  }

  [[nodiscard]] Value sequence() const {
    for (const Operand* side : {&left_, &right_}) {
      if (side->value.per_row || side->value.values.size() != 1 || side->is_label())
        fail_at(*right_.source, "':' cannot be used inside a variable, but for a list such as 1:3");
    }
    const double from = left_.value.values.front();
    const double to = right_.value.values.front();
    return steps(from, to, to < from ? -1 : 1, chain_);
  }

  const Evaluator& evaluator_;
  const Expression& chain_;
  std::string_view name_;
  Operand left_;
  Operand right_;
};

}  // namespace

Value evaluate_unary(const Evaluator& evaluator, const Expression& unary) {
  Value value = evaluator.numbers(unary.operands.front());
  const bool negates = unary.text == "!";
  value.kind = negates ? ColumnKind::kLogical : ColumnKind::kNumber;
  const double sign = unary.text == "-" ? -1 : 1;
  for (double& x : value.values) {
    if (!std::isnan(x)) x = negates ? truth(x == 0) : sign * x;
  }
  return value;
}

Value evaluate_chain(const Evaluator& evaluator, const Expression& chain) {
  Operand left{evaluator.evaluate(chain.operands.front()), &chain.operands.front()};
  for (auto operand = chain.operands.begin() + 1; operand != chain.operands.end(); ++operand) {
    Operand right{evaluator.evaluate(*operand), &*operand};
    left = {Operation(evaluator, chain, std::move(left), std::move(right)).apply(), &chain};
  }
  return std::move(left.value);
}

}  // namespace riskset::detail
