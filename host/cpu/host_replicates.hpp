// Replicates in host memory, and their reductions.
#pragma once

#include "cpu/host_sample.hpp"

namespace riskset::detail {

class HostReplicates final : public Replicates {
 public:
  explicit HostReplicates(HostTable arrays, int threads = 1);
  HostReplicates(const HostReplicates&) = delete;
  HostReplicates& operator=(const HostReplicates&) = delete;

  [[nodiscard]] const ReplicateTable& table() { return table_; }
  [[nodiscard]] std::array<std::int64_t, kEndings> count_endings() const override;
  [[nodiscard]] std::unique_ptr<Sample> sample(const SampleRequest& request) const override;
  [[nodiscard]] std::vector<JobSummary> summarize_jobs(const SampleRequest& request,
                                                       std::int64_t count) const override;
  [[nodiscard]] std::vector<double> covariances(int rows, int columns) const override;
  [[nodiscard]] HostTable to_host() const override { return arrays_; }

 private:
  int threads_;
  HostTable arrays_;
  ReplicateTable table_;
};

}  // namespace riskset::detail
