// Every collective is the same exchange, in which a rank can hand in a failure in place of its
// part. So a failure on one rank meets whatever the others are waiting in, and ends them all.
#include "cli/mpi_job.hpp"

#include <array>
#include <cstdlib>
#include <set>

#include "division/gather_rounds.hpp"
#include "platform/process/environment.hpp"
#include "riskset/error.hpp"

#ifdef RISKSET_HAS_MPI
#include <mpi.h>
#endif

namespace riskset::cli {
namespace {

constexpr const char* kToRunApart = "; for separate runs, set RISKSET_MPI=off";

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

  std::vector<std::string> exchange(std::string own) override { return gather(0, own); }

  std::optional<Failure> finish(const std::optional<Failure>& own) override {
    try {
      static_cast<void>(gather(own ? own->status : 0, own ? own->message : ""));
      return std::nullopt;
    } catch (const PeerFailed& found) {
      return found.failure;
    }
  }

 private:
  [[nodiscard]] std::vector<std::string> gather(int status, const std::string& own) const {
    using Label = std::array<std::uint64_t, 2>;
    const Label label{static_cast<std::uint64_t>(status), own.size()};
    std::vector<Label> labels(size_);
    MPI_Allgather(label.data(), 2, MPI_UINT64_T, labels.data(), 2, MPI_UINT64_T, MPI_COMM_WORLD);
    std::vector<std::uint64_t> sizes(size_);
    std::vector<std::string> parts(size_);
    for (int rank = 0; rank < size_; ++rank) parts[rank].reserve(sizes[rank] = labels[rank][1]);
    for (const detail::GatherRound& round : detail::gather_rounds(sizes)) {
      std::string all(round.total, '\0');
      MPI_Allgatherv(own.data() + std::min<std::size_t>(round.first, own.size()),
                     round.counts[rank_], MPI_CHAR, all.data(), round.counts.data(),
                     round.offsets.data(), MPI_CHAR, MPI_COMM_WORLD);
      for (int rank = 0; rank < size_; ++rank)
        parts[rank].append(all, round.offsets[rank], round.counts[rank]);
    }
    for (int rank = 0; rank < size_; ++rank) {
      if (labels[rank][0] == 0) continue;
      throw PeerFailed{{static_cast<int>(labels[rank][0]),
                        (rank == 0 ? "" : "rank " + std::to_string(rank) + ": ") + parts[rank]}};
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
  if (environment_variable("RISKSET_MPI") == "off") return {};
  if (const std::optional<int> size = from_environment("OMPI_COMM_WORLD_SIZE"))
    return {from_environment("OMPI_COMM_WORLD_RANK").value_or(0), *size};
  if (const std::optional<int> size = from_environment("PMI_SIZE"))
    return {from_environment("PMI_RANK").value_or(0), *size};
  if (const std::optional<int> rank = from_environment("PMIX_RANK"))
    return {*rank, from_environment("SLURM_STEP_NUM_TASKS").value_or(0)};
  return {};
}

// A launcher from another MPI leaves each process a job of its own.
std::string launch_fault(const Launch& launch, const MpiJob* job) {
  if (job == nullptr) {
    return "this build of riskset was made without MPI, so it cannot run as several ranks" +
           std::string(kToRunApart);
  }
  if (launch.size == 0 ? launch.rank < job->size() : launch.size == job->size()) return {};
  return "the launcher started " + (launch.size == 0 ? "several" : std::to_string(launch.size)) +
         " processes, and MPI has joined " + std::to_string(job->size()) +
         "; use the launcher of the MPI that riskset was built with" + kToRunApart;
}

void require_same_arguments(int count, const char* const* words, MpiJob& job) {
  // These may suit each rank's own hardware.
  const std::set<std::string_view> own_flags{"--backend", "--devices", "--instruction-set",
                                             "--threads"};
  std::string shared;
  for (int k = 1; k < count; ++k) {
    const std::string_view word = words[k];
    if (own_flags.contains(word)) {
      ++k;
    } else if (!own_flags.contains(word.substr(0, word.find('=')))) {
      shared.append(word).push_back('\0');
    }
  }
  const std::vector<std::string> all = job.exchange(shared);
  for (std::size_t rank = 1; rank < all.size(); ++rank) {
    if (all[rank] != all.front())
      throw InputError("rank " + std::to_string(rank) + " has other arguments than rank 0" +
                       kToRunApart);
  }
}

std::unique_ptr<MpiJob> join_mpi_job() {
#ifdef RISKSET_HAS_MPI
  return std::make_unique<CommWorld>();
#else
  return nullptr;
#endif
}

}  // namespace riskset::cli
