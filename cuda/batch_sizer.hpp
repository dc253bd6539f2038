// Sizes each batch by how long the one before took, since a replicate can take microseconds or,
// with tt(), a good part of a second. A GPU that drives a display ends a launch after two seconds.
#pragma once

#include <algorithm>

namespace riskset::detail {

class BatchSizer {
 public:
  // The first batch is one `wave`, which takes about as long as a single replicate would.
  BatchSizer(int wave, int most) : least_(std::min(wave, most)), most_(most), size_(least_) {}

  [[nodiscard]] int size() const { return size_; }

  void note(int replicates, double seconds) {
    // Long enough for a launch's own cost to vanish, and short enough for a smooth progress line.
    constexpr double kSeconds = 0.05;
    constexpr double kMostGrowth = 16;
    const double growth = seconds * kMostGrowth > kSeconds ? kSeconds / seconds : kMostGrowth;
    size_ = static_cast<int>(std::clamp<double>(replicates * growth, least_, most_));
  }

 private:
  int least_;
  int most_;
  int size_;
};

}  // namespace riskset::detail
