// The least false value is the fit to infinitely many copies of each row. A few hundred copies come
// close to that if their random numbers are spread evenly, here over a Fibonacci lattice that is
// shifted for each row (Cranley and Patterson 1976).
#include "resampling/least_false.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "platform/memory.hpp"
#include "replicate/draws/parametric.hpp"
#include "targets/curves/curve_fit.hpp"

namespace riskset::detail {
namespace {

// Two successive Fibonacci numbers.
struct Lattice {
  int stride = 34;
  int points = 55;
};

Lattice lattice_for(int rows) {
  constexpr int kMostPoints = 987;
  constexpr double kEnoughRows = 1e5;
  Lattice lattice;
  while (lattice.points < kMostPoints && 1.0 * lattice.points * rows < kEnoughRows)
    lattice = {lattice.points, lattice.stride + lattice.points};
  return lattice;
}

// The time and the status that the plan's own draw gives the sorted row for two uniform numbers.
std::pair<double, bool> outcome_at(const Plan& plan, int row, double lifetime, double censoring) {
  const double exponential = -std::log1p(-lifetime);
  const double word = std::floor(censoring * 0x1p32);
  if (plan.draw.kind == DrawKind::kParametric) {
    const auto [time, fails] = draw_parametric_lifetime<double>(plan, row, row, exponential, word);
    return {time, fails > 0};
  }
  const auto [cell, time] =
      draw_lifetime(plan, row, failure_key(exponential, plan.draw.log_risk[row]), word);
  return {time, plan.draw.lifetimes.cell_fails[static_cast<int>(cell)] != 0};
}

// Copies with one outcome are one row with a frequency weight. `table_row` is the sorted row that
// each is a copy of.
Design copy_evenly(const FittedModel& fitted, const Plan& plan, const Lattice& lattice) {
  // The powers of the plastic number, whose multiples fill the square evenly.
  constexpr double kLifetimeShift = 0.7548776662466927;
  constexpr double kCensoringShift = 0.5698402909980532;
  const auto fraction = [](double x) { return x - std::floor(x); };
  std::vector<int> rows;
  Design drawn;
  std::vector<std::pair<double, bool>> outcomes(lattice.points);
  for (int row = 0; row < fitted.design.rows(); ++row) {
    for (int k = 0; k < lattice.points; ++k) {
      outcomes[k] = outcome_at(
          plan, row, (k + fraction((row + 1) * kLifetimeShift)) / lattice.points,
          fraction(1.0 * k * lattice.stride / lattice.points + (row + 1) * kCensoringShift));
    }
    std::sort(outcomes.begin(), outcomes.end());
    for (auto first = outcomes.begin(); first != outcomes.end();) {
      const auto end = std::upper_bound(first, outcomes.end(), *first);
      rows.push_back(fitted.data.order()[row]);
      drawn.table_row.push_back(row);
      drawn.stop.push_back(first->first);
      drawn.status.push_back(first->second ? 1 : 0);
      drawn.copies.push_back(static_cast<double>(end - first));
      first = end;
    }
  }
  Design working = fitted.design;
  working.generator = {};
  Design copies = take_rows(working, rows);
  copies.table_row = std::move(drawn.table_row);
  copies.stop = std::move(drawn.stop);
  copies.status = std::move(drawn.status);
  copies.copies = std::move(drawn.copies);
  return copies;
}

// Under a wrong model a row's influence has a mean that depends on its covariates. Histories that
// keep those have only the variance about that mean, and data sets have the means' variance too.
double stretch_for(const FittedModel& world, const double* influence, int rows, int points) {
  std::vector<double> means(rows);
  double total = 0;
  for (int copy = 0; copy < world.model.layout.rows; ++copy) {
    means[world.design.table_row[world.data.order()[copy]]] += influence[copy];
    total += points * influence[copy] * influence[copy] / world.model.copies_of(copy);
  }
  const double within = total - std::inner_product(means.begin(), means.end(), means.begin(), 0.0);
  return within > 0 ? std::sqrt(total / within) : 1;
}

}  // namespace

void find_least_false(const Analysis& analysis, const Plan& plan,
                      std::vector<Estimate>& estimates) {
  const FittedModel& fitted = analysis.fitted;
  const int rows = fitted.design.rows();
  const Lattice lattice = lattice_for(rows);
  constexpr double kBytesPerRow = 300;
  constexpr double kBytesPerCell = 5 * sizeof(double);
  require_memory((kBytesPerRow + kBytesPerCell * fitted.model.targets) * lattice.points * rows,
                 "finding the least false values for --generate");
  FitOptions options = analysis.options;
  options.firth = false;  // the penalty vanishes as the copies grow
  const FittedModel world(copy_evenly(fitted, plan, lattice), options, &fitted);
  const bool keeps_covariates = plan.draw.urn_size.empty();
  const auto set = [&](std::size_t place, double value, const double* influence) {
    estimates[place].centre = value;
    if (keeps_covariates && std::isfinite(value))
      estimates[place].stretch = stretch_for(world, influence, rows, lattice.points);
  };
  for (Estimate& estimate : estimates) estimate.stretch = 1;
  for (std::size_t k = 0; k < analysis.linear_targets(); ++k) {
    if (const int target = fitted.data.targets()[k].index; target >= 0) {
      set(k, world.fit.value[target],
          &world.fit.influence[flat_index(target, world.model.layout.rows, 0)]);
    }
  }
  if (const MeanTargets* const asked = analysis.derived.means()) {
    const MeanTargets means(world, asked->queries(), options.curves.scale, false);
    const std::size_t first = analysis.linear_targets() + analysis.queries().size();
    for (int k = 0; k < means.size(); ++k)
      set(first + k, means.value(k), means.influence(k).data());
  }
  if (analysis.queries().empty()) return;
  const auto curves = fit_curves(world, analysis.queries());
  for (int k = 0; k < std::ssize(analysis.queries()); ++k)
    set(analysis.linear_targets() + k, curves->value(k), curves->influence(k).data());
}

}  // namespace riskset::detail
