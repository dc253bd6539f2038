// The bootstrap intervals, as R's boot.ci defines them.
#pragma once

#include "intervals/sample_statistics.hpp"
#include "riskset/result.hpp"

namespace riskset::detail {

struct Ends {
  Endpoint lower;
  Endpoint upper;
};

inline void set_ends(const Ends& ends, Interval& interval) {
  interval.lower = ends.lower.value;
  interval.upper = ends.upper.value;
  interval.lower_mc_error = ends.lower.mc_error;
  interval.upper_mc_error = ends.upper.mc_error;
}

// `tail` is the probability left out on each side.
Ends normal_interval(double estimate, const Moments& moments, double tail);
Ends percentile_interval(const Sample& values, double tail);
Ends basic_interval(double estimate, const Sample& values, double tail);
Ends studentized_interval(double estimate, double std_error, const Sample& pivots, double tail);

struct Accelerator {
  double value = 0;
  bool from_replicates = false;  // and so subject to Monte Carlo error
  double z0_shift = 0;
};

struct CorrectedEnds : Ends {
  double z0 = kMissing;  // infinite if all replicates lie on one side; then there are no ends
};

// Hjort 1985, 4.18. Without acceleration it is the bias-corrected interval.
CorrectedEnds bca_interval(double share_below, const Sample& values, Accelerator acceleration,
                           double tail);

// The inverse of bca_interval(): the probability for which that interval reads the replicates at
// `share`.
double bca_level(double z0, double acceleration, double share);

struct CalibratedEnds : Ends {
  bool beyond_inner = false;
};

// The percentile interval, at the levels at which the inner percentile intervals miss the estimate
// as often as they should. `shares` holds each outer replicate's share of inner ones below it.
CalibratedEnds calibrated_interval(const Sample& values, const Sample& shares, std::int64_t inner,
                                   double tail);
// The inverse of calibrated_interval(), as bca_level() is of bca_interval().
double calibrated_level(const Sample& shares, std::int64_t inner, double share);

}  // namespace riskset::detail
