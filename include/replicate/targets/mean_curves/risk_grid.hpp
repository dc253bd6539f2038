// Lets a few nodes stand for many members, which makes a whole mean curve linear in the rows.
//
// Within a stratum, a member's curve is a smooth function of its log risk of each cause. So it is
// interpolated from the curves at Chebyshev's nodes (Berrut and Trefethen 2004, 3.3), and a sum
// over the members becomes a sum over the nodes. A wide range of risks is cut into panels.
#pragma once

#include "replicate/base/arena.hpp"
#include "replicate/models/cox/risk_sets.hpp"

namespace riskset::detail {

// Members, or the nodes that stand for them.
template <class Real>
struct Cohort {
  int size;
  int stride;  // from one cause's risks to the next's
  Real* weight;
  Real* risk;   // members have the logs here while a RiskGrid reads them
  Real* alive;  // with competing causes: the chance of no event so far

  static RISKSET_INLINE Cohort take(int size, int causes, Arena& arena) {
    return {size, size, arena.take<Real>(size), arena.take<Real>(flat_index(causes, size, 0)),
            arena.take<Real>(size)};
  }

  [[nodiscard]] RISKSET_INLINE Real& risk_of(int cause, int index) const {
    return risk[flat_index(cause, stride, index)];
  }

  [[nodiscard]] RISKSET_INLINE Cohort part(int first, int count) const {
    return {count, stride, weight + first, risk + first, alive + first};
  }
};

// exp(-H exp(u)) is bounded within pi / 2 of the real line, so over a panel of this width the error
// falls by a factor of 1.55 with each node: to 3e-7 at worst with 32.
inline constexpr double kWidestPanel = 7;

// Members lie on multiples of this, and nodes halfway between, so that no gap is 0.
inline constexpr double kPlaceStep = 0x1p-44;
// So many members share one division.
inline constexpr int kQuartet = 4;

// 2^bits places between -2 and 2, where the product of the gaps from them is never large.
struct ChebyshevNodes {
  int bits = 0;
  View<double> places;
  View<double> weights;  // for each, 1 over the product of its gaps from the others

  // Whether they take less work than following each member through so many points. Spreading a
  // member over a node is some times quicker than following it through a point.
  [[nodiscard]] RISKSET_INLINE bool save_work(int causes, double members, double points) const {
    double work = 0.5 * members + 1.5 * points;
    for (int cause = 0; cause < causes; ++cause) work *= static_cast<double>(places.size);
    return !places.empty() && work < members * points;
  }
};

template <class Real>
struct GridArrays {
  Cohort<Real> nodes;
  Real* place;  // cause after cause: each member's in the panel
  Real* basis;  // for each member: the product of its gaps from the nodes, or 0 outside the panel
  Real* pull;   // that times its weight
  // For each cause.
  Real* lowest;
  Real* width;
  Real* panels;

  static RISKSET_INLINE GridArrays take(const ChebyshevNodes& nodes, int members, int causes,
                                        Arena& arena) {
    if (nodes.places.empty()) return {};
    return {Cohort<Real>::take(1 << (nodes.bits * causes), causes, arena),
            arena.take<Real>(flat_index(causes, members + kQuartet, 0)),
            arena.take<Real>(members),
            arena.take<Real>(members + kQuartet),
            arena.take<Real>(causes),
            arena.take<Real>(causes),
            arena.take<Real>(causes)};
  }
};

// A lane that needs fewer panels than its neighbours has no weight in the rest, so they change no
// bit of its sums.
template <class Team>
class RiskGrid {
  using Real = typename Team::Real;

 public:
  RISKSET_TEAM RiskGrid(const Team& team, const ChebyshevNodes& nodes, int causes,
                        const Cohort<Real>& members, const GridArrays<Real>& arrays)
      : team_(team), nodes_(nodes), causes_(causes), members_(members), arrays_(arrays) {}

