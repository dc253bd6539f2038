// A plan is all that a back end needs. Replicate b is a pure function of the plan and b.
#pragma once

#include <cstdint>
#include <type_traits>

#include "replicate/portable.hpp"

namespace riskset::detail {

// Who is at risk when. Rows are sorted by stratum, then by falling time, with the censored first
// at each time. A group is the rows that fail at one time in one stratum.
//
// Sums over risk sets run along chains of slots. In a row's slot the row joins the running sum;
// in a group's slot the group reads it. What a group reads in all its slots is its risk set less
// its own rows. Nothing ever leaves a sum, so nothing cancels.
struct Layout {
  int rows = 0;
  int groups = 0;
  int tied_groups = 0;  // those of more than one row
  int slots = 0;
  int strata = 0;
  bool delayed_entry = false;  // if not, each risk set is a leading run of its stratum's rows

  View<int> stratum_begin;  // one more than there are strata
  View<int> row_group;      // -1 for a censored row
  View<int> group_begin;
  View<int> group_end;
  View<int> group_tie;  // the group's number among the tied ones, or -1
  View<int> tie_group;
  View<int> slot_owner;  // a row, or ~group
  View<std::uint8_t> slot_opens_chain;
  View<int> row_slots;         // kSlotsPerRow for each row, -1 where unused
  View<int> group_slot_begin;  // into group_slots; one more than there are groups
  View<int> group_slots;
};

inline constexpr int kSlotsPerRow = 2;

struct Model {
  Layout layout;
  int terms = 0;
  int columns = 0;  // the terms, and then the offset if there is one
  int targets = 0;  // the terms, and then the contrasts
  bool efron = true;
  bool firth = false;
  double mean_weight = 1;  // the unit in which gains in log-likelihood are judged

  View<double> x;          // rows by columns, row after row; centred and scaled
  View<double> contrasts;  // contrasts by terms, each with a largest weight of 1
  View<double> range;      // of each target: for a term, that of its column
  View<double> unscale;    // times a target here gives it in the user's units
  View<double> copies;     // frequency weights; empty means 1
  View<double> weights;    // sampling weights; empty means 1
};

// The target's combination of value(term).
template <class Value>
RISKSET_TEAM auto combine(const Model& model, int target, Value value) {
  if (target < model.terms) return value(target);
  decltype(value(target)) sum = 0.0;
  for (int term = 0; term < model.terms; ++term) {
    const double weight = model.contrasts[cell(target - model.terms, model.terms, term)];
    if (weight != 0) sum += value(term) * weight;
  }
  return sum;
}

enum class DrawKind : std::uint8_t { kCounts, kExponentials, kPermutation };

// A ticket stands for a subject or a cluster. Pick k is uniform on the pool of ticket k, and a
// row's multiplier is the number of picks (or the sum of the exponentials) of its tickets.
// In a permutation the tickets are the rows, and the pool of a row is the rows still at risk.
struct Draw {
  DrawKind kind = DrawKind::kCounts;
  bool clustered = false;  // a ticket brings all the copies of its rows, not one
  int tickets = 0;
  std::uint64_t seed = 0;

  View<int> pool_begin;
  View<int> pool_size;
  View<int> row_ticket_begin;
  View<int> row_ticket_end;
  View<double> log_risk;  // of each row, for a permutation
};

enum class Statistic : std::uint8_t { kEstimate, kStudentizedScore };

struct Plan {
  Model model;
  Draw draw;
  Statistic statistic = Statistic::kEstimate;
  bool warm_start = true;      // `fitted` is a finite, unpenalised maximum
  bool moderate_risks = true;  // at `fitted`, no linear predictor is near kModerateLogRisk

  View<double> fitted;  // of each target
  // Targets by terms, at the fit. Given only when the replicates' scores are to be kept.
  View<double> covariance;
};

static_assert(std::is_trivially_copyable_v<Plan>);

// Up to here the square of a risk and of its reciprocal fit a double.
inline constexpr double kModerateLogRisk = 300;

// Visits every array of a plan, so that a back end can move them to its own memory.
template <class Visit>
void for_each_array(Plan& plan, Visit visit) {
  const auto each = [&](auto&... views) { (visit(views), ...); };
  Layout& layout = plan.model.layout;
  each(layout.stratum_begin, layout.row_group, layout.group_begin, layout.group_end,
       layout.group_tie, layout.tie_group, layout.slot_owner, layout.slot_opens_chain,
       layout.row_slots, layout.group_slot_begin, layout.group_slots);
  Model& model = plan.model;
  each(model.x, model.contrasts, model.range, model.unscale, model.copies, model.weights);
  Draw& draw = plan.draw;
  each(draw.pool_begin, draw.pool_size, draw.row_ticket_begin, draw.row_ticket_end, draw.log_risk);
  each(plan.fitted, plan.covariance);
}

// In the order of riskset::Outcome.
enum class Ending : std::uint8_t { kConverged, kInfinite, kSingular, kNoEvents, kNotConverged };
inline constexpr int kEndings = 5;

// Where a back end puts its replicates. Each array holds one target after another.
struct ReplicateTable {
  std::int64_t first = 0;  // the number of the first replicate, counted from 0
  std::int64_t count = 0;
  double* value = nullptr;  // the plan's statistic
  double* std_error = nullptr;
  double* score = nullptr;  // covariance times the score at the fitted value, if asked for
  Ending* ending = nullptr;

  [[nodiscard]] RISKSET_INLINE std::int64_t place(int target, std::int64_t replicate) const {
    return target * count + (replicate - first);
  }
};

}  // namespace riskset::detail
