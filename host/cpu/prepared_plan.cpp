#include "cpu/prepared_plan.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "cpu/split_columns.hpp"

namespace riskset::detail {
namespace {

// Running means take a square of all the terms for each row. Cells take one for each group, and
// for each row only that of its dense terms. The constants come from timings with AVX2.
bool cells_are_quicker(const Plan& plan, const ColumnSurvey& survey) {
  constexpr double kTracingPerTerm = 15;  // for each row; cells leave the curves' sums behind
  const Model& model = plan.model;
  const Layout& layout = model.layout;
  if (plan.statistic == Statistic::kScorePair) return true;  // it takes no squares
  const auto work = [](double terms, double once) { return once + terms * (terms + 9) / 2; };
  double by_means = (layout.rows + layout.tied_groups) * work(model.terms, 30);
  // Moved rows have steps in single precision, and without the information, only by way of cells.
  if (plan.statistic == Statistic::kSignedRoot) {
    by_means *= 1 + 0.15 * model.terms;
  } else if (!keeps_rows_in_place(plan.draw.kind)) {
    by_means *= 1.35 + 0.02 * model.terms;
  }
  if (reads_curves_only(plan)) by_means += kTracingPerTerm * layout.rows * model.terms;
  const double by_cells = layout.rows * work(static_cast<double>(survey.dense.size()), 20) +
                          static_cast<double>(survey.entries) * work(5, 0) +
                          (layout.groups + layout.tied_groups) * work(model.terms, 40);
  return by_cells < by_means;
}

// Those of each row at the fit, and then at each constrained fit. Taking off the usual values moves
// them by the same amount within a stratum.
std::vector<double> log_risks_in_cells(const Plan& plan, const ColumnSurvey& survey) {
  const Model& model = plan.model;
  const Layout& layout = model.layout;
  std::vector<double> log_risks;
  for (int fit = -1; fit < constrained_fits(plan); ++fit) {
    const double* const beta =
        fit < 0 ? plan.fitted.data : &plan.constrained[flat_index(fit, model.terms, 0)];
    for (int stratum = 0, row = 0; stratum < layout.strata; ++stratum) {
      double shift = 0;
      for (const int term : survey.sparse)
        shift += beta[term] * survey.usual[flat_index(stratum, model.terms, term)];
      for (; row < layout.stratum_begin[stratum + 1]; ++row) {
        const double* const x = &model.x[flat_index(row, model.columns, 0)];
        const double offset = model.columns > model.terms ? x[model.terms] : 0;
        log_risks.push_back(std::inner_product(x, x + model.terms, beta, offset - shift));
      }
    }
  }
  return log_risks;
}

std::vector<int> cells_of_rows(const Layout& layout) {
  std::vector<int> cells(layout.rows, 2 * layout.groups);
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    int row = layout.stratum_begin[stratum];
    for (int group = layout.stratum_group_begin[stratum];
         group < layout.stratum_group_begin[stratum + 1]; ++group) {
      for (; row < layout.group_end[group]; ++row)
        cells[row] = 2 * group + (row < layout.group_begin[group] ? 0 : 1);
    }
  }
  return cells;
}

std::vector<int> cells_of_lifetimes(const Layout& layout, const LifetimeTables& lifetimes) {
  std::vector<int> cells(lifetimes.cells, 2 * layout.groups);
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    for (int group = layout.stratum_group_begin[stratum];
         group < layout.stratum_group_begin[stratum + 1]; ++group) {
      cells[failure_cell(stratum, group) - 1] = 2 * group;
      cells[failure_cell(stratum, group)] = 2 * group + 1;
    }
  }
  return cells;
}

// A row that is at risk at no failure time neither joins nor leaves.
void add_exits(const Model& model, std::vector<int>& cells, CellTables& tables,
               PlanStorage& storage) {
  const Layout& layout = model.layout;
  const int nowhere = 2 * layout.groups;
  std::vector<int> exits(layout.rows, nowhere);
  std::vector<int> begin(layout.groups + 1);
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    for (int row = layout.stratum_begin[stratum]; row < layout.stratum_begin[stratum + 1]; ++row) {
      const int missed = first_group_missed(model, stratum, row);
      if (missed == layout.stratum_group_begin[stratum + 1]) continue;
      if (2 * missed <= cells[row]) {
        cells[row] = nowhere;
      } else {
        exits[row] = 2 * missed;
        ++begin[missed + 1];
      }
    }
  }
  std::partial_sum(begin.begin(), begin.end(), begin.begin());
  std::vector<int> leavers(begin.back());
  std::vector<int> next = begin;
  for (int row = 0; row < layout.rows; ++row) {
    if (exits[row] != nowhere) leavers[next[exits[row] / 2]++] = row;
  }
  tables.exit_of_row = storage.keep(std::move(exits));
  tables.leavers = storage.keep(std::move(leavers));
  tables.leaver_begin = storage.keep(std::move(begin));
}

