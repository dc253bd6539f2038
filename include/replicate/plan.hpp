// A plan is all that a back end needs. Replicate b is a pure function of the plan and b.
#pragma once

#include <cstdint>
#include <type_traits>

#include "replicate/guide.hpp"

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

  View<int> stratum_begin;        // one more than there are strata
  View<int> stratum_group_begin;  // likewise
  View<int> row_group;            // -1 for a censored row
  View<int> group_begin;
  View<int> group_end;
  View<int> group_tie;  // the group's number among the tied ones, or -1
  View<int> tie_group;
  View<double> group_time;
  View<int> slot_owner;  // a row, or ~group
  View<std::uint8_t> slot_opens_chain;
  View<int> row_slots;         // kSlotsPerRow for each row, -1 where unused
  View<int> group_slot_begin;  // into group_slots; one more than there are groups
  View<int> group_slots;
};

inline constexpr int kSlotsPerRow = 2;

// What a column is multiplied by at time t.
enum class TimeShape : std::uint8_t { kConstant, kTime, kLogTime };
inline constexpr int kTimeShapes = 3;

// External time-dependent covariates. All is empty in a model without them.
struct TimeTerms {
  View<TimeShape> shape;  // of each term
  View<double> log_time;  // of each group; 0 if no term needs it
  // Each term less so much of term `mixed`. Columns of different shapes cannot be mixed beforehand.
  View<double> mix;
  int mixed = 0;
};

// After kNone, in the order of riskset::Family.
enum class HazardFamily : std::uint8_t { kNone, kExponential, kWeibull, kGompertz, kLognormal };

// The times after `from`, up to and at `to`, in which one stratum's hazard has one set of
// parameters.
struct HazardPiece {
  double from = -kInfinity;
  double to = kInfinity;
  double log_unit = 0;  // of time
  double per_unit = 1;
  double log_rate = 0;  // added to the first parameter
};

// A parametric baseline hazard. A piecewise constant one is several exponential pieces.
struct Baseline {
  HazardFamily family = HazardFamily::kNone;
  int pieces_per_stratum = 0;
  double window_from = -kInfinity;  // the likelihood is of these times only
  double window_to = kInfinity;
  View<HazardPiece> pieces;
  View<double> log_start;  // of each row
  View<double> log_stop;

  [[nodiscard]] RISKSET_INLINE int parameters() const {
    return family == HazardFamily::kExponential ? 1 : 2;
  }
  [[nodiscard]] RISKSET_INLINE int terms_per_stratum() const {
    return pieces_per_stratum * parameters();
  }
  [[nodiscard]] RISKSET_INLINE bool has_shape() const {
    return family == HazardFamily::kWeibull || family == HazardFamily::kLognormal;
  }
};

struct Model {
  Layout layout;
  int covariates = 0;
  int terms = 0;    // the covariates, and then the parameters of a parametric baseline
  int columns = 0;  // the covariates, and then the offset if there is one
  int targets = 0;  // the terms, and then the contrasts
  bool efron = true;
  bool firth = false;
  double mean_weight = 1;  // the unit in which gains in log-likelihood are judged
  double power = 0;        // the risk is (1 + power * predictor)^(1 / power); 0 stands for exp

  View<double> x;          // rows by columns, row after row; scaled, and centred if the risk is exp
  View<double> contrasts;  // contrasts by terms, each with a largest weight of 1
  View<double> range;      // of each target: for a term, that of its column
  View<double> unscale;    // times a target here gives it in the user's units
  View<double> origin;     // the coefficients that a careful fit starts from; empty means 0
  View<double> start;      // each row's entry; empty means before all failures
  View<double> stop;       // each row's time
  View<double> copies;     // frequency weights; empty means 1
  View<double> weights;    // sampling weights; empty means 1
  TimeTerms time_terms;
  Baseline baseline;

