#include "model/censoring_influence.hpp"

#include <vector>

namespace riskset::detail {
namespace {

// The sum's derivative in the log of G just before each Departures. A row's slot divides by that,
// and a group's slot multiplies.
std::vector<double> slopes_in_uncensored(const HostProblem& problem,
                                         const std::function<double(int)>& of_row,
                                         const std::function<double(int)>& of_group) {
  const Layout& layout = problem.model.layout;
  const Subdistribution& own = problem.model.subdistribution;
  const SumArrays<double>& sums = problem.sums;
  const int first = layout.slots - static_cast<int>(own.slot_departures.size);
  std::vector<double> slopes(own.departures.size);
  double rows = 0;
  for (int slot = first; slot < layout.slots; ++slot) {
    const int owner = layout.slot_owner[slot];
    rows = rows * sums.decay[slot] + (owner < 0 ? 0 : sums.gain[slot] * of_row(owner));
    if (owner < 0)
      slopes[own.slot_departures[slot - first]] += rows * sums.gain[slot] * of_group(~owner);
  }
  double groups = 0;
  for (int slot = layout.slots - 1; slot >= first; --slot) {
    const int owner = layout.slot_owner[slot];
    if (owner < 0) {
      groups += sums.gain[slot] * of_group(~owner);
    } else {
      slopes[own.slot_departures[slot - first]] -= groups * sums.gain[slot] * of_row(owner);
    }
    groups *= sums.decay[slot];
  }
  return slopes;
}

}  // namespace

// Each time multiplies all later values of G by 1 - censored / at_risk. From the last time to the
// first, the rows that were at risk grow in number, so each row's part is a sum over earlier times.
void add_censoring_influence(const HostProblem& problem, const std::function<double(int)>& of_row,
                             const std::function<double(int)>& of_group, double* influence) {
  const View<Departures>& departures = problem.model.subdistribution.departures;
  const std::vector<double> slopes = slopes_in_uncensored(problem, of_row, of_group);
  // The slopes of a stratum sum to 0, so those of the later times are minus those so far.
  double of_later = 0;
  double by_being_at_risk = 0;
  for (std::size_t k = 0; k < departures.size; ++k) {
    const Departures& rows = departures[k];
    if (rows.earliest) of_later = by_being_at_risk = 0;
    of_later -= slopes[k];
    const int end = censorable_end(rows, problem.model.efron);
    const double at_risk = weight_between(problem.sums, rows.stratum_begin, end);
    const double censored = weight_between(problem.sums, rows.begin, rows.censored_end);
    const double per_left =
        rows.begin > rows.stratum_begin && censored > 0 ? of_later / (at_risk - censored) : 0;
    const double here = censored > 0 ? per_left * censored / at_risk : 0;
    for (int row = rows.begin; row < rows.end; ++row) {
      const double slope =
          by_being_at_risk + (row < end ? here : 0) - (row < rows.censored_end ? per_left : 0);
      influence[row] += problem.history.use(row).weight * slope;
    }
    by_being_at_risk += here;
  }
}

}  // namespace riskset::detail
