// The sums of replicate/models/cox/running_means.hpp, by one thread in one pass back in time. It
// keeps the risk set's sum of squares in registers, and so needs no memory for the rows.
#pragma once

#include "moderate_exp.cuh"
#include "small/history.cuh"

namespace riskset::detail {

// What an evaluation reads and fills; the TermArrays point here.
struct SmallTerms {
  std::array<double, kMostSmallTerms> beta;
  std::array<double, kMostSmallTerms> score;
  std::array<double, kMostSmallTerms*(kMostSmallTerms + 1) / 2> information;
};

template <class Real, int kTerms>
class ThreadSums {
 public:
  __device__ ThreadSums(const DeviceJob& job, SmallTerms& terms)
      : plan_(job.plan),
        facts_(in_global(job.facts.data)),
        x_(in_global(job.covariates<Real>())),
        columns_(job.order.columns),
        efron_(plan_.model.efron),
        by_count_(weighs_by_count(plan_) && plan_.model.copies.empty()) {
    if constexpr (kInRegisters) {
      unrolled<kTerms>([&](int k) { beta_[k] = static_cast<Real>(terms.beta[k]); });
    } else {
      beta_ = terms.beta.data();
      score_ = terms.score.data();
      information_ = terms.information.data();
    }
    unrolled<kTerms>([&](int k) { score_[k] = 0; });
    unrolled<kPairs>([&](int k) { information_[k] = 0; });
  }

  __device__ void evaluate(SmallTerms& terms) {
    const int rows = plan_.model.layout.rows;
    RISKSET_NO_UNROLL
    for (int row = 0; row < rows; ++row) {
      const RowFacts facts = facts_[row];
      if ((facts.flags & (kOpensStratum | kOpensTie)) != 0) {
        if ((facts.flags & kOpensStratum) != 0) open_stratum();
        if ((facts.flags & kOpensTie) != 0) open_tie(row, facts.group_end);
      }
      join(row, facts);
    }
    if constexpr (kInRegisters) {
      unrolled<kTerms>([&](int k) { terms.score[k] = score_[k]; });
      unrolled<kPairs>([&](int k) { terms.information[k] = information_[k]; });
    }
  }

 private:
  static constexpr int kPairs = kTerms * (kTerms + 1) / 2;
  // Doubles for several terms would not all fit, so the SmallTerms are used where they lie.
  static constexpr bool kInRegisters = std::is_same_v<Real, float> || kTerms == 1;
  template <int kCount>
  using Held = std::conditional_t<kInRegisters, std::array<Real, kCount>, volatile double*>;
  using Vector = std::array<Real, kTerms>;

  struct Row {
    RowUse<Real> use;
    Real risk;
  };

  [[nodiscard]] __device__ Row read(int row, const RowFacts& facts) const {
    const auto picks = static_cast<Real>(ThreadTally().total_of(facts));
    Row own{{picks, picks}};
    if (!by_count_) {
      const RowUse<double> use = row_use(plan_, row, row_multiplier<double>(plan_, row, picks));
      own.use = {static_cast<Real>(use.count), static_cast<Real>(use.weight)};
    }
    const Real* const x = x_ + row * columns_;
    Real log_risk = columns_ > kTerms ? x[kTerms] : Real(0);
    unrolled<kTerms>([&](int k) { log_risk += beta_[k] * x[k]; });
    own.risk = own.use.weight * moderate_exp(log_risk);
    return own;
  }

  // From the running mean.
  [[nodiscard]] __device__ Vector gap_of(int row) const {
    Vector gap;
    unrolled<kTerms>([&](int k) { gap[k] = x_[row * columns_ + k] - mean_[k]; });
    return gap;
  }

  // body(k, gap[i], gap[j]) for each element of a packed triangle.
  template <class Body>
  static __device__ void for_each_pair(const Vector& gap, Body body) {
    unrolled<kTerms>([&](int i) {
      unrolled<kTerms>([&](int j) {
        if (j <= i) body(i * (i + 1) / 2 + j, gap[i], gap[j]);
      });
    });
  }

  // The survivors of a failure time add their sum of squares times its jump.
  __device__ void add_information(Real jump, Real square, const Vector& gap) {
    for_each_pair(gap, [&](int k, Real down, Real across) {
      information_[k] = information_[k] + jump * squares_[k] + (square * down) * across;
    });
  }

  __device__ void open_stratum() {
    total_ = 0;
    squares_ = {};
  }

  // Looks ahead through the tie's rows, before they join the risk set.
  __device__ void open_tie(int begin, int end) {
    RowUse<Real> failures{0, 0};
    Real deaths = 0;
    Vector gap{};
    RISKSET_NO_UNROLL
    for (int row = begin; row < end; ++row) {
      const Row own = read(row, facts_[row]);
      failures = {failures.count + own.use.count, failures.weight + own.use.weight};
      deaths += own.risk;
      const Vector own_gap = gap_of(row);
      unrolled<kTerms>([&](int k) {
        score_[k] = score_[k] + own.use.weight * own_gap[k];
        gap[k] += own.risk * own_gap[k];
      });
    }
    const Real per_total = per_risk(total_ + deaths);
    const Real kept = total_ * per_total;
    const Failures<Real> found = failures_alone(tie_terms(efron_, failures.count), failures.weight,
                                                deaths * per_total, per_total, kept);
    const Real expected = failures.weight - found.residual;
    const Real per_deaths = per_risk(deaths);
    death_jump_ = expected * per_deaths;
    unrolled<kTerms>([&](int k) {
      gap[k] *= per_deaths;
      score_[k] = score_[k] - expected * gap[k];
    });
    add_information(found.jump, found.square - kept * expected, gap);
  }

  __device__ void join(int row, const RowFacts& facts) {
    const Row own = read(row, facts);
    const Real per_total = per_risk(total_ + own.risk);
    const Real kept = total_ * per_total;
    const Real gain = own.risk * per_total;
    Failures<Real> found{0, 0, kept * own.risk * death_jump_};
    if ((facts.flags & kFailsAlone) != 0)
      found =
          failures_alone(tie_terms(efron_, own.use.count), own.use.weight, gain, per_total, kept);
    const Vector gap = gap_of(row);
    if ((facts.flags & (kFailsAlone | kTied)) != 0) {
      add_information(found.jump, found.square, gap);
      unrolled<kTerms>([&](int k) { score_[k] = score_[k] + found.residual * gap[k]; });
    }
    for_each_pair(gap, [&](int k, Real down, Real across) {
      squares_[k] += (kept * own.risk * down) * across;
    });
    unrolled<kTerms>([&](int k) { mean_[k] += gain * gap[k]; });
    total_ += own.risk;
  }

  const Plan& plan_;
  const RowFacts* facts_;
  const Real* x_;
  int columns_;
  bool efron_;
  bool by_count_;
  Held<kTerms> beta_;
  // Of the risk set so far.
  Real total_ = 0;
  Vector mean_{};
  std::array<Real, kPairs> squares_{};
  Real death_jump_ = 0;  // of the present tie
  Held<kTerms> score_;
  Held<kPairs> information_;
};

}  // namespace riskset::detail
