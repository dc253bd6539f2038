// What a back end does: solve a range of replicates, and reduce them where they lie.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "replicate/base/zeroed_vector.hpp"
#include "replicate/plan/plan.hpp"
#include "replicate/plan/samples.hpp"

namespace riskset::detail {

// The elements of a sample that are not missing, in rising order.
class Sample {
 public:
  virtual ~Sample() = default;
  [[nodiscard]] virtual std::int64_t size() const = 0;
  [[nodiscard]] virtual double at(std::int64_t index) const = 0;
  [[nodiscard]] virtual std::int64_t count_below(double bound) const = 0;
  [[nodiscard]] virtual PowerSums power_sums(double point) const = 0;
};

// The lengths of a ReplicateTable's arrays.
struct TableShape {
  std::size_t replicates = 0;
  std::size_t values = 0;
  std::size_t scores = 0;
};

inline TableShape table_shape(const Plan& plan, std::size_t replicates) {
  const std::size_t values = replicates * table_columns(plan);
  return {replicates, values, plan.covariance.empty() ? 0 : replicates * plan.model.targets};
}

// A ReplicateTable that owns its arrays, in host memory.
struct HostTable {
  ZeroedVector<double> value;
  ZeroedVector<double> std_error;
  ZeroedVector<double> score;
  ZeroedVector<Ending> ending;

  explicit HostTable(const TableShape& shape)
      : value(shape.values),
        std_error(shape.values),
        score(shape.scores),
        ending(shape.replicates) {}

  [[nodiscard]] TableShape shape() const { return {ending.size(), value.size(), score.size()}; }
};

class Replicates {
 public:
  virtual ~Replicates() = default;
  [[nodiscard]] virtual std::array<std::int64_t, kEndings> count_endings() const = 0;
  [[nodiscard]] virtual std::unique_ptr<Sample> sample(const SampleRequest& request) const = 0;
  // One for each job, of which each has `count` replicates.
  [[nodiscard]] virtual std::vector<JobSummary> summarize_jobs(const SampleRequest& request,
                                                               std::int64_t count) const = 0;
  // The covariances of the first `rows` targets with the first `columns`, row after row.
  [[nodiscard]] virtual std::vector<double> covariances(int rows, int columns) const = 0;
  [[nodiscard]] virtual HostTable to_host() const = 0;
};

// Histories one after another, each with one element for each position of the layout.
using DrawnHistories = std::vector<DrawnRow>;

// Told how many replicates are done, on the calling thread. It may throw to end the run.
using Progress = std::function<void(std::int64_t)>;

class Backend {
 public:
  virtual ~Backend() = default;
  [[nodiscard]] virtual std::string name() const = 0;
  [[nodiscard]] virtual std::string device() const = 0;
  // The part of device() that decides the last bits of its results.
  [[nodiscard]] virtual std::string arithmetic() const = 0;
  // `count` replicates of each job, as one batch.
  [[nodiscard]] virtual std::unique_ptr<Replicates> solve(const std::vector<Job>& jobs,
                                                          std::int64_t count,
                                                          const Progress& progress) const = 0;
  // Replicates that were solved in parts, to be reduced as if solve() had given them.
  [[nodiscard]] virtual std::unique_ptr<Replicates> adopt(HostTable table) const = 0;
  [[nodiscard]] virtual DrawnHistories draw(const Plan& plan, std::int64_t first,
                                            int count) const = 0;
};

struct UsableGpu {
  int number = 0;
  std::string name;
  bool compiles_at_start = false;  // the build has only PTX for it
};

struct CudaSurvey {
  std::string backend_name;
  int devices = 0;                      // that the driver reports
  int current = 0;                      // the calling thread's, with which the survey starts
  bool has_hardware = false;            // there is a GPU or a driver, whether or not it can be used
  std::vector<UsableGpu> usable{};      // as far as can be told without starting them
  std::vector<std::string> problems{};  // why a GPU, or CUDA as a whole, cannot be used
};

// These two are defined by cuda/, or by host/backends/no_cuda.cpp in a build without it.

CudaSurvey survey_cuda();
// Starts the GPUs, and throws if one cannot run the kernels. `stream` is a cudaStream_t of the only
// device, or null.
std::unique_ptr<Backend> make_cuda_backend(const std::vector<int>& devices, void* stream);

}  // namespace riskset::detail
