// Sums over risk sets, and their transpose: sums over the failure times at which a row is at risk.
//
// A risk is held as a moderate number times exp(kLevelStep * level). Each running sum and each
// group takes the highest level in it, so no linear predictor is too large or too small.
#pragma once

#include "replicate/models/cox/ties.hpp"
#include "replicate/models/row_risk.hpp"
#include "replicate/models/workspace.hpp"

namespace riskset::detail {

inline constexpr double kLevelStep = 256;
inline constexpr double kOneLevelDown = 6.616261056709485e-112;  // exp(-kLevelStep)
inline constexpr double kNoLevel = -1e30;                        // of a row that was not drawn

// Brings a number from level `from` to the level `to`, which is no lower.
template <class Real>
RISKSET_INLINE Real level_factor(Real from, Real to) {
  const Real drop = to - from;
  return choose(drop < 0.5, 1.0, choose(drop < 1.5, Real(kOneLevelDown), 0.0));
}

template <class Real>
struct HighestLevel {
  Real level;
  bool opens_chain;

  [[nodiscard]] RISKSET_INLINE HighestLevel then(const HighestLevel& next) const {
    return {next.opens_chain ? next.level : larger(level, next.level),
            opens_chain || next.opens_chain};
  }
};

// The map sum -> decay * sum + added.
template <class Real>
struct RunningSum {
  Real decay;
  Real added;