  // Returns the number of panels.
  [[nodiscard]] RISKSET_PHASE int cut_into_panels() const {
    constexpr double kNarrowest = 1e-3;
    int count = 1;
    for (int cause = 0; cause < causes_; ++cause) {
      const Real highest = furthest(cause, 1);
      const Real lowest = -furthest(cause, -1);
      const Real range = larger(highest - lowest, kNarrowest);
      const Real panels = larger(nearest_whole(range * (1 / kWidestPanel) + 0.5), 1.0);
      team_.for_each(1, [&](int) {
        arrays_.lowest[cause] = lowest;
        arrays_.width[cause] = range / panels;
        arrays_.panels[cause] = panels;
      });
      count *= largest_count(panels);
    }
    return count;
  }

  // Gives the nodes their risks, and the weights of the panel's members. Returns whether it has
  // any.
  [[nodiscard]] RISKSET_PHASE bool spread(int panel) const {
    const Cohort<Real>& nodes = arrays_.nodes;
    place_members(panel);
    if (!has_weight()) return false;
    multiply_gaps();
    team_.for_each(nodes.size, [&](int node) {
      nodes.weight[node] = 0.0;
      nodes.alive[node] = 1.0;
      for (int cause = 0; cause < causes_; ++cause) {
        const double place = step_of_panel(panel, cause) + 0.25 * (place_of(node, cause) + 2);
        nodes.risk_of(cause, node) =
            exponential(smaller(arrays_.lowest[cause] + arrays_.width[cause] * place, kFurthest));
      }
    });
    if (causes_ == 1) {
      add_pulls([of_members = arrays_.place, of_nodes = nodes_.places](int member, int node) {
        return of_members[member] - of_nodes[node];
      });
    } else {
      add_pulls([&](int member, int node) { return gaps(member, node); });
    }
    team_.for_each(nodes.size, [&](int node) { nodes.weight[node] *= weight_of(node); });
    return true;
  }

  // Adds to each of the panel's members what the nodes' values give it. It overwrites those.
  RISKSET_PHASE void gather(Real* of_node, Real* of_member) const {
    team_.for_each(arrays_.nodes.size, [&](int node) { of_node[node] *= weight_of(node); });
    team_.for_each(members_.size, [&](int member) {
      Real sum = 0.0;
      for (int node = 0; node < arrays_.nodes.size; ++node)
        sum += of_node[node] / gaps(member, node);
      of_member[member] += arrays_.basis[member] * sum;
    });
  }

 private:
  static constexpr double kFurthest = 600;  // beyond any log risk

  [[nodiscard]] RISKSET_INLINE int quartets() const {
    return (members_.size + kQuartet - 1) / kQuartet;
  }

  [[nodiscard]] RISKSET_INLINE Real& place_of_member(int cause, int member) const {
    return arrays_.place[flat_index(cause, members_.size + kQuartet, member)];
  }

  [[nodiscard]] RISKSET_INLINE int digit_of(int node, int cause) const {
    return (node >> (nodes_.bits * cause)) & ((1 << nodes_.bits) - 1);
  }

  [[nodiscard]] RISKSET_INLINE double place_of(int node, int cause) const {
    return nodes_.places[digit_of(node, cause)];
  }

  [[nodiscard]] RISKSET_INLINE double weight_of(int node) const {
    double weight = 1;
    for (int cause = 0; cause < causes_; ++cause) weight *= nodes_.weights[digit_of(node, cause)];
    return weight;
  }

  [[nodiscard]] RISKSET_INLINE Real gaps(int member, int node) const {
    Real product = place_of_member(0, member) - place_of(node, 0);
    for (int cause = 1; cause < causes_; ++cause)
      product *= place_of_member(cause, member) - place_of(node, cause);
    return product;
  }

  // The panel's number along one cause.
  [[nodiscard]] RISKSET_INLINE double step_of_panel(int panel, int cause) const {
    for (int earlier = 0; earlier < cause; ++earlier)
      panel /= largest_count(arrays_.panels[earlier]);
    return panel % largest_count(arrays_.panels[cause]);
  }