  [[nodiscard]] RISKSET_INLINE double copies_of(int row) const {
    return copies.empty() ? 1 : copies[row];
  }
  [[nodiscard]] RISKSET_INLINE double origin_of(int term) const {
    return origin.empty() ? 0 : origin[term];
  }
  [[nodiscard]] RISKSET_INLINE bool varies_in_time() const { return !time_terms.shape.empty(); }
  // Whether the coefficients are confined to where 1 + power * predictor is positive.
  [[nodiscard]] RISKSET_INLINE bool bounded() const { return power != 0; }
  [[nodiscard]] RISKSET_INLINE bool is_parametric() const {
    return baseline.family != HazardFamily::kNone;
  }
  [[nodiscard]] RISKSET_INLINE bool can_have_firth() const {
    return !is_parametric() && !bounded() && !varies_in_time();
  }
  // If so, the information is never indefinite, and a point without slope is the maximum.
  [[nodiscard]] RISKSET_INLINE bool is_concave() const {
    return !bounded() && baseline.family != HazardFamily::kLognormal;
  }
};

// The k for which begins[k] <= index < begins[k + 1].
RISKSET_INLINE int run_holding(const View<int>& begins, int runs, int index) {
  return static_cast<int>(count_leading<double>(
      runs, [&](double run) { return begins[static_cast<std::size_t>(run) + 1] <= index; }));
}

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

enum class DrawKind : std::uint8_t {
  kCounts,
  kExponentials,
  kPermutation,
  kLifetimes,
  kParametric
};

RISKSET_INLINE bool keeps_rows_in_place(DrawKind kind) {
  return kind == DrawKind::kCounts || kind == DrawKind::kExponentials;
}

// New lifetimes fall on the observed failure times, so a row's fate is one of a fixed list of
// cells. In each stratum, each group has a cell for the censored who are last at risk at its time
// and then one for its failures, and a last cell holds those censored before any failure.
struct Lifetimes {
  int cells = 0;
  View<int> cell_group;  // in a last cell, the first group of the next stratum
  View<std::uint8_t> cell_fails;
  View<double> log_cumhaz;  // for each group, at a log risk of 0
  // A row is censored at place k of the arrays below, where k is the last position in its stratum
  // whose `uncensored` is at most a uniform number times the row's `bound`. If that bound is
  // negative, k is the row itself.
  View<double> bound;
  View<double> uncensored;
  View<double> censoring_time;
  View<double> censoring_cell;
  Guides hazard_guides;
  Guides censoring_guides;
};

RISKSET_INLINE int failure_cell(int stratum, int group) { return 2 * group + stratum + 1; }

// A ticket stands for a subject or a cluster. Pick k is uniform on the pool of ticket k, and a
// row's multiplier is the number of picks (or the sum of the exponentials) of its tickets.
// In a permutation each row has an exponential, and each censored row a pick from those at risk.
struct Draw {
  DrawKind kind = DrawKind::kCounts;
  bool clustered = false;  // a ticket brings all the copies of its rows, not one
  // Whether Efron's method takes a failure that was drawn twice for two tied ones. If not, it is
  // one failure of weight 2. The false ties bias each stratum, however many strata there are.
  bool copies_tie = true;
  int tickets = 0;
  std::uint64_t seed = 0;

  View<int> pool_begin;
  View<int> pool_size;
  View<int> row_ticket_begin;
  View<int> row_ticket_end;
  View<int> row_stratum;      // unless the rows keep their places
  View<double> log_risk;      // of each row, for a permutation and for lifetimes
  View<Binary<double>> pace;  // for a permutation: the reciprocal of the risk
  View<float> rough_pace;     // in proportion, near 2^23, and of even length; or empty
  View<double> trends;        // in their place if it varies: each row's predictor, by TimeShape
  View<double> timed_risks;   // groups by rows: what timed_risk() gives, if they are few
  Lifetimes lifetimes;
};

// One covariate profile in one stratum. Its points are the stratum's groups in rising time.
struct Curve {
  int stratum = -1;  // if the data have no such stratum, or cannot tell this curve
  int readings_begin = 0;
  int readings_end = 0;
  double bandwidth = 0;  // of the kernel hazard estimate
};