  [[nodiscard]] RISKSET_INLINE RunningSum then(const RunningSum& next) const {
    return {decay * next.decay, added * next.decay + next.added};
  }
};

// Every member of the team gets the largest of the values, by way of `found`.
template <class Team, class Real>
RISKSET_PHASE Real largest_of(const Team& team, const Real* values, int count, Real& found) {
  team.scan(
      count, HighestLevel<Real>{-kInfinity, false},
      [&](int k) {
        return HighestLevel<Real>{values[k], false};
      },
      [&](int k, const HighestLevel<Real>& highest) {
        if (k == count - 1) found = highest.level;
      });
  const Real result = found;
  team.sync();
  return result;
}

template <class P>
RISKSET_TEAM void find_row_risks(P& problem) {
  using Real = typename P::Real;
  const Model& model = problem.model;
  const auto& sums = problem.sums;
  problem.team.for_each(model.layout.rows, [&](int row) {
    const auto [log_risk, slope] = row_risk<Real>(
        model, [&](int column) { return problem.history.x(row, column); },
        [&](int term) { return problem.terms.beta[term]; });
    if (model.bounded()) sums.slope[row] = slope;
    const Real level = nearest_whole(log_risk * (1 / kLevelStep));
    const Real weight = problem.history.use(row).weight;
    sums.log_risk[row] = log_risk;
    sums.level[row] = choose(weight > 0.0, level, kNoLevel);
    sums.risk[row] = weight * exponential(log_risk - level * kLevelStep);
  });
}

// Leaves the level of each slot in `running`.
template <class P>
RISKSET_TEAM void level_chains(P& problem) {
  using Real = typename P::Real;
  const Layout& layout = problem.model.layout;
  const auto& sums = problem.sums;
  problem.team.scan(
      layout.slots, HighestLevel<Real>{kNoLevel, false},
      [&](int slot) {
        const int row = layout.slot_owner[slot];
        return HighestLevel<Real>{row >= 0 ? sums.level[row] : Real(kNoLevel),
                                  layout.slot_opens_chain[slot] != 0};
      },
      [&](int slot, const HighestLevel<Real>& highest) { sums.running[slot] = highest.level; });
  problem.team.for_each(layout.slots, [&](int slot) {
    const Real level = sums.running[slot];
    const bool opens = layout.slot_opens_chain[slot] != 0;
    sums.decay[slot] = opens ? Real(0.0) : level_factor(sums.running[slot - 1], level);
    const int row = layout.slot_owner[slot];
    if (row >= 0) sums.gain[slot] = sums.risk[row] * level_factor(sums.level[row], level);
  });
}

// Also starts each group's log-likelihood with its failures' linear predictors.
template <class P>
RISKSET_TEAM void level_groups(P& problem) {
  using Real = typename P::Real;
  const Layout& layout = problem.model.layout;
  const auto& sums = problem.sums;
  problem.team.for_each_group(layout.groups, [&](int group, const auto& crew) {
    const int first_read = layout.group_slot_begin[group] + crew.rank();
    const int reads_end = layout.group_slot_begin[group + 1];
    const int first_row = layout.group_begin[group] + crew.rank();
    const int rows_end = layout.group_end[group];
    Real level = kNoLevel;
    for (int read = first_read; read < reads_end; read += crew.size()) {
      level = larger(level, sums.running[layout.group_slots[read]]);
    }
    for (int row = first_row; row < rows_end; row += crew.size()) {
      level = larger(level, sums.level[row]);
    }
    level = crew.largest(level);
    for (int read = first_read; read < reads_end; read += crew.size()) {
      const int slot = layout.group_slots[read];
      sums.gain[slot] = level_factor(sums.running[slot], level);
    }
    Real numerator = 0.0;
    for (int row = first_row; row < rows_end; row += crew.size()) {
      sums.risk[row] *= level_factor(sums.level[row], level);
      numerator += problem.history.use(row).weight * (sums.log_risk[row] - level * kLevelStep);
    }
    numerator = crew.sum(numerator);
    if (crew.rank() != 0) return;
    sums.group_level[group] = level;
    sums.log_likelihood[group] = numerator;
  });
}

// The weight of the rows from `begin` up to `end`. Call it after weigh_competing_events().
template <class Real>
RISKSET_INLINE Real weight_between(const CoxArrays<Real>& sums, int begin, int end) {
  if (end == begin) return 0.0;
  return sums.weight_so_far[end - 1] - (begin == 0 ? Real(0.0) : sums.weight_so_far[begin - 1]);
}

// Estimates G from this history, and puts it into the chains that subdistribution.hpp describes.
template <class P>
RISKSET_PHASE void weigh_competing_events(P& problem) {
  using Real = typename P::Real;
  constexpr double kLeast = 1e-100;  // only a row that was not drawn can meet it
  const Layout& layout = problem.model.layout;
  const Subdistribution& own = problem.model.subdistribution;
  const auto& sums = problem.sums;
  problem.team.scan(
      layout.rows, RunningSum<Real>{1.0, 0.0},
      [&](int row) {
        return RunningSum<Real>{1.0, problem.history.use(row).weight};
      },
      [&](int row, const RunningSum<Real>& sum) { sums.weight_so_far[row] = sum.added; });
  problem.team.scan(
      static_cast<int>(own.departures.size), RunningSum<Real>{1.0, 0.0},
      [&](int index) {
        if (own.departures[index].earliest) return RunningSum<Real>{0.0, 1.0};
        const Departures& last = own.departures[index - 1];
        const Real at_risk =
            weight_between(sums, last.stratum_begin, censorable_end(last, problem.model.efron));
        const Real censored = weight_between(sums, last.begin, last.censored_end);
        return RunningSum<Real>{1.0 - smaller(censored / larger(at_risk, kLeast), 1.0), 0.0};
      },
      [&](int index, const RunningSum<Real>& product) { sums.uncensored[index] = product.added; });
  const auto count = static_cast<int>(own.slot_departures.size);
  problem.team.for_each(count, [&](int k) {
    const int slot = layout.slots - count + k;
    const Real uncensored = sums.uncensored[own.slot_departures[k]];
    sums.gain[slot] *=
        layout.slot_owner[slot] < 0 ? uncensored : reciprocal(larger(uncensored, kLeast));
  });
}

// Readies the two sums below for the present beta.
template <class P>
RISKSET_PHASE void weigh_risk_sets(P& problem) {
  find_row_risks(problem);
  level_chains(problem);
  level_groups(problem);
  if (problem.model.subdistribution.exists()) weigh_competing_events(problem);
}

// take(group, crew, survivors, deaths), with the sums of risk times value(row).
template <class P, class Value, class Take>
RISKSET_TEAM void sum_over_risk_sets(P& problem, Value value, Take take) {
  using Real = typename P::Real;
  const Layout& layout = problem.model.layout;
  const auto& sums = problem.sums;
  problem.team.scan(
      layout.slots, RunningSum<Real>{1.0, 0.0},
      [&](int slot) {
        const int row = layout.slot_owner[slot];
        return RunningSum<Real>{sums.decay[slot],
                                row >= 0 ? sums.gain[slot] * value(row) : Real(0.0)};
      },
      [&](int slot, const RunningSum<Real>& sum) { sums.running[slot] = sum.added; });
  problem.team.for_each_group(layout.groups, [&](int group, const auto& crew) {
    Real survivors = 0.0;
    for (int read = layout.group_slot_begin[group] + crew.rank();
         read < layout.group_slot_begin[group + 1]; read += crew.size()) {
      const int slot = layout.group_slots[read];
      survivors += sums.gain[slot] * sums.running[slot];
    }
    Real deaths = 0.0;
    for (int row = layout.group_begin[group] + crew.rank(); row < layout.group_end[group];
         row += crew.size()) {
      deaths += sums.risk[row] * value(row);
    }
    survivors = crew.sum(survivors);
    deaths = crew.sum(deaths);
    take(group, crew, survivors, deaths);
  });
}

// take(row, total), with the row's risk times the sum of if_survived(group) over the groups that
// it outlives and if_died(group) for its own.
template <class P, class IfSurvived, class IfDied, class Take>
RISKSET_TEAM void sum_over_time_at_risk(P& problem, IfSurvived if_survived, IfDied if_died,
                                        Take take) {
  using Real = typename P::Real;
  const Layout& layout = problem.model.layout;
  const auto& sums = problem.sums;
  const int last = layout.slots - 1;
  problem.team.scan(
      layout.slots, RunningSum<Real>{1.0, 0.0},
      [&](int back) {
        const int slot = last - back;
        const int owner = layout.slot_owner[slot];
        return RunningSum<Real>{back == 0 ? Real(0.0) : sums.decay[slot + 1],
                                owner < 0 ? sums.gain[slot] * if_survived(~owner) : Real(0.0)};
      },
      [&](int back, const RunningSum<Real>& sum) { sums.running[last - back] = sum.added; });
  problem.team.for_each(layout.rows, [&](int row) {
    const int group = layout.row_group[row];
    Real total = group >= 0 ? sums.risk[row] * if_died(group) : Real(0.0);
    for (int piece = 0; piece < kSlotsPerRow; ++piece) {
      const int slot = layout.row_slots[flat_index(row, kSlotsPerRow, piece)];
      if (slot >= 0) total += sums.gain[slot] * sums.running[slot];
    }
    take(row, total);
  });
}

}  // namespace riskset::detail
