#include "inference/acceleration.hpp"

#include <cmath>
#include <numeric>

namespace riskset::detail {

Accelerator acceleration_from_influence(const Plan& plan, const CoxFit& fit, int target) {
  const Draw& draw = plan.draw;
  const int rows = plan.model.layout.rows;
  std::vector<double> of_ticket(draw.tickets);
  for (int row = 0; row < rows; ++row) {
    const int begin = draw.row_ticket_begin[row];
    const int end = draw.row_ticket_end[row];
    const double share =
        fit.influence[cell(target, rows, row)] / fit.std_error[target] / (end - begin);
    for (int ticket = begin; ticket < end; ++ticket) of_ticket[ticket] += share;
  }
  double squares = 0;
  double cubes = 0;
  for (int pool = 0; pool < draw.tickets; pool += draw.pool_size[pool]) {
    const auto begin = of_ticket.begin() + pool;
    const auto end = begin + draw.pool_size[pool];
    const double mean = std::accumulate(begin, end, 0.0) / draw.pool_size[pool];
    for (auto influence = begin; influence != end; ++influence) {
      const double centred = *influence - mean;
      squares += centred * centred;
      cubes += centred * centred * centred;
    }
  }
  return {cubes / (6 * squares * std::sqrt(squares)), false};
}

Accelerator acceleration_from_replicates(const Replicates& replicates, int target) {
  return {moments_of(*replicates.sample({Quantity::kScore, target})).skewness / 6, true};
}

}  // namespace riskset::detail
