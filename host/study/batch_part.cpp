#include "study/batch_part.hpp"

#include <algorithm>

#include "cpu/host_replicates.hpp"

namespace riskset::detail {
namespace {

using Kind = Question::Kind;

struct Part {
  std::shared_ptr<SolvedBatch> batch;
  std::int64_t start;
  TableShape shape;
  const Messenger& messenger;

  [[nodiscard]] Question question(Kind kind, const SampleRequest& request, double argument) const {
    return {kind, start, static_cast<std::int64_t>(shape.replicates), request, argument};
  }
  [[nodiscard]] Reply ask(Kind kind, const SampleRequest& request = {}, double argument = 0) const {
    return messenger.ask(*batch, {question(kind, request, argument)}).front();
  }

  [[nodiscard]] HostTable to_host() const {
    if (!batch->on_host) {
      messenger.run_errand([&] {
        if (!batch->on_host) batch->on_host = batch->replicates->to_host();
      });
    }
    const HostTable& whole = batch->on_host.value();
    HostTable part(shape);
    const auto copy = [&](const auto& from, auto* to) {
      for (std::size_t first = start; first < from.size(); first += whole.ending.size())
        to = std::copy_n(from.data() + first, shape.replicates, to);
    };
    copy(whole.value, part.value.data());
    copy(whole.std_error, part.std_error.data());
    copy(whole.score, part.score.data());
    copy(whole.ending, part.ending.data());
    return part;
  }
};

class SampleOnDevice final : public Sample {
 public:
  SampleOnDevice(Part part, const SampleRequest& request)
      : part_(std::move(part)),
        weights_(request.per_column.data, request.per_column.data + request.per_column.size),
        request_(request) {
    request_.per_column.data = weights_.data();
    size_ = static_cast<std::int64_t>(part_.ask(Kind::kSize, request_)[0]);
  }

  [[nodiscard]] std::int64_t size() const override { return size_; }
  [[nodiscard]] double at(std::int64_t index) const override {
    return part_.ask(Kind::kAt, request_, static_cast<double>(index))[0];
  }
  [[nodiscard]] std::int64_t count_below(double bound) const override {
    return static_cast<std::int64_t>(part_.ask(Kind::kCountBelow, request_, bound)[0]);
  }
  [[nodiscard]] PowerSums power_sums(double point) const override {
    const Reply reply = part_.ask(Kind::kPowerSums, request_, point);
    PowerSums sums;
    std::copy_n(reply.begin(), sums.of_power.size(), sums.of_power.begin());
    sums.absolute = reply[sums.of_power.size()];
    return sums;
  }

 private:
  Part part_;
  std::vector<double> weights_;
  SampleRequest request_;
  std::int64_t size_ = 0;
};

class ReplicatesOnDevice final : public Replicates {
 public:
  explicit ReplicatesOnDevice(Part part) : part_(std::move(part)) {}

  [[nodiscard]] std::array<std::int64_t, kEndings> count_endings() const override {
    std::array<std::int64_t, kEndings> counts{};
    std::copy_n(part_.ask(Kind::kCountEndings).begin(), kEndings, counts.begin());
    return counts;
  }

  [[nodiscard]] std::unique_ptr<Sample> sample(const SampleRequest& request) const override {
    return std::make_unique<SampleOnDevice>(part_, request);
  }

  // The part starts at a whole job, since all the jobs of a batch have as many replicates.
  [[nodiscard]] std::vector<JobSummary> summarize_jobs(const SampleRequest& request,
                                                       std::int64_t count) const override {
    std::vector<JobSummary> all;
    part_.messenger.run_errand(
        [&] { all = part_.batch->replicates->summarize_jobs(request, count); });
    const auto first = all.begin() + part_.start / count;
    return {first, first + static_cast<std::int64_t>(part_.shape.replicates) / count};
  }

  [[nodiscard]] std::vector<double> covariances(int rows, int columns) const override {
    std::vector<Question> questions;
    for (int row = 0; row < rows; ++row) {
      for (int column = 0; column < columns; ++column)
        questions.push_back(part_.question(Kind::kCovariance, {.target = row}, column));
    }
    std::vector<double> matrix;
    if (questions.empty()) return matrix;
    for (const Reply& answer : part_.messenger.ask(*part_.batch, std::move(questions)))
      matrix.push_back(answer[0]);
    return matrix;
  }

  [[nodiscard]] HostTable to_host() const override { return part_.to_host(); }

 private:
  Part part_;
};

}  // namespace

std::unique_ptr<Replicates> part_of(std::shared_ptr<SolvedBatch> batch, std::int64_t start,
                                    const TableShape& shape, const Messenger& messenger) {
  Part part{std::move(batch), start, shape, messenger};
  if (part.batch->on_device() == nullptr) return std::make_unique<HostReplicates>(part.to_host());
  return std::make_unique<ReplicatesOnDevice>(std::move(part));
}

}  // namespace riskset::detail
