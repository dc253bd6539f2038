// The columns of a table of replicates that intervals are made from, and their moments.
#pragma once

#include <array>
#include <cstdint>

#include "replicate/plan/plan.hpp"

namespace riskset::detail {

enum class Quantity : std::uint8_t {
  kValue,        // the plan's statistic
  kStudentized,  // (value - centre) / std_error
  kScore,
  kLargestDeviation,  // the largest size of kStudentized over the targets from `target` on
};

// Rising transformations, for the interval methods that need a scale.
enum class Transform : std::uint8_t { kNone, kLog, kLogLog, kComplementaryLogLog };

struct Transformed {
  double value;
  double slope;
};

// The last two kinds are for an x between 0 and `whole`.
RISKSET_INLINE Transformed transform(Transform kind, double x, double whole) {
  if (kind == Transform::kNone) return {x, 1};
  if (kind == Transform::kLog) return {logarithm(x), 1 / x};
  const double rest = kind == Transform::kLogLog ? x : whole - x;
  const double log = logarithm(rest / whole);
  return {(kind == Transform::kLogLog ? -1 : 1) * logarithm(-log), -1 / (rest * log)};
}

struct SampleRequest {
  Quantity quantity = Quantity::kValue;
  int target = 0;
  double centre = 0;  // on the transformed scale
  Transform transform = Transform::kNone;
  // For a score, if given: it is this combination of the terms' scores. For a largest deviation:
  // the centre of each of its targets.
  View<double> per_column{};
  double whole = 1;  // for transform()
};

RISKSET_INLINE bool is_missing(double x) { return !(x <= kInfinity); }
RISKSET_INLINE bool is_finite(double x) { return magnitude(x) < kInfinity; }

// Infinite if an estimate is, and else missing if one is.
RISKSET_INLINE double largest_deviation(const ReplicateTable& table, const SampleRequest& request,
                                        std::int64_t index) {
  double largest = 0;
  for (int k = 0; k < static_cast<int>(request.per_column.size); ++k) {
    const std::int64_t place = table.place(request.target + k, table.first + index);
    const double gap = magnitude(table.value[place] - request.per_column[k]);
    if (gap == kInfinity) return kInfinity;
    const double deviation = gap / table.std_error[place];
    if (deviation > largest || is_missing(deviation)) largest = deviation;
  }
  return largest;
}

// Element `index` of the sample. An infinite estimate stays in its tail when studentized.
RISKSET_INLINE double sample_element(const ReplicateTable& table, const SampleRequest& request,
                                     std::int64_t index) {
  if (request.quantity == Quantity::kLargestDeviation)
    return largest_deviation(table, request, index);
  const std::int64_t place = table.place(request.target, table.first + index);
  if (!request.per_column.empty()) {
    double sum = 0;
    for (int term = 0; term < static_cast<int>(request.per_column.size); ++term) {
      sum += request.per_column[term] * table.score[table.place(term, table.first + index)];
    }
    return sum;
  }
  if (request.quantity == Quantity::kScore) return table.score[place];
  const auto [value, slope] = transform(request.transform, table.value[place], request.whole);
  if (request.quantity == Quantity::kValue || !is_finite(value)) return value;
  return (value - request.centre) / (slope * table.std_error[place]);
}

// The sums of the powers 0 to 4 of the finite elements' distances from a point.
struct PowerSums {
  std::array<double, 5> of_power{};
  double absolute = 0;

  static RISKSET_INLINE PowerSums of(double element, double point) {
    if (!is_finite(element)) return {};
    const double gap = element - point;
    const double square = gap * gap;
    return {{1, gap, square, square * gap, square * square}, magnitude(gap)};
  }

  RISKSET_INLINE PowerSums operator+(const PowerSums& other) const {
    PowerSums sum = *this;
    RISKSET_UNROLL
    for (std::size_t power = 0; power < of_power.size(); ++power) {
      sum.of_power[power] += other.of_power[power];
    }
    sum.absolute += other.absolute;
    return sum;
  }
};

// The covariance of two targets' values, over all the replicates.
RISKSET_INLINE double covariance_of(const ReplicateTable& table, int first, int second) {
  const double* const a = table.value + table.place(first, table.first);
  const double* const b = table.value + table.place(second, table.first);
  const auto count = static_cast<double>(table.count);
  double mean = 0;
  for (std::int64_t k = 0; k < table.count; ++k) mean += a[k];
  mean /= count;
  double sum = 0;
  for (std::int64_t k = 0; k < table.count; ++k) sum += (a[k] - mean) * (b[k] - b[0]);
  return sum / (count - 1);
}

// What one job's replicates, the inner ones of a nested bootstrap, say of a target.
struct JobSummary {
  double share_below = kMissing;  // of the request's centre; those at it count half
  double std_dev = kMissing;      // these two of the finite ones
  double mean = kMissing;
};

// Summarises the `count` elements from `first`.
RISKSET_INLINE JobSummary summarize_job(const ReplicateTable& table, const SampleRequest& request,
                                        std::int64_t first, std::int64_t count) {
  constexpr double kSame = 1e-10;
  double known = 0;
  double below = 0;
  double finite = 0;
  double mean = 0;
  double squares = 0;
  for (std::int64_t index = first; index < first + count; ++index) {
    const double element = sample_element(table, request, index);
    if (is_missing(element)) continue;
    known += 1;
    const bool same = magnitude(element - request.centre) <= kSame * magnitude(request.centre);
    below += same ? 0.5 : (element < request.centre ? 1 : 0);
    if (!is_finite(element)) continue;
    finite += 1;
    const double gap = element - mean;  // Welford 1962
    mean += gap / finite;
    squares += gap * (element - mean);
  }
  return {below / known, finite > 1 ? square_root(squares / (finite - 1)) : kMissing,
          finite > 0 ? mean : kMissing};
}

}  // namespace riskset::detail
