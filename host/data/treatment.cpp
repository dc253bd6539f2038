#include "data/treatment.hpp"

#include <fmt/format.h>

#include <cmath>

#include "bounds.hpp"
#include "data/factors.hpp"
#include "data/text.hpp"
#include "formula/model_matrix.hpp"
#include "formula/variables.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

void check_confounder(const Expression& variable, const std::set<std::size_t>& barred,
                      const TableData& table) {
  for (const char* special : {"strata", "cluster", "offset", "tt", "excess"}) {
    if (variable.is_call(special)) fail_at(variable, variable.text + "() has no place here");
  }
  std::set<std::size_t> columns;
  collect_columns(variable, table, columns);
  for (const std::size_t column : columns) {
    if (!barred.contains(column)) continue;
    fail_at(variable, quote(table.names[column]) +
                          " is the treatment or a part of the outcome, and only what came before "
                          "the treatment can be a term");
  }
}

}  // namespace

TreatmentReader::TreatmentReader(const std::string& text, const Formula& outcome,
                                 const ModelFrame& frame, UsedRows& rows)
    : table_(frame.table) {
  const Expression whole = parse_expression(text, "--propensity");
  if (whole.kind != Expression::Kind::kChain || whole.operands.size() != 2 ||
      whole.operands[1].joined_by != "~")
    throw InputError("--propensity needs one ~, as in 'trt ~ age + stage'");
  left_ = whole.operands[0];
  // The time of entry, such as an age, can be a confounder.
  Expression responses{Expression::Kind::kParentheses};
  responses.operands = {left_, outcome.stop};
  if (outcome.status) responses.operands.push_back(*outcome.status);
  formula_ = parse_terms(whole.operands[1], responses, table_);
  std::set<std::size_t> barred;
  collect_columns(responses, table_, barred);
  if (std::set<std::size_t> entry; outcome.start) {
    collect_columns(*outcome.start, table_, entry);
    for (const std::size_t column : entry) barred.erase(column);
  }
  const auto read = [&](const Expression& source) {
    Column column = evaluate_variable(source, frame);
    if (!column.doubt.empty()) throw InputError(column.doubt);
    rows.drop_if(quote(deparse(source)) + " is missing",
                 [&](std::size_t row) { return std::isnan(column.values[row]); });
    return column;
  };
  arms_ = read(left_);
  variables_.resize(formula_.variables.size());
  for (const Term& term : formula_.terms) {
    for (const int k : term) {
      check_confounder(formula_.variables[k], barred, table_);
      if (variables_[k].values.empty()) variables_[k] = read(formula_.variables[k]);
    }
  }
}

Treatment TreatmentReader::finish(const Design& design) {
  UsedRows::keep(arms_, design);
  arms_ = as_labels(std::move(arms_));
  drop_unused_levels(arms_);
  if (arms_.levels.size() != 2) {
    throw InputError(fmt::format("--propensity is for two arms, and {} has {} in the rows used{}",
                                 quote(deparse(left_)), count_of(std::ssize(arms_.levels), "value"),
                                 arms_.levels.size() > 2 ? "; choose two with --subset" : ""));
  }
  for (Column& column : variables_) {
    UsedRows::keep(column, design);
    if (!column.values.empty() && column.kind == ColumnKind::kLogical)
      column = as_labels(std::move(column));
  }
  const ModelMatrix matrix = build_model_matrix(formula_, variables_, design.rows());
  Treatment treatment{deparse(left_), {arms_.levels[0], arms_.levels[1]}, matrix.names, {}};
  auto value = matrix.x.begin();
  for (int row = 0; row < design.rows(); ++row) {
    for (const std::string& term : matrix.names) {
      if (!(std::abs(*value) <= kLargestValue)) {
        throw InputError(fmt::format("{}: {} of --propensity is not finite, or not within {}",
                                     table_.place(design.table_row[row]), quote(term),
                                     kLargestValue));
      }
      treatment.x.push_back(*value++);
    }
    treatment.x.push_back(arms_.values[row]);
  }
  return treatment;
}

}  // namespace riskset::detail
