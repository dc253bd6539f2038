// The functions that a formula may call, and how their arguments are matched.
#pragma once

#include <optional>
#include <span>

#include "formula/evaluator.hpp"

namespace riskset::detail {

// Matches arguments as R does: by name, by the start of a name, and then by position.
class FunctionCall {
 public:
  // `parameters` are set apart by spaces, and "..." takes any number of arguments without names.
  FunctionCall(const Evaluator& by, const Expression& call, std::string_view parameters);

  const Evaluator& evaluator;
  const Expression& expression;

  [[nodiscard]] const Expression* find(std::string_view parameter) const;
  [[nodiscard]] const Expression& need(std::string_view parameter) const;
  // Those of "...", of which there is at least one.
  [[nodiscard]] const std::vector<const Expression*>& rest() const;

  // These arguments are the same for every row, and for every profile.
  [[nodiscard]] std::optional<Value> list(std::string_view parameter) const;
  [[nodiscard]] std::optional<std::vector<double>> numbers(std::string_view parameter) const;
  [[nodiscard]] std::optional<double> number(std::string_view parameter) const;
  [[nodiscard]] std::optional<int> whole(std::string_view parameter, int least, int most) const;
  [[nodiscard]] std::optional<std::string> text(std::string_view parameter) const;
  [[nodiscard]] bool flag(std::string_view parameter, bool by_default) const;

  [[noreturn]] void refuse(std::string_view parameter, std::string_view rule) const;

 private:
  void match_name(const Expression& argument);

  std::vector<std::string_view> parameters_;
  std::vector<const Expression*> given_;
  std::vector<const Expression*> rest_;
};

struct Function {
  std::string_view name;
  std::string_view parameters;
  Value (*apply)(const FunctionCall&);
};

std::span<const Function> number_functions();
std::span<const Function> list_functions();
std::span<const Function> factor_functions();
std::span<const Function> spline_functions();
std::span<const Function> date_functions();

// As seq(from, to, by), and seq(from, to, length.out = count).
Value steps(double from, double to, double by, const Expression& source);
std::vector<double> evenly_spaced(double from, double to, int count);
// R's default: type 7 of Hyndman and Fan (1996).
double quantile_of_sorted(const std::vector<double>& sorted, double probability);
double mean_of(const std::vector<double>& values);

}  // namespace riskset::detail
