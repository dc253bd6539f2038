// Replicates in device memory. They are reduced there; only summaries come back unless asked for.
#pragma once

#include "plan/device_table.hpp"
#include "replicate/plan/questions.hpp"

namespace riskset::detail {

class DeviceReplicates final : public Replicates, public AnswersQuestions {
 public:
  DeviceReplicates(std::shared_ptr<const Queue> queue, const TableShape& shape)
      : queue_(std::move(queue)), arrays_(*queue_, shape), table_(arrays_.view()) {}

  [[nodiscard]] DeviceTable& table() { return arrays_; }
  [[nodiscard]] std::array<std::int64_t, kEndings> count_endings() const override;
  [[nodiscard]] std::unique_ptr<Sample> sample(const SampleRequest& request) const override;
  [[nodiscard]] std::vector<JobSummary> summarize_jobs(const SampleRequest& request,
                                                       std::int64_t count) const override;
  [[nodiscard]] std::vector<double> covariances(int rows, int columns) const override;
  [[nodiscard]] HostTable to_host() const override { return arrays_.download(); }
  [[nodiscard]] std::vector<Reply> answer(std::vector<Question> questions) const override;

 private:
  std::shared_ptr<const Queue> queue_;
  DeviceTable arrays_;
  ReplicateTable table_;
};

}  // namespace riskset::detail