enum class ReadingKind : std::uint8_t {
  kSurvival,
  kCumhaz,
  kQuantile,
  kBand,
  kParameter,
  kLogHazard
};

struct Reading {
  ReadingKind kind = ReadingKind::kSurvival;
  int curve = 0;
  double at = 0;   // a time or a probability
  int point = -1;  // the last one up to that time; for a band, its first; for a parameter, which
  int band_points = 0;
  int band_offset = 0;  // into band_centre
  bool band_log_log = true;
};

struct CurveTarget {
  int reading = 0;
  int minus = -1;  // another reading, for a difference
};

enum class CurveShape : std::uint8_t { kExponential, kProduct, kSmooth };

struct Curves {
  CurveShape shape = CurveShape::kExponential;
  View<Curve> curves;
  View<Reading> readings;
  View<CurveTarget> targets;
  View<double> profiles;  // curves by the model's columns, centred and scaled as their stratum is
  // Strata by columns: added to a row of the stratum, it gives the row less the mean of all rows.
  View<double> to_mean;
  View<int> row_stratum;     // given only if the draw can move that mean
  View<double> band_centre;  // the original cumulative hazard
  View<double> band_time;    // of each of those, in a parametric model
};

enum class Statistic : std::uint8_t {
  kEstimate,
  kStudentizedScore,  // at `fitted`; with joint terms, their quadratic form follows the targets
  kSignedRoot,        // of the likelihood ratio for term `tested` at its `fitted` value
  kScorePair,         // the scores at `fitted` and at `constrained`, and the fall in log-likelihood
};

// Jiang and Kalbfleisch's J, I and V, in the order of riskset::Variance.
enum class ScoreVariance : std::uint8_t { kPredictable, kObserved, kOptional };

// The rows of each cluster. It is empty if the rows are independent.
struct Clusters {
  View<int> begin;  // one more than there are clusters
  View<int> rows;

  // A unit is a cluster, or a row if there are none.
  [[nodiscard]] RISKSET_INLINE int units(const Model& model) const {
    return begin.empty() ? model.layout.rows : static_cast<int>(begin.size) - 1;
  }
  // The sum of value(row) over the unit's rows.
  template <class Real, class Value>
  [[nodiscard]] RISKSET_TEAM Real total(int unit, Value value) const {
    if (begin.empty()) return value(unit);
    Real sum = 0.0;
    for (int k = begin[unit]; k < begin[unit + 1]; ++k) sum += value(rows[k]);
    return sum;
  }
  // A unit that was drawn k times is k units, so its squared total counts 1 / k times.
  template <class Real, class History>
  [[nodiscard]] RISKSET_TEAM Real per_draw(const Model& model, const History& history,
                                           int unit) const {
    const int row = begin.empty() ? unit : rows[begin[unit]];
    const Real times = history.multiplier(row) / (begin.empty() ? 1 : model.copies_of(row));
    return choose(times > 0.0, 1.0 / times, 0.0);
  }
};

struct Plan {
  Model model;
  Draw draw;
  Curves curves;
  Statistic statistic = Statistic::kEstimate;
  bool warm_start = true;      // `fitted` is a finite, unpenalised maximum
  bool moderate_risks = true;  // at `fitted`, no linear predictor is near kModerateLogRisk

  View<double> fitted;  // of each target
  // Targets by terms, at the fit. Given only when the replicates' scores are to be kept.
  View<double> covariance;
  // As CoxFit::influence, for the CPU's first step; or empty. It is not one of for_each_array()'s.
  View<double> influence;

  ScoreVariance variance = ScoreVariance::kPredictable;
  View<std::uint8_t> joint;  // for each term, whether it is one of a region's; or empty
  int tested = 0;
  View<double> constrained;
  bool robust = false;  // whether the standard errors are the sandwich's
  Clusters clusters;
};

