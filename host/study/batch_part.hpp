// One data set's part of a batch of replicates.
#pragma once

#include <optional>

#include "replicate/plan/backend.hpp"
#include "replicate/plan/questions.hpp"

namespace riskset::detail {

struct SolvedBatch {
  std::unique_ptr<Replicates> replicates;
  std::optional<HostTable> on_host{};  // a copy, once some data set has needed one

  // Null if the replicates are in host memory.
  [[nodiscard]] const AnswersQuestions* on_device() const {
    return dynamic_cast<const AnswersQuestions*>(replicates.get());
  }
};

// How a data set has its thread call the back end. Both wait until that is done.
class Messenger {
 public:
  virtual ~Messenger() = default;
  [[nodiscard]] virtual std::vector<Reply> ask(const SolvedBatch& batch,
                                               std::vector<Question> questions) const = 0;
  virtual void run_errand(std::function<void()> errand) const = 0;
};

// The replicates from `start`, as many as `shape` has. Those on a GPU stay there, and are reduced
// there. The messenger must outlive them.
std::unique_ptr<Replicates> part_of(std::shared_ptr<SolvedBatch> batch, std::int64_t start,
                                    const TableShape& shape, const Messenger& messenger);

}  // namespace riskset::detail
