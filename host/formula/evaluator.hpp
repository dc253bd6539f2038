// Evaluates an expression as R would, on whole columns.
#pragma once

#include <initializer_list>
#include <memory>

#include "formula/expression.hpp"
#include "formula/model_frame.hpp"

namespace riskset::detail {

// A value for each row, or else constants such as c(1, 2).
struct Value : Column {
  bool per_row = false;

  // A single constant stands for every element.
  [[nodiscard]] double at(std::size_t k) const { return values[values.size() == 1 ? 0 : k]; }
};

inline Value constants(ColumnKind kind, std::vector<double> values) {
  return {{kind, std::move(values)}};
}

class Evaluator {
 public:
  explicit Evaluator(const ModelFrame& frame) : frame_(frame) {}

  [[nodiscard]] const ModelFrame& frame() const { return frame_; }
  [[nodiscard]] Value evaluate(const Expression& expression) const;

  // `source` is where the value came from. Logical values count as numbers.
  [[nodiscard]] Value as_numbers(Value value, const Expression& source) const;
  [[nodiscard]] Value as_numbers_or_dates(Value value, const Expression& source) const;
  [[nodiscard]] Value as_labels(Value value, const Expression& source) const;
  // `order` is such as "dmy", or empty if the spellings must show it.
  [[nodiscard]] Value as_dates(Value labels, const Expression& source,
                               std::string_view order = {}) const;
  [[nodiscard]] Value numbers(const Expression& expression) const {
    return as_numbers(evaluate(expression), expression);
  }
  [[nodiscard]] Value labels(const Expression& expression) const {
    return as_labels(evaluate(expression), expression);
  }

  // Levels, knots and centres are those of the data, whatever a profile or external data have.
  [[nodiscard]] Value as_factor(Value value, const Expression& source) const;
  // The known values, each as often as its frequency weight says, in rising order.
  [[nodiscard]] std::vector<double> sample(const Value& value, const Expression& source) const;
  [[nodiscard]] Evaluator on_the_data() const;

  // One for which numbers that are spelled differently are different labels.
  [[nodiscard]] Evaluator identifying() const;
  // One that needs only the rows where `test` is `wanted`.
  [[nodiscard]] Evaluator only_where(const Value& test, bool wanted) const;

  // The value that an operation on these, element by element, has to fill.
  static Value shape_of(std::initializer_list<const Value*> operands, ColumnKind kind,
                        const Expression& source);
  // Refuses an element that is not a number, where R would drop the row and so hide a wrong value.
  void require_defined(const Value& result, std::size_t k, const Expression& source) const;
  [[noreturn]] void fail(const Value& value, std::size_t k, const Expression& source,
                         std::string_view cause) const;
  [[nodiscard]] bool needs(const Value& value, std::size_t k) const;

 private:
  [[nodiscard]] bool in_profile() const {
    return sees_profile_ && (!frame_.replaced.empty() || frame_.development != nullptr);
  }
  [[nodiscard]] Value evaluate_name(const Expression& name) const;
  [[nodiscard]] Value tell_spellings_apart(Value merged, const Value& numbers,
                                           const Expression& name) const;

  const ModelFrame& frame_;
  std::shared_ptr<const std::vector<bool>> unneeded_;
  bool sees_profile_ = true;
  bool identifying_ = false;
};

Value evaluate_unary(const Evaluator& evaluator, const Expression& unary);
Value evaluate_chain(const Evaluator& evaluator, const Expression& chain);
Value evaluate_call(const Evaluator& evaluator, const Expression& call);

}  // namespace riskset::detail
