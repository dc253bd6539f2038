// The schemes that keep the rows in place and change how much each counts.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <tuple>

#include "riskset/error.hpp"
#include "schemes/resampling_plan.hpp"

namespace riskset::detail {
namespace {

// Gives unit k sizes[k] tickets in the pool pools[k], and returns each unit's first ticket.
template <class Pool>
std::vector<int> issue_tickets(const std::vector<Pool>& pools, const std::vector<int>& sizes,
                               Tickets& tickets) {
  std::vector<int> units(pools.size());
  std::iota(units.begin(), units.end(), 0);
  std::stable_sort(units.begin(), units.end(), [&](int a, int b) { return pools[a] < pools[b]; });
  std::vector<int> first_ticket(pools.size());
  int next = 0;
  for (auto unit = units.begin(); unit != units.end();) {
    const int begin = next;
    for (const Pool pool = pools[*unit]; unit != units.end() && pools[*unit] == pool; ++unit) {
      first_ticket[*unit] = next;
      next += sizes[*unit];
    }
    tickets.pool_begin.resize(next, begin);
    tickets.pool_size.resize(next, next - begin);
  }
  return first_ticket;
}

// One ticket for each copy of each row.
Tickets row_tickets(const FittedModel& fitted, const std::vector<std::pair<int, int>>& pools) {
  const Model& model = fitted.model;
  std::vector<int> copies(model.layout.rows, 1);
  for (std::size_t row = 0; row < model.copies.size; ++row)
    copies[row] = static_cast<int>(model.copies[row]);
  Tickets tickets;
  tickets.row_end = tickets.row_begin = issue_tickets(pools, copies, tickets);
  for (int row = 0; row < model.layout.rows; ++row) tickets.row_end[row] += copies[row];
  return tickets;
}

}  // namespace

// Burr 1992, method 1.
Tickets case_tickets(const FittedModel& fitted) {
  const std::vector<int> within = fitted.data.sorted(fitted.design.within);
  std::vector<std::pair<int, int>> pools(fitted.design.rows());
  for (std::size_t row = 0; row < pools.size(); ++row) {
    pools[row] = {fitted.data.times().stratum[row], within.empty() ? 0 : within[row]};
  }
  return row_tickets(fitted, pools);
}

// A cluster may span strata, or be a whole one, so the strata do not bound its pool.
Tickets cluster_tickets(const FittedModel& fitted, std::span<const int> draws) {
  const Design& design = fitted.design;
  if (design.cluster.empty())
    throw InputError("the cluster scheme needs cluster(id) in the formula");
  const int clusters = design.clusters();
  std::vector<int> pools(clusters);
  std::vector<int> seen_in(clusters, -1);
  for (int row = 0; row < std::ssize(design.within); ++row) {
    const int cluster = design.cluster[row];
    if (seen_in[cluster] >= 0 && pools[cluster] != design.within[row]) {
      throw InputError(
          fmt::format("data rows {} and {} are in one cluster and in different groups of "
                      "--within; a cluster must lie in one group",
                      design.table_row[seen_in[cluster]] + 1, design.table_row[row] + 1));
    }
    seen_in[cluster] = row;
    pools[cluster] = design.within[row];
  }
  Tickets tickets;
  tickets.clustered = true;
  const std::vector<int> ticket_of = issue_tickets(pools, {draws.begin(), draws.end()}, tickets);
  for (const int cluster : fitted.data.sorted(design.cluster)) {
    tickets.row_begin.push_back(ticket_of[cluster]);
    tickets.row_end.push_back(ticket_of[cluster] + draws[cluster]);
  }
  return tickets;
}

Tickets cluster_tickets(const FittedModel& fitted) {
  return cluster_tickets(fitted, std::vector<int>(fitted.design.clusters(), 1));
}

// Rubin 1981: an exponential weight for each subject, or for each cluster.
Tickets bayes_tickets(const FittedModel& fitted) {
  const Design& design = fitted.design;
  if (!design.within.empty()) {
    throw InputError(
        "--within does not apply to the bayes scheme, which keeps every row of every group");
  }
  if (!design.cluster.empty()) return cluster_tickets(fitted);
  return row_tickets(fitted, std::vector<std::pair<int, int>>(design.rows()));
}

}  // namespace riskset::detail
