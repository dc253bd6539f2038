// The elements are sorted in segments that fit a cache, which threads share. The segments are never
// merged, since only a few order statistics are ever asked for.
#include "cpu/host_sample.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>
#include <stdexcept>

#include "data/radix_sort.hpp"
#include "platform/threads.hpp"

namespace riskset::detail {
namespace {

constexpr std::int64_t kSegmentLength = 1 << 14;

template <class Body>
void for_each_on_threads(std::size_t count, int threads, Body body) {
  std::atomic<std::size_t> next = 0;
  repeat_on_threads(static_cast<int>(std::min<std::size_t>(threads, count)), [&](int) {
    const std::size_t index = next++;
    if (index < count) body(index);
    return index < count;
  });
}

void sort_known(std::vector<double>& segment) {
  std::erase_if(segment, [](double x) { return is_missing(x); });
  sort_numbers(segment);
}

class HostSample final : public Sample {
 public:
  HostSample(std::int64_t count, const std::function<void(std::int64_t, std::span<double>)>& fill,
             int threads)
      : threads_(threads), segments_((count + kSegmentLength - 1) / kSegmentLength) {
    for_each_on_threads(segments_.size(), threads, [&](std::size_t index) {
      const std::int64_t first = static_cast<std::int64_t>(index) * kSegmentLength;
      segments_[index].resize(std::min(kSegmentLength, count - first));
      fill(first, segments_[index]);
      sort_known(segments_[index]);
    });
    for (const std::vector<double>& segment : segments_) size_ += std::ssize(segment);
  }

  [[nodiscard]] std::int64_t size() const override { return size_; }

  // Narrows a window on each segment about the middle of the widest, as in Hoare's selection.
  [[nodiscard]] double at(std::int64_t index) const override {
    using Window = std::span<const double>;
    if (index < 0 || index >= size_) throw std::out_of_range("no such order statistic");
    if (segments_.size() == 1) return segments_.front()[index];
    std::vector<Window> windows(segments_.begin(), segments_.end());
    std::vector<Window> equal(windows.size());
    for (;;) {
      const Window widest = *std::max_element(
          windows.begin(), windows.end(), [](Window a, Window b) { return a.size() < b.size(); });
      const double pivot = widest[widest.size() / 2];
      std::int64_t below = 0;
      std::int64_t through = 0;
      for (std::size_t k = 0; k < windows.size(); ++k) {
        const auto [begin, end] = std::equal_range(windows[k].begin(), windows[k].end(), pivot);
        equal[k] = {begin, end};
        below += begin - windows[k].begin();
        through += end - windows[k].begin();
      }
      if (index >= below && index < through) return pivot;
      for (std::size_t k = 0; k < windows.size(); ++k)
        windows[k] = index < below ? Window(windows[k].begin(), equal[k].begin())
                                   : Window(equal[k].end(), windows[k].end());
      if (index >= through) index -= through;
    }
  }

  [[nodiscard]] std::int64_t count_below(double bound) const override {
    std::int64_t count = 0;
    for (const std::vector<double>& segment : segments_)
      count += std::lower_bound(segment.begin(), segment.end(), bound) - segment.begin();
    return count;
  }

  [[nodiscard]] PowerSums power_sums(double point) const override {
    constexpr int kSegmentsWorthAThread = 4;
    std::vector<PowerSums> parts(segments_.size());
    for_each_on_threads(
        segments_.size(),
        std::min(threads_, static_cast<int>(segments_.size()) / kSegmentsWorthAThread),
        [&](std::size_t index) {
          PowerSums sums;
          for (const double element : segments_[index]) sums = sums + PowerSums::of(element, point);
          parts[index] = sums;
        });
    return std::accumulate(parts.begin(), parts.end(), PowerSums());
  }

 private:
  int threads_;
  std::vector<std::vector<double>> segments_;
  std::int64_t size_ = 0;
};

}  // namespace

std::unique_ptr<Sample> make_host_sample(
    std::int64_t count, const std::function<void(std::int64_t, std::span<double>)>& fill,
    int threads) {
  return std::make_unique<HostSample>(count, fill, threads);
}

std::unique_ptr<Sample> make_host_sample(const std::vector<double>& elements) {
  const auto copy = [&](std::int64_t first, std::span<double> part) {
    std::copy_n(&elements[first], part.size(), part.begin());
  };
  return make_host_sample(std::ssize(elements), copy, 1);
}

}  // namespace riskset::detail
