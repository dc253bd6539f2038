// The schemes that keep the rows in place and change how much each counts.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "riskset/error.hpp"
#include "schemes/draws.hpp"

namespace riskset::detail {
namespace {

// Gives member k (a row or a cluster) sizes[k] units in the urn urns[k], and returns each member's
// first unit.
template <class Urn>
std::vector<int> fill_urns(const std::vector<Urn>& urns, const std::vector<int>& sizes,
                           PlanStorage& storage, Draw& draw) {
  std::vector<int> members(urns.size());
  std::iota(members.begin(), members.end(), 0);
  std::stable_sort(members.begin(), members.end(), [&](int a, int b) { return urns[a] < urns[b]; });
  std::vector<int> first_unit(urns.size());
  std::vector<int> urn_begin;
  std::vector<int> urn_size;
  int next = 0;
  for (auto member = members.begin(); member != members.end();) {
    const int begin = next;
    for (const Urn urn = urns[*member]; member != members.end() && urns[*member] == urn; ++member) {
      first_unit[*member] = next;
      next += sizes[*member];
    }
    urn_begin.resize(next, begin);
    urn_size.resize(next, next - begin);
  }
  draw.units = next;
  draw.urn_begin = storage.keep(std::move(urn_begin));
  draw.urn_size = storage.keep(std::move(urn_size));
  return first_unit;
}

// One unit for each copy of each row.
Draw draw_of_rows(const SchemeInputs& inputs, const std::vector<std::pair<int, int>>& urns) {
  const Model& model = inputs.fitted.model;
  std::vector<int> copies(model.layout.rows, 1);
  for (std::size_t row = 0; row < model.copies.size; ++row)
    copies[row] = static_cast<int>(model.copies[row]);
  Draw draw;
  std::vector<int> begin = fill_urns(urns, copies, inputs.storage, draw);
  std::vector<int> end = begin;
  for (int row = 0; row < model.layout.rows; ++row) end[row] += copies[row];
  draw.multipliers = {inputs.storage.keep(std::move(begin)), inputs.storage.keep(std::move(end))};
  return draw;
}

}  // namespace

// Burr 1992, method 1.
Draw case_draw(const SchemeInputs& inputs) {
  const FittedModel& fitted = inputs.fitted;
  const std::vector<int> within = fitted.data.sorted(fitted.design.within);
  // A mean over the rows, and propensity weights, also vary with the strata's shares of the rows.
  const bool across = (inputs.options.across_strata || fitted.design.estimates_population()) &&
                      !has_tiny_strata(fitted);
  std::vector<std::pair<int, int>> urns(fitted.design.rows());
  for (std::size_t row = 0; row < urns.size(); ++row) {
    urns[row] = {across ? 0 : fitted.data.times().stratum[row], within.empty() ? 0 : within[row]};
  }
  return draw_of_rows(inputs, urns);
}

// A cluster may span strata, or be a whole one, so the strata do not bound its urn.
Draw cluster_draw(const SchemeInputs& inputs) {
  const Design& design = inputs.fitted.design;
  if (design.cluster.empty())
    throw InputError("the cluster scheme needs cluster(id) in the formula");
  const int clusters = design.clusters();
  std::vector<int> urns(clusters);
  std::vector<int> seen_in(clusters, -1);
  for (int row = 0; row < std::ssize(design.within); ++row) {
    const int cluster = design.cluster[row];
    if (seen_in[cluster] >= 0 && urns[cluster] != design.within[row]) {
      throw InputError(
          fmt::format("data rows {} and {} are in one cluster and in different groups of "
                      "--within; a cluster must lie in one group",
                      design.table_row[seen_in[cluster]] + 1, design.table_row[row] + 1));
    }
    seen_in[cluster] = row;
    urns[cluster] = design.within[row];
  }
  std::vector<int> copies(inputs.options.cluster_draws.begin(), inputs.options.cluster_draws.end());
  if (copies.empty()) copies.assign(clusters, 1);
  Draw draw{.clustered = true};
  const std::vector<int> first_unit = fill_urns(urns, copies, inputs.storage, draw);
  std::vector<int> begin;
  std::vector<int> end;
  for (const int cluster : inputs.fitted.data.sorted(design.cluster)) {
    begin.push_back(first_unit[cluster]);
    end.push_back(first_unit[cluster] + copies[cluster]);
  }
  draw.multipliers = {inputs.storage.keep(std::move(begin)), inputs.storage.keep(std::move(end))};
  return draw;
}

// Rubin 1981: an exponential weight for each subject, or for each cluster.
Draw bayes_draw(const SchemeInputs& inputs) {
  const Design& design = inputs.fitted.design;
  if (!design.within.empty()) {
    throw InputError(
        "--within does not apply to the bayes scheme, which keeps every row of every group");
  }
  Draw draw = design.cluster.empty()
                  ? draw_of_rows(inputs, std::vector<std::pair<int, int>>(design.rows()))
                  : cluster_draw(inputs);
  draw.kind = DrawKind::kExponentials;
  return draw;
}

}  // namespace riskset::detail
