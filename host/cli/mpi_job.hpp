// The command as one rank of an MPI job.
#pragma once

#include <memory>
#include <optional>

#include "division/ranks.hpp"

namespace riskset::cli {

struct Failure {
  int status = 0;
  std::string message;
};

// Thrown by an exchange in which another rank has failed.
struct PeerFailed {
  Failure failure;
};

class MpiJob : public detail::Ranks {
 public:
  // The last exchange of a rank that has not met PeerFailed. Returns the first failure of any.
  virtual std::optional<Failure> finish(const std::optional<Failure>& own) = 0;
};

// What a launcher such as mpirun or srun has told this process.
struct Launch {
  int rank = 0;
  int size = 1;  // 0 if it does not say
};
Launch find_launch();

// Null in a build without MPI.
std::unique_ptr<MpiJob> join_mpi_job();

// Why the processes that were launched cannot work together, or nothing if they can.
std::string launch_fault(const Launch& launch, const MpiJob* job);

// Separate tasks can inherit a launcher's variables, and would then share the work of the first.
// All ranks call it. Throws InputError.
void require_same_arguments(int count, const char* const* words, MpiJob& job);

}  // namespace riskset::cli
