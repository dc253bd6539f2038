#include "model/origin.hpp"

#include <algorithm>

#include "model/host_solver.hpp"
#include "model/matrices.hpp"

namespace riskset::detail {
namespace {

// Rows by columns, each less its stratum's mean. A term that changes with time, or is in excess(),
// is left at 0.
Matrix deviations_in_strata(const Model& model) {
  const Layout& layout = model.layout;
  Matrix deviations(model.x.size);
  for (int column = 0; column < model.columns; ++column) {
    if (model.varies_in_time() && column < model.covariates &&
        model.time_terms.shape[column] != TimeShape::kConstant)
      continue;
    if (column < model.covariates && model.bounds(column)) continue;
    for (int stratum = 0; stratum < layout.strata; ++stratum) {
      const int begin = layout.stratum_begin[stratum];
      const int end = layout.stratum_begin[stratum + 1];
      double mean = 0;
      for (int row = begin; row < end; ++row)
        mean += model.x[flat_index(row, model.columns, column)] / (end - begin);
      for (int row = begin; row < end; ++row) {
        const std::size_t place = flat_index(row, model.columns, column);
        deviations[place] = model.x[place] - mean;
      }
    }
  }
  return deviations;
}

// The least-squares coefficients that cancel the offset.
std::vector<double> cancel_offset(const Model& model) {
  constexpr double kRidge = 1e-9;  // so that aliased terms do no harm
  const int count = model.covariates;
  const Matrix deviations = deviations_in_strata(model);
  const Matrix products =
      multiply(transpose(deviations, model.layout.rows), deviations, model.layout.rows);
  Matrix squares(flat_index(count, count, 0));
  Matrix with_offset(count);
  for (int i = 0; i < count; ++i) {
    std::copy_n(&products[flat_index(i, model.columns, 0)], count,
                &squares[flat_index(i, count, 0)]);
    squares[flat_index(i, count, i)] += kRidge * model.layout.rows;
    with_offset[i] = -products[flat_index(i, model.columns, count)];
  }
  std::vector<double> beta = solve(squares, with_offset);
  beta.resize(model.terms);
  return beta;
}

}  // namespace

std::vector<double> find_origin(const Model& model) {
  constexpr double kHarmlessOffset = 5;  // from its stratum's median
  if (model.columns == model.covariates || model.covariates == 0 || model.bounds(0)) return {};
  double furthest = 0;
  for (int row = 0; row < model.layout.rows; ++row)
    furthest =
        std::max(furthest, magnitude(model.x[flat_index(row, model.columns, model.covariates)]));
  if (furthest <= kHarmlessOffset) return {};
  Model unpenalised = model;
  unpenalised.firth = false;
  HostSolver solver(unpenalised);
  std::vector<double> beta = cancel_offset(model);
  const double at_zero = solver.log_likelihood(std::vector<double>(model.terms));
  return solver.log_likelihood(beta) > at_zero + kHarmlessOffset * model.mean_weight
             ? beta
             : std::vector<double>();
}

}  // namespace riskset::detail
