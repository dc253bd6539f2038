#include "data/response_in_terms.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "data/text.hpp"

namespace riskset::detail {
namespace {

using ColumnSet = std::set<std::size_t>;

ColumnSet columns_in(const Expression& expression, const TableData& table) {
  ColumnSet columns;
  collect_columns(expression, table, columns);
  return columns;
}

// Then a row's stop time is the present time, and tells nothing of its future.
bool is_split_at_every_failure(const Design& design) {
  if (design.start.empty()) return false;
  std::vector<std::pair<int, double>> failures;
  for (int row = 0; row < design.rows(); ++row) {
    if (design.status[row] != 0) failures.emplace_back(design.stratum_of(row), design.stop[row]);
  }
  std::sort(failures.begin(), failures.end());
  for (int row = 0; row < design.rows(); ++row) {
    const int stratum = design.stratum_of(row);
    const auto next =
        std::upper_bound(failures.begin(), failures.end(), std::pair(stratum, design.start[row]));
    if (next != failures.end() && *next < std::pair(stratum, design.stop[row])) return false;
  }
  return true;
}

}  // namespace

// A term must use all the columns of the time or of the status: in Surv(exit - entry, status), the
// entry alone is a fair covariate.
void warn_of_response_in_terms(const Formula& formula, const TableData& table, Design& design) {
  ColumnSet time = columns_in(formula.stop, table);
  for (const std::size_t column : formula.start ? columns_in(*formula.start, table) : ColumnSet())
    time.erase(column);
  const ColumnSet status = formula.status ? columns_in(*formula.status, table) : ColumnSet();
  for (const Term& term : formula.terms) {
    ColumnSet used;
    std::vector<std::string> names;
    std::string other = "x";
    for (const int k : term) {
      const Expression& variable = formula.variables[k];
      if (variable.is_call("cluster")) continue;
      const ColumnSet own = columns_in(variable, table);
      used.insert(own.begin(), own.end());
      names.push_back(deparse(variable));
      if (std::none_of(own.begin(), own.end(), [&](std::size_t one) { return time.contains(one); }))
        other = names.back();
    }
    const auto uses = [&](const ColumnSet& columns) {
      return !columns.empty() &&
             std::includes(used.begin(), used.end(), columns.begin(), columns.end());
    };
    const bool uses_time = uses(time) && !is_split_at_every_failure(design);
    if (!uses_time && !uses(status)) continue;
    design.warnings.push_back(
        {"response_in_terms",
         fmt::format("The term {} is made of the response, so it predicts each row from that row's "
                     "own outcome, and finds effects in pure noise.{}",
                     quote(fmt::format("{}", fmt::join(names, ":"))),
                     uses_time ? fmt::format(" For an effect that changes with time, write tt({0}) "
                                             "or tt({0}, log) in its place.",
                                             printable(other))
                               : "")});
    return;
  }
}

}  // namespace riskset::detail
