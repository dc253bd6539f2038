#include "cpu/host_replicates.hpp"

namespace riskset::detail {

HostReplicates::HostReplicates(HostTable arrays, int threads)
    : threads_(threads),
      arrays_(std::move(arrays)),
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
  return make_host_sample(
      table_.count,
      [&](std::int64_t first, std::span<double> part) {
        for (double& element : part) element = sample_element(table_, request, first++);
      },
      threads_);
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

}  // namespace riskset::detail
