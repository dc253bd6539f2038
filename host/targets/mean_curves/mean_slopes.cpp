#include "targets/mean_curves/mean_slopes.hpp"

#include <cmath>

#include "model/host_arrays.hpp"
#include "replicate/solver/serial_team.hpp"
#include "targets/mean_curves/mean_plan.hpp"

namespace riskset::detail {
namespace {

void add_survival_slopes(const StratumHazards& given, const Cohort<double>& cohort, int index,
                         PartSlopes& slopes) {
  const double risk = cohort.risk[index];
  for (std::size_t point = 0; point < given.weights.size(); ++point) {
    const double cumhaz = risk * given.hazards[point];
    const double alive = std::exp(-cumhaz);
    slopes.value[index] += given.weights[point] * (1 - alive);
    if (alive == 0) continue;
    slopes.by_log_risk[index] += given.weights[point] * alive * cumhaz;
    slopes.by_hazard[point] += cohort.weight[index] * given.weights[point] * alive * risk;
  }
}

// Forward for the chance of no event before each point, and back for what that chance is worth.
void add_incidence_slopes(const StratumHazards& given, const Cohort<double>& cohort, int index,
                          std::vector<double>& alive, PartSlopes& slopes) {
  const auto points = static_cast<int>(given.weights.size());
  const auto jump_of = [&](int cause, int point) {
    return cohort.risk_of(cause, index) * given.hazards[flat_index(cause, points, point)];
  };
  const auto all_jumps = [&](int point) {
    double all = 0;
    for (int cause = 0; cause < given.causes; ++cause) all += jump_of(cause, point);
    return all;
  };
  alive[0] = 1;
  for (int point = 0; point < points; ++point)
    alive[point + 1] = alive[point] * std::max(1 - all_jumps(point), 0.0);
  double worth = 0;
  for (int point = points - 1; point >= 0; --point) {
    const double all = all_jumps(point);
    const double weight = given.weights[point];
    const double scale = all > 1 ? 1 / all : 1;
    const double gained = weight * jump_of(0, point) * scale;
    // What a further event of any cause takes away.
    const double forgone = all > 1 ? gained : worth;
    for (int cause = 0; cause < given.causes; ++cause) {
      const double slope = alive[point] * scale * ((cause == 0 ? weight : 0) - forgone);
      slopes.by_log_risk[flat_index(cause, cohort.size, index)] += slope * jump_of(cause, point);
      slopes.by_hazard[flat_index(cause, points, point)] +=
          cohort.weight[index] * slope * cohort.risk_of(cause, index);
    }
    worth = gained + std::max(1 - all, 0.0) * worth;
  }
  slopes.value[index] = worth;
}

// It adds to by_hazard, and sets the rest.
void add_cohort_slopes(const StratumHazards& given, const Cohort<double>& cohort,
                       PartSlopes& slopes) {
  slopes.value.assign(cohort.size, 0);
  slopes.by_log_risk.assign(flat_index(given.causes, cohort.size, 0), 0);
  std::vector<double> alive(given.weights.size() + 1);
  for (int index = 0; index < cohort.size; ++index) {
    if (given.by_causes) {
      add_incidence_slopes(given, cohort, index, alive, slopes);
    } else {
      add_survival_slopes(given, cohort, index, slopes);
    }
  }
}

PartSlopes interpolated_slopes(const StratumHazards& given, const ChebyshevNodes& nodes,
                               const Cohort<double>& members) {
  std::vector<double> memory;
  const GridArrays<double> arrays = allocate_arrays(memory, "the curves", [&](Arena& arena) {
    return GridArrays<double>::take(nodes, members.size, given.causes, arena);
  });
  const SerialTeam<double, 3> team;
  const RiskGrid grid(team, nodes, given.causes, members, arrays);
  PartSlopes of_nodes{{}, {}, std::vector<double>(given.hazards.size())};
  PartSlopes slopes{std::vector<double>(members.size),
                    std::vector<double>(flat_index(given.causes, members.size, 0)),
                    {}};
  for (int panel = 0, panels = grid.cut_into_panels(); panel < panels; ++panel) {
    if (!grid.spread(panel)) continue;
    add_cohort_slopes(given, arrays.nodes, of_nodes);
    grid.gather(of_nodes.value.data(), slopes.value.data());
    for (int cause = 0; cause < given.causes; ++cause) {
      grid.gather(&of_nodes.by_log_risk[flat_index(cause, arrays.nodes.size, 0)],
                  &slopes.by_log_risk[flat_index(cause, members.size, 0)]);
    }
  }
  slopes.by_hazard = std::move(of_nodes.by_hazard);
  return slopes;
}

}  // namespace

// With several causes the nodes are many, so half as many serve along each. That leaves a standard
// error good to three digits.
PartSlopes find_part_slopes(const StratumHazards& hazards, const Cohort<double>& members) {
  PlanStorage storage;
  constexpr int kFewestNodes = 16;
  if (members.size > kFewestNodes && hazards.weights.size() > kFewestNodes) {
    const ChebyshevNodes nodes = chebyshev_nodes(hazards.causes > 1 ? 4 : 5, storage);
    if (nodes.save_work(hazards.causes, members.size, static_cast<double>(hazards.weights.size())))
      return interpolated_slopes(hazards, nodes, members);
  }
  for (int cause = 0; cause < hazards.causes; ++cause) {
    for (int k = 0; k < members.size; ++k)
      members.risk_of(cause, k) = std::exp(members.risk_of(cause, k));
  }
  PartSlopes slopes{{}, {}, std::vector<double>(hazards.hazards.size())};
  add_cohort_slopes(hazards, members, slopes);
  return slopes;
}

}  // namespace riskset::detail