static_assert(std::is_trivially_copyable_v<Plan>);

// The model's targets, and what more the statistic gives.
RISKSET_INLINE int own_targets(const Plan& plan) {
  if (plan.statistic == Statistic::kScorePair) return 2 * plan.model.terms + 1;
  return plan.model.targets + (plan.joint.empty() ? 0 : 1);
}

// Those, and then the curves'.
RISKSET_INLINE int all_targets(const Plan& plan) {
  return own_targets(plan) + static_cast<int>(plan.curves.targets.size);
}

// A jump of the product form that is this large ends the curve.
inline constexpr double kCertain = 1 - 1e-12;

// Up to here the square of a risk and of its reciprocal fit a double.
inline constexpr double kModerateLogRisk = 300;

// Visits every array of a plan, so that a back end can move them to its own memory.
template <class Visit>
void for_each_array(Plan& plan, Visit visit) {
  const auto each = [&](auto&... views) { (visit(views), ...); };
  Layout& layout = plan.model.layout;
  each(layout.stratum_begin, layout.stratum_group_begin, layout.group_time, layout.row_group,
       layout.group_begin, layout.group_end, layout.group_tie, layout.tie_group, layout.slot_owner,
       layout.slot_opens_chain, layout.row_slots, layout.group_slot_begin, layout.group_slots);
  Model& model = plan.model;
  each(model.x, model.contrasts, model.range, model.unscale, model.origin, model.start, model.stop,
       model.copies, model.weights, model.time_terms.shape, model.time_terms.log_time,
       model.time_terms.mix);
  each(model.baseline.pieces, model.baseline.log_start, model.baseline.log_stop);
  Draw& draw = plan.draw;
  each(draw.pool_begin, draw.pool_size, draw.row_ticket_begin, draw.row_ticket_end,
       draw.row_stratum, draw.log_risk, draw.pace, draw.rough_pace, draw.trends, draw.timed_risks);
  Lifetimes& lives = draw.lifetimes;
  each(lives.cell_group, lives.cell_fails, lives.log_cumhaz, lives.bound, lives.uncensored,
       lives.censoring_time, lives.censoring_cell, lives.hazard_guides.of_stratum,
       lives.hazard_guides.starts, lives.censoring_guides.of_stratum,
       lives.censoring_guides.starts);
  Curves& curves = plan.curves;
  each(curves.curves, curves.readings, curves.targets, curves.profiles, curves.to_mean,
       curves.row_stratum, curves.band_centre, curves.band_time);
  each(plan.fitted, plan.covariance, plan.joint, plan.constrained, plan.clusters.begin,
       plan.clusters.rows);
}

// In the order of riskset::Outcome, to which a maximum on the boundary is one that converged.
enum class Ending : std::uint8_t {
  kConverged,
  kInfinite,
  kSingular,
  kNoEvents,
  kNotConverged,
  kBoundary
};
inline constexpr int kEndings = 6;

template <class Real>
RISKSET_INLINE Real code_of(Ending ending) {
  return static_cast<double>(ending);
}

template <class Real>
RISKSET_INLINE auto ends_as(Real code, Ending ending) {
  return magnitude(code - code_of<Real>(ending)) < 0.5;
}

// A position of a history.
struct DrawnRow {
  int subject = 0;
  bool fails = false;
  double multiplier = 1;
  double time = 0;
};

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

// A plan, and the number of its first replicate. The jobs of one run have the same targets.
struct Job {
  Plan plan;
  std::int64_t first = 0;
  // If a batch has jobs of many sizes: the rows that a back end is to tune itself for, so that no
  // bit depends on which jobs share a batch.
  int usual_rows = 0;
};

// A run's table holds job after job. This is the same table, as one job numbers it.
RISKSET_INLINE ReplicateTable table_of_job(ReplicateTable table, const Job& job,
                                           std::int64_t start) {
  table.first = job.first - start;
  return table;
}

}  // namespace riskset::detail
