// Replicates in device memory. They are reduced there; only summaries come back unless asked for.
#pragma once

#include "replicate/backend.hpp"
#include "runtime.hpp"

namespace riskset::detail {

class DeviceReplicates final : public Replicates {
 public:
  // `device` must be current.
  DeviceReplicates(int device, const TableShape& shape);

  [[nodiscard]] const ReplicateTable& table() { return table_; }
  [[nodiscard]] std::array<std::int64_t, kEndings> count_endings() const override;
  [[nodiscard]] std::unique_ptr<Sample> sample(const SampleRequest& request) const override;
  [[nodiscard]] std::vector<JobSummary> summarize_jobs(const SampleRequest& request,
                                                       std::int64_t count) const override;
  [[nodiscard]] std::vector<double> covariances(int rows, int columns) const override;
  [[nodiscard]] HostTable to_host() const override;

 private:
  int device_;
  TableShape shape_;
  DeviceArray<double> value_;
  DeviceArray<double> std_error_;
  DeviceArray<double> score_;
  DeviceArray<Ending> ending_;
  ReplicateTable table_;
};

}  // namespace riskset::detail