CellTables make_cell_tables(const Plan& plan, PlanStorage& storage) {
  const Layout& layout = plan.model.layout;
  CellTables tables;
  std::vector<int> cells = plan.draw.kind == DrawKind::kLifetimes
                               ? cells_of_lifetimes(layout, plan.draw.lifetimes)
                               : cells_of_rows(layout);
  if (layout.delayed_entry) add_exits(plan.model, cells, tables, storage);
  tables.of_row = storage.keep(std::move(cells));
  std::vector<std::uint8_t> opens(layout.groups + 1);
  for (int stratum = 0; stratum <= layout.strata; ++stratum)
    opens[layout.stratum_group_begin[stratum]] = 1;
  tables.opens_stratum = storage.keep(std::move(opens));
  return tables;
}

std::vector<int> number_patterns(const Model& model) {
  const Layout& layout = model.layout;
  std::vector<int> pattern(layout.rows);
  std::vector<double> values;
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    std::map<std::vector<double>, int> numbers;
    for (int row = layout.stratum_begin[stratum]; row < layout.stratum_begin[stratum + 1]; ++row) {
      values.clear();
      for (int term = 0; term < model.terms; ++term) {
        if (model.time_terms.shape[term] != TimeShape::kConstant)
          values.push_back(model.x[flat_index(row, model.columns, term)]);
      }
      pattern[row] = numbers.try_emplace(values, static_cast<int>(numbers.size())).first->second;
    }
  }
  return pattern;
}

std::vector<float> scaled_influence(const Plan& plan) {
  const Model& model = plan.model;
  std::vector<float> influence(flat_index(model.layout.rows, model.terms, 0));
  for (int term = 0; term < model.terms; ++term) {
    const double scale = 1 / model.unscale[term];
    for (int row = 0; row < model.layout.rows; ++row) {
      influence[flat_index(row, model.terms, term)] =
          static_cast<float>(influence_per_copy(plan, row, term) * scale);
    }
  }
  return influence;
}

}  // namespace

void PreparedPlan::try_cells(const Plan& plan) {
  const ColumnSurvey survey = survey_columns(plan.model);
  if (has_plain_risks(plan) && !cells_are_quicker(plan, survey)) return;
  std::vector<double> risks = log_risks_in_cells(plan, survey);
  const auto is_moderate = [](double log_risk) {
    return std::abs(log_risk) < kMostCellLogRisk / 2;
  };
  if (!std::all_of(risks.begin(), risks.end(), is_moderate)) return;
  tables_.path = FastPath::kCells;
  tables_.columns = split_columns(plan.model, survey, storage_);
  tables_.cells = make_cell_tables(plan, storage_);
  if (plan.statistic != Statistic::kScorePair) return;
  for (double& risk : risks) risk = std::exp(risk);
  tables_.risks = storage_.keep(std::move(risks));
}

PreparedPlan::PreparedPlan(const Plan& plan) {
  const Model& model = plan.model;
  View<double> x = model.x;
  if (can_take(FastPath::kCounted, plan)) tables_.path = FastPath::kCounted;
  if (can_take(FastPath::kTimed, plan)) {
    tables_.path = FastPath::kTimed;
    tables_.pattern = storage_.keep(number_patterns(model));
  } else if (can_take(FastPath::kCells, plan)) {
    try_cells(plan);
    if (tables_.path == FastPath::kCells) x = tables_.columns.x;
  }
  if (tables_.path == FastPath::kNone || !starts_in_singles(plan)) return;
  tables_.single_x = storage_.keep(std::vector<float>(x.data, x.data + x.size));
  if (can_start_by_influence(plan)) tables_.influence = storage_.keep(scaled_influence(plan));
}

}  // namespace riskset::detail
