// Builds and owns Guides.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "model/layout.hpp"
#include "replicate/draws/guide_table.hpp"

namespace riskset::detail {

class GuideArrays {
 public:
  // `begins` cuts the table into strata, in each of which it rises, or else `falls`.
  GuideArrays(const View<double>& table, const View<int>& begins, bool falls) {
    for (std::size_t stratum = 0; !table.empty() && stratum + 1 < begins.size; ++stratum)
      add({table.data + begins[stratum], table.data + begins[stratum + 1]}, falls);
  }

  [[nodiscard]] GuideTables view() const { return {view_of(guides_), view_of(starts_)}; }

 private:
  void add(std::span<const double> part, bool falls) {
    double least = kInfinity;
    double most = -kInfinity;
    for (const double element : part) {
      if (!std::isfinite(element)) continue;
      least = std::min(least, element);
      most = std::max(most, element);
    }
    GuideTable guide{.first = static_cast<int>(starts_.size())};
    if (const double scale = static_cast<double>(part.size()) / (most - least);
        std::isnormal(scale))
      guide = {falls ? most : least, falls ? -scale : scale, static_cast<int>(part.size()),
               guide.first};
    starts_.resize(starts_.size() + guide.buckets + 1);
    const auto starts = starts_.begin() + guide.first;
    for (const double element : part)
      ++starts[1 + (guide.buckets == 1 ? 0 : static_cast<int>(guide.bucket_of(element)))];
    std::partial_sum(starts, starts_.end(), starts);
    guides_.push_back(guide);
  }

  std::vector<GuideTable> guides_;
  std::vector<int> starts_;
};

}  // namespace riskset::detail