  // The greatest of the log risks times the sign, among the members that count.
  [[nodiscard]] RISKSET_PHASE Real furthest(int cause, double sign) const {
    team_.for_each(members_.size, [&](int member) {
      arrays_.basis[member] =
          choose(members_.weight[member] > 0.0, sign * members_.risk_of(cause, member), -kFurthest);
    });
    return largest_of(team_, arrays_.basis, members_.size, arrays_.width[cause]);
  }

  // Leaves a basis of 1 for those inside.
  RISKSET_PHASE void place_members(int panel) const {
    constexpr double kJustBelow = 1e-12;
    for (int cause = 0; cause < causes_; ++cause) {
      const Real lowest = arrays_.lowest[cause];
      const Real per_width = reciprocal(arrays_.width[cause]);
      const Real last = arrays_.panels[cause] - kJustBelow;
      const double step = step_of_panel(panel, cause);
      team_.for_each(members_.size, [&](int member) {
        const Real along = (members_.risk_of(cause, member) - lowest) * per_width;
        const Real within = smaller(larger(along, 0.0), last) - step;
        const auto inside = within >= 0.0 && within < 1.0;
        place_of_member(cause, member) =
            choose(inside, nearest_whole(within * (4 / kPlaceStep)) * kPlaceStep - 2.0, 2.0);
        arrays_.basis[member] = choose(inside, cause == 0 ? Real(1.0) : arrays_.basis[member], 0.0);
      });
    }
  }

  [[nodiscard]] RISKSET_TEAM bool has_weight() const {
    Real* const total = arrays_.nodes.weight;
    team_.for_each(1, [&](int) { *total = 0.0; });
    team_.add_sums(
        members_.size, 1,
        [&](int member, int) { return members_.weight[member] * arrays_.basis[member]; }, total);
    const bool found = any(*total > 0.0);
    team_.sync();
    return found;
  }

  // The sum of each member's pull over its gaps(member, node), as one fraction for each quartet.
  template <class Gaps>
  RISKSET_PHASE void add_pulls(Gaps gaps_of) const {
    team_.add_sums(
        quartets(), arrays_.nodes.size,
        [gaps_of, pulls = arrays_.pull](int quartet, int node) {
          const int first = kQuartet * quartet;
          const Real* const pull = pulls + first;
          const Real a = gaps_of(first, node);
          const Real b = gaps_of(first + 1, node);
          const Real c = gaps_of(first + 2, node);
          const Real d = gaps_of(first + 3, node);
          return ((pull[0] * b + pull[1] * a) * (c * d) + (pull[2] * d + pull[3] * c) * (a * b)) /
                 ((a * b) * (c * d));
        },
        arrays_.nodes.weight);
  }

  // In two products, which a processor can work on at once. It also fills the last quartet.
  RISKSET_PHASE void multiply_gaps() const {
    team_.for_each(kQuartet * quartets(), [&](int member) {
      if (member >= members_.size) {
        arrays_.pull[member] = 0.0;
        for (int cause = 0; cause < causes_; ++cause) place_of_member(cause, member) = 2.0;
        return;
      }
      Real even = arrays_.basis[member];
      Real odd = 1.0;
      for (int cause = 0; cause < causes_; ++cause) {
        const Real place = place_of_member(cause, member);
        for (std::size_t k = 0; k < nodes_.places.size; k += 2) {
          even *= place - nodes_.places[k];
          odd *= place - nodes_.places[k + 1];
        }
      }
      arrays_.basis[member] = even * odd;
      arrays_.pull[member] = members_.weight[member] * arrays_.basis[member];
    });
  }

  const Team& team_;
  const ChebyshevNodes& nodes_;
  int causes_;
  const Cohort<Real>& members_;
  const GridArrays<Real>& arrays_;
};

}  // namespace riskset::detail
