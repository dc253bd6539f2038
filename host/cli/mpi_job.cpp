// Every collective is the same exchange, in which a rank can hand in a failure in place of its
// part. So a failure on one rank meets whatever the others are waiting in, and ends them all.
#include "cli/mpi_job.hpp"

#include <array>
#include <cstdlib>
#include <limits>

#include "platform/process/environment.hpp"
#include "riskset/error.hpp"

#ifdef RISKSET_HAS_MPI
#include <mpi.h>
#endif

namespace riskset::cli {
namespace {

std::optional<int> from_environment(const char* name) {
  const std::optional<std::string> text = environment_variable(name);
  if (!text) return std::nullopt;
  constexpr int kDecimal = 10;
  return static_cast<int>(std::strtol(text->c_str(), nullptr, kDecimal));
}

#ifdef RISKSET_HAS_MPI
// MPI's own errors end the whole job, as they do by default.
class CommWorld final : public MpiJob {
 public:
  CommWorld() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &local_rank_);
    MPI_Comm_free(&machine);
  }
  CommWorld(const CommWorld&) = delete;
  CommWorld& operator=(const CommWorld&) = delete;
  ~CommWorld() override { MPI_Finalize(); }

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }
  [[nodiscard]] int local_rank() const override { return local_rank_; }

  std::vector<std::string> exchange(std::string own) override { return gather(0, std::move(own)); }

  std::optional<Failure> finish(const std::optional<Failure>& own) override {
    try {
      gather(own ? own->status : 0, own ? own->message : "");
      return std::nullopt;
    } catch (const PeerFailed& found) {
      return found.failure;
    }
  }

 private:
  std::vector<std::string> gather(int status, std::string own) const {
    if (own.size() > static_cast<std::size_t>(std::numeric_limits<int>::max()))
      throw Error("more than 2 GB cannot be sent between ranks");
    const std::array<int, 2> label{status, static_cast<int>(own.size())};
    std::vector<std::array<int, 2>> labels(size_);
    MPI_Allgather(label.data(), 2, MPI_INT, labels.data(), 2, MPI_INT, MPI_COMM_WORLD);
    std::vector<int> sizes;
    std::vector<int> offsets;
    std::size_t total = 0;
    for (const auto& [their_status, bytes] : labels) {
      offsets.push_back(static_cast<int>(total));
      total += sizes.emplace_back(bytes);
    }
    std::string all(total, '\0');
    MPI_Allgatherv(own.data(), label[1], MPI_CHAR, all.data(), sizes.data(), offsets.data(),
                   MPI_CHAR, MPI_COMM_WORLD);
    own = {};
    std::vector<std::string> parts;
    for (int rank = 0; rank < size_; ++rank) {
      parts.push_back(all.substr(offsets[rank], sizes[rank]));
      if (labels[rank][0] == 0) continue;
      throw PeerFailed{{labels[rank][0],
                        (rank == 0 ? "" : "rank " + std::to_string(rank) + ": ") + parts.back()}};
    }
    return parts;
  }

  int rank_ = 0;
  int size_ = 1;
  int local_rank_ = 0;
};
#endif

}  // namespace

// Slurm's tasks count only if it was asked for an MPI interface, since they may be separate runs.
Launch find_launch() {
  if (const std::optional<int> size = from_environment("OMPI_COMM_WORLD_SIZE"))
    return {from_environment("OMPI_COMM_WORLD_RANK").value_or(0), *size};
  if (const std::optional<int> size = from_environment("PMI_SIZE"))
    return {from_environment("PMI_RANK").value_or(0), *size};
  if (const std::optional<int> rank = from_environment("PMIX_RANK"))
    return {*rank, from_environment("SLURM_STEP_NUM_TASKS").value_or(0)};
  return {};
}

std::unique_ptr<MpiJob> join_mpi_job() {
#ifdef RISKSET_HAS_MPI
  return std::make_unique<CommWorld>();
#else
  return nullptr;
#endif
}

}  // namespace riskset::cli
