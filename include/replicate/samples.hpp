// The columns of a table of replicates that intervals are made from, and their moments.
#pragma once

#include <array>
#include <cstdint>

#include "replicate/plan.hpp"

namespace riskset::detail {

enum class Quantity : std::uint8_t {
  kValue,        // the plan's statistic
  kStudentized,  // (value - centre) / std_error
  kScore,
};

struct SampleRequest {
  Quantity quantity = Quantity::kValue;
  int target = 0;
  double centre = 0;
};

RISKSET_INLINE bool is_missing(double x) { return !(x <= kInfinity); }
RISKSET_INLINE bool is_finite(double x) { return magnitude(x) < kInfinity; }

// Element `index` of the sample. An infinite estimate stays in its tail when studentized.
RISKSET_INLINE double sample_element(const ReplicateTable& table, const SampleRequest& request,
                                     std::int64_t index) {
  const std::int64_t place = table.place(request.target, table.first + index);
  if (request.quantity == Quantity::kScore) return table.score[place];
  const double value = table.value[place];
  if (request.quantity == Quantity::kValue || !is_finite(value)) return value;
  return (value - request.centre) / table.std_error[place];
}

// The sums of the powers 0 to 4 of the finite elements' distances from a point.
struct PowerSums {
  std::array<double, 5> of_power{};

  static RISKSET_INLINE PowerSums of(double element, double point) {
    if (!is_finite(element)) return {};
    const double gap = element - point;
    const double square = gap * gap;
    return {{1, gap, square, square * gap, square * square}};
  }

  RISKSET_INLINE PowerSums operator+(const PowerSums& other) const {
    PowerSums sum = *this;
    for (std::size_t power = 0; power < of_power.size(); ++power) {
      sum.of_power[power] += other.of_power[power];
    }
    return sum;
  }
};

}  // namespace riskset::detail
