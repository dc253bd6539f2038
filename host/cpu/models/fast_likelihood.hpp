// The likelihood of whichever fast path a plan takes.
#pragma once

#include "cpu/models/cell_penalty.hpp"
#include "cpu/models/counted_likelihood.hpp"
#include "cpu/models/timed_likelihood.hpp"

namespace riskset::detail::RISKSET_ISA {

// Only those of the path that is taken have any memory.
template <class Real>
struct FastArrays {
  CountedArrays<Real> counted;
  CellArrays<Real> cells;
  TimedArrays<Real> timed;

  static FastArrays take(const Plan& plan, FastPath path, Arena& arena) {
    FastArrays arrays{};
    if (path == FastPath::kCounted) arrays.counted = CountedArrays<Real>::take(plan.model, arena);
    if (path == FastPath::kCells) arrays.cells = CellArrays<Real>::take(plan, arena);
    if (path == FastPath::kTimed) arrays.timed = TimedArrays<Real>::take(plan, arena);
    return arrays;
  }
};

// It serves one vector of histories.
template <class Real>
class FastLikelihood : public FastProblem<Real> {
 public:
  FastLikelihood(const FastProblem<Real>& problem, const FastArrays<Real>& arrays)
      : FastProblem<Real>(problem), arrays_(arrays) {
    if (path() == FastPath::kCells) by_cells().begin();
    if (path() == FastPath::kTimed) TimedLikelihood<Real>(*this, arrays_.timed).begin();
  }

  // Fills terms.score at terms.beta, and what else is asked for. Returns the lanes in which that
  // can be relied on, if it is in double.
  [[nodiscard]] RISKSET_PHASE MaskOf<Real> evaluate(Effort effort) const {
    if (path() == FastPath::kCells) return by_cells().evaluate(effort);
    if (path() == FastPath::kTimed)
      return TimedLikelihood<Real>(*this, arrays_.timed).evaluate(effort);
    CountedLikelihood<Real>(*this, arrays_.counted).evaluate(effort);
    return has_moderate_risks(this->plan, this->terms.beta);
  }

  // The other paths ignore Effort::rough.
  [[nodiscard]] bool can_be_rough() const { return path() == FastPath::kCounted; }

  // The Newton step from an evaluation with the information; for Firth's penalty, one that kept
  // the groups.
  RISKSET_PHASE void find_fresh_direction(bool penalised) {
    sweep_information(*this);
    if (penalised) CellPenalty<Real>(*this, arrays_.cells).add_to_score();
    find_direction(*this);
  }

  [[nodiscard]] CellLikelihood<Real> by_cells() const { return {*this, arrays_.cells}; }

 private:
  [[nodiscard]] FastPath path() const { return this->tables.path; }

  const FastArrays<Real>& arrays_;
};

}  // namespace riskset::detail::RISKSET_ISA
