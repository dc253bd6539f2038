// The score and information of replicate/models/parametric/likelihood.hpp in two passes, for the
// common case: one exponential or Weibull baseline, and rows that keep their times and all enter at
// 0. The log of the cumulative hazard is then linear in the covariates, 1 and the log of the time.
#pragma once

#include "cpu/models/fused_likelihood.hpp"

namespace riskset::detail::RISKSET_ISA {

RISKSET_INLINE bool is_log_linear(const Plan& plan) {
  const Baseline& baseline = plan.model.baseline;
  return (baseline.family == HazardFamily::kExponential ||
          baseline.family == HazardFamily::kWeibull) &&
         baseline.pieces.size == 1 && baseline.window_from == -kInfinity &&
         baseline.window_to == kInfinity && plan.model.start.empty() && !plan.robust &&
         keeps_rows_in_place(plan.draw.kind);
}

RISKSET_INLINE double* take_log_linear_columns(const Plan& plan, Arena& arena) {
  return arena.take<double>(
      is_log_linear(plan) ? flat_index(plan.model.layout.rows, plan.model.terms + 1, 0) : 0);
}

// Gives the plan a column for each term, and an offset. Returns false, leaving it unfit for use, if
// it is not such a model or some hazard at the fit is extreme.
inline bool make_log_linear(Plan& plan, double* columns) {
  if (!is_log_linear(plan)) return false;
  Model& model = plan.model;
  const HazardPiece& piece = model.baseline.pieces[0];
  for (int row = 0; row < model.layout.rows; ++row) {
    const double* const x = model.x.data + flat_index(row, model.columns, 0);
    double* const z = columns + flat_index(row, model.terms + 1, 0);
    const double log_time = model.baseline.log_stop[row] - piece.log_time_unit;
    for (int term = 0; term < model.terms; ++term)
      z[term] = term < model.covariates ? x[term] : (term == model.covariates ? 1 : log_time);
    z[model.terms] =
        piece.log_rate + log_time + (model.columns > model.covariates ? x[model.covariates] : 0);
    double log_cumhaz = z[model.terms];
    for (int term = 0; term < model.terms; ++term) log_cumhaz += plan.fitted[term] * z[term];
    if (!(model.stop[row] > 0 && detail::magnitude(log_cumhaz) < kModerateLogRisk / 2))
      return false;
  }
  model.columns = model.terms + 1;
  model.x = {columns, flat_index(model.layout.rows, model.columns, 0)};
  return true;
}

struct LogLinearRows : WeightedRows {
  using WeightedRows::WeightedRows;
};

// `model` is that of make_log_linear(). Returns the lanes whose result can be relied on.
template <int kTerms>
LaneMask evaluate_fused(const Model& model, const LogLinearRows& given, const FusedArrays& arrays,
                        const TermArrays<Lanes>& terms) {
  const WeightedRows history = given;
  LaneMask reliable = find_risks<kTerms>(model, history, terms.beta, arrays.risk);
  for (std::size_t k = 0; k < packed(model.terms, 0); ++k) terms.information[k] = 0.0;
  RowSquares<kTerms> squares(model.terms, arrays, terms.score, terms.information);
  const int* const row_group = model.layout.row_group.data;
  const Lanes* const expected = arrays.risk;
  Lanes failures = 0.0;
  for (int row = 0, rows = model.layout.rows; row < rows; ++row) {
    const Lanes own = history.use(row).weight * (row_group[row] >= 0 ? 1.0 : 0.0);
    failures += own;
    squares.add(history, row, own - expected[row], expected[row]);
  }
  squares.flush();
  if (model.baseline.family == HazardFamily::kWeibull) {
    const int last = model.terms - 1;
    const Lanes shape = 1.0 + terms.beta[last];
    const Lanes per_shape = reciprocal(larger(shape, 1e-100));
    terms.score[last] += failures * per_shape;
    terms.information[packed(last, last)] += failures * per_shape * per_shape;
    reliable = reliable && shape > 0.0;
  }
  for (int j = 0; j < model.terms; ++j) terms.noise_scale[j] = terms.information[packed(j, j)];
  return reliable;
}

}  // namespace riskset::detail::RISKSET_ISA
