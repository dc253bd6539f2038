// Turns tests of one target into intervals, and says what is odd about them.
#pragma once

#include "analysis/analysis.hpp"
#include "analysis/warnings.hpp"
#include "cpu/host_replicates.hpp"
#include "intervals/crossing.hpp"
#include "intervals/interval_rules.hpp"
#include "model/profile.hpp"

namespace riskset::detail {

inline constexpr int kLowerSide = -1;
inline constexpr int kUpperSide = 1;

// The interval whose ends are end(side, the probability beyond it). A side not asked for is open.
Interval sided_interval(const Target& target, std::string method, double level, Sided sided,
                        const std::function<Endpoint(int, double)>& end);

Interval wald_interval(const Estimate& estimate, double std_error, double level, Sided sided);

void require_finite_null(double null);

// How many replicates of a statistic lie on each side of the observed one. Those within `same` of
// it repeat it, and count in both tails.
struct TailCounts {
  std::int64_t at_most = 0;
  std::int64_t at_least = 0;
  std::int64_t all = 0;

  void add(const Sample& replicates, double observed, double same);
};

// A Monte Carlo test by a statistic that grows with the estimate.
Test monte_carlo_test(const Target& target, std::string method, double null, double observed,
                      const TailCounts& counts);
Test monte_carlo_test(const Target& target, std::string method, double null, double observed,
                      const Sample& replicates, double same = 1e-7);

struct InversionWarnings {
  TargetWarning extreme = extreme_endpoint_warning();
  TargetWarning unbounded{
      "unbounded_interval",
      "An interval for {} is unbounded: on that side the statistic never reaches its quantile."};
  TargetWarning at_boundary{
      "interval_at_boundary",
      "An interval for {} ends on the boundary, beyond which some risk would not be positive."};
  TargetWarning wavering{
      "score_not_monotone",
      "The studentized score of {} is not monotone. The interval ends at the crossings nearest to "
      "the estimate, so its test may accept values further out."};
  TargetWarning undefined{
      "interval_undefined",
      "An end of an interval for {} cannot be found, since the statistic is not defined there."};

  void add(const InversionWarnings& others);
  void report(Result& result) const;
};

class Inverter {
 public:
  Inverter(const FittedModel& fitted, const Estimate& estimate, int target,
           InversionWarnings& warnings);

  [[nodiscard]] Profile& profile() { return profile_; }
  [[nodiscard]] const Search& search() const { return search_; }
  // How far the value moves for each unit of the signed root, beside `value`.
  double unit_at(double value);

  // Throws unless every risk can be positive at the value.
  void require_possible(double null) const;

  // Where the studentized score equals the quantile. With `probe` it also looks further out.
  Endpoint invert_score(ScoreVariance variance, int side, const Endpoint& quantile, bool probe);
  // Where the signed root of the likelihood ratio is z.
  Endpoint invert_likelihood_ratio(int side, double z);
  // The same for any likelihood root. A costly one has a `guess` of the end, and a `precision` in
  // standard errors.
  Endpoint invert_root(const Falling& root, int side, const Endpoint& quantile,
                       double guess = kMissing, double precision = Search().precision);
  // Makes such a guess by inverting a cheaper root. It adds no warning.
  [[nodiscard]] double guess_end(const Falling& root, int side, double level) const;

 private:
  Endpoint end_at(const Crossing& crossing, const Endpoint& quantile, bool fades);

  const Estimate& estimate_;
  InversionWarnings& warnings_;
  Profile profile_;
  Search search_;
  std::map<ScoreVariance, KnownValues> scores_;
};

}  // namespace riskset::detail
