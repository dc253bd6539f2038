// What the likelihoods of the fast paths are given, in Lanes or in Singles.
#pragma once

#include "cpu/plan_tables.hpp"
#include "cpu/simd/single_lanes.hpp"
#include "cpu/simd/sums.hpp"
#include "replicate/draws/multipliers.hpp"

namespace riskset::detail::RISKSET_ISA {

template <class Real>
using NumberOf = std::conditional_t<std::is_same_v<Real, Lanes>, double, float>;

template <class Real>
inline constexpr int kLanesOf = sizeof(Real) / sizeof(NumberOf<Real>);

// Two groups of Lanes are solved together, since one vector of Singles holds both.
inline constexpr int kPairLanes = 2 * kLanes;

// What an evaluation finds besides the score.
struct Effort {
  bool information = false;       // and noise_scale
  bool height = false;            // the log-likelihood, of moved rows in double
  bool rough = false;             // Efron's ties need only be roughly right
  bool keeps_groups = false;      // for curves, or for Firth's penalty
  const double* risks = nullptr;  // of each row, if they are known and the same in all lanes
};

// Where rows are moved, they stay in place in memory, and each lane has its own cell for each.
template <class Real>
struct FastHistory {
  const Real* multiplier;      // of each row; null if the rows are moved
  const std::uint32_t* cells;  // times sizeof(Lanes), and kPairLanes apart from row to row
};

template <class RealType>
struct FastProblem {
  using Real = RealType;

  LaneTeam<Real> team;
  const Model& model;
  const TermArrays<Real>& terms;
  const Plan& plan;
  const PlanTables& tables;
  FastHistory<Real> history;

  // `doubles` in this precision.
  [[nodiscard]] RISKSET_INLINE const NumberOf<Real>* covariates(const View<double>& doubles) const {
    if constexpr (std::is_same_v<Real, Lanes>) {
      return doubles.data;
    } else {
      return tables.single_x.data;
    }
  }
};

template <class Real>
RISKSET_INLINE void clear(Real* array, std::size_t count) {
  std::memset(static_cast<void*>(array), 0, count * sizeof(Real));
}

// Rounding errors would pile up over a long sum in single precision (Kahan 1965).
template <class Real>
struct CarriedSum {
  Real total = 0.0;
  Real excess = 0.0;

  RISKSET_INLINE void add(Real part) {
    const Real owed = part - excess;
    const Real next = total + owed;
    excess = (next - total) - owed;
    total = next;
  }
  [[nodiscard]] RISKSET_INLINE Real less(const CarriedSum& other) const {
    return (total - other.total) - (excess - other.excess);
  }
};

// How many fail in each group of one vector of histories.
template <class Real>
struct GroupCounts {
  Real* terms;  // as in Tie
  Real* weight;
  int* most_terms;  // in any lane

  static RISKSET_INLINE GroupCounts take(const Layout& layout, Arena& arena) {
    return {arena.take<Real>(layout.groups), arena.take<Real>(layout.groups),
            arena.take<int>(layout.groups)};
  }

  RISKSET_INLINE void set(bool efron, int group, RowUse<Real> failures) const {
    terms[group] = tie_terms(efron, failures.count);
    weight[group] = failures.weight;
    most_terms[group] = largest_count(terms[group]);
  }

  // For rows that keep their places; with a null `multiplier`, each counts once.
  RISKSET_PHASE void count(const Plan& plan, const Real* multiplier) const {
    const Layout& layout = plan.model.layout;
    for (int group = 0; group < layout.groups; ++group) {
      RowUse<Real> failures{0.0, 0.0};
      for (int row = layout.group_begin[group]; row < layout.group_end[group]; ++row) {
        const RowUse<Real> use =
            multiplier == nullptr ? RowUse<Real>{1.0, 1.0} : row_use(plan, row, multiplier[row]);
        failures = {failures.count + use.count, failures.weight + use.weight};
      }
      set(plan.model.efron, group, failures);
    }
  }

  [[nodiscard]] RISKSET_INLINE Tie<Real> tie(int group, Real survivors, Real deaths) const {
    return {survivors, deaths, terms[group], weight[group]};
  }
};

}  // namespace riskset::detail::RISKSET_ISA
