#include "cpu/host_replicates.hpp"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>

namespace riskset::detail {
namespace {

class HostSample final : public Sample {
 public:
  explicit HostSample(std::vector<double> elements) : sorted_(std::move(elements)) {
    std::erase_if(sorted_, [](double x) { return is_missing(x); });
    // Highway pads with the largest finite double, so infinite elements are kept from it.
    const auto begin =
        std::partition(sorted_.begin(), sorted_.end(), [](double x) { return x == -kInfinity; });
    const auto end = std::partition(begin, sorted_.end(), [](double x) { return x < kInfinity; });
    if (begin != end) hwy::Sorter()(&*begin, end - begin, hwy::SortAscending());
  }

  [[nodiscard]] std::int64_t size() const override { return std::ssize(sorted_); }
  [[nodiscard]] double at(std::int64_t index) const override { return sorted_.at(index); }

  [[nodiscard]] std::int64_t count_below(double bound) const override {
    return std::lower_bound(sorted_.begin(), sorted_.end(), bound) - sorted_.begin();
  }

  [[nodiscard]] PowerSums power_sums(double point) const override {
    PowerSums sums;
    for (const double element : sorted_) sums = sums + PowerSums::of(element, point);
    return sums;
  }

 private:
  std::vector<double> sorted_;
};

}  // namespace

HostReplicates::HostReplicates(HostTable arrays)
    : arrays_(std::move(arrays)),
      table_{0,
             std::ssize(arrays_.ending),
             arrays_.value.data(),
             arrays_.std_error.data(),
             arrays_.score.empty() ? nullptr : arrays_.score.data(),
             arrays_.ending.data()} {}

std::array<std::int64_t, kEndings> HostReplicates::count_endings() const {
  std::array<std::int64_t, kEndings> counts{};
  for (const Ending ending : arrays_.ending) ++counts.at(static_cast<std::size_t>(ending));
  return counts;
}

std::unique_ptr<Sample> HostReplicates::sample(const SampleRequest& request) const {
  std::vector<double> elements(table_.count);
  for (std::int64_t index = 0; index < table_.count; ++index) {
    elements[index] = sample_element(table_, request, index);
  }
  return make_host_sample(std::move(elements));
}

std::vector<JobSummary> HostReplicates::summarize_jobs(const SampleRequest& request,
                                                       std::int64_t count) const {
  std::vector<JobSummary> summaries;
  for (std::int64_t first = 0; first < table_.count; first += count) {
    summaries.push_back(summarize_job(table_, request, first, count));
  }
  return summaries;
}

std::vector<double> HostReplicates::covariances(int rows, int columns) const {
  std::vector<double> matrix;
  for (int row = 0; row < rows; ++row) {
    for (int column = 0; column < columns; ++column)
      matrix.push_back(covariance_of(table_, row, column));
  }
  return matrix;
}

std::unique_ptr<Sample> make_host_sample(std::vector<double> elements) {
  return std::make_unique<HostSample>(std::move(elements));
}

}  // namespace riskset::detail
