// How a design's rows are grouped, chosen and recorded.
#pragma once

#include <optional>
#include <vector>

#include "population/time_law.hpp"
#include "study/uniforms.hpp"

namespace riskset::detail {

// Blocks of consecutive rows, given by their number or by their size.
struct Grouping {
  int count = 0;
  int size = 0;
  double size_ratio = 1;  // of the last block to the first, with those between in proportion

  explicit operator bool() const { return count > 0 || size > 0; }
  // The block of each row, from 0. Throws InputError unless there are two at least.
  [[nodiscard]] std::vector<int> assign(int rows) const;
};

struct SamplingRules {
  Grouping strata;
  double stratum_spread = 0;         // the standard deviation of the log of their baseline hazards
  bool strata_are_clusters = false;  // as for matched sets
  Grouping clusters;
  double frailty_variance = 0;
  std::optional<TimeLaw> weights;  // which have nothing to do with the data
  double censored_kept = 1;        // the share of the censored that is sampled
  std::optional<TimeLaw> entry;
  double time_unit = 0;  // to which times are rounded up; 0 if they are not

  [[nodiscard]] bool has_clusters() const { return clusters || strata_are_clusters; }
  [[nodiscard]] bool has_weights() const { return weights || censored_kept < 1; }
};

// What the rows of one cluster share: a gamma frailty of mean 1.
class SharedFrailty {
 public:
  SharedFrailty(double variance, Uniforms& random);
  // From a row's own standard exponential, another that depends on the cluster's (Clayton 1978).
  // The design's hazards are thus those of the population, which is what cluster() estimates.
  [[nodiscard]] double share(double exponential) const;

 private:
  double variance_;
  double frailty_ = 1;
};

}  // namespace riskset::detail
