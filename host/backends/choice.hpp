// The one place that picks a back end.
#pragma once

#include <memory>
#include <vector>

#include "division/ranks.hpp"
#include "replicate/plan/backend.hpp"
#include "riskset/options.hpp"

namespace riskset::detail {

struct Workload {
  double core_seconds = 0;  // on the CPU; see core_seconds_of()
  // How many threads will call the back end at once. On the CPU they divide its threads among them.
  int callers = 1;
};

// A rough guess at the time that one core takes for so many replicates.
double core_seconds_of(const Model& model, double replicates);

// With `ranks`, all of them make one and call try_out(), and each takes one of its machine's GPUs.
// The options, the ranks and the warnings must outlive it.
class ChosenBackend {
 public:
  ChosenBackend(const RunOptions& options, const Workload& workload, Ranks* ranks,
                std::vector<Warning>& warnings);

  [[nodiscard]] const Backend& get() const { return *backend_; }

  // A GPU that `auto` took is on trial until try_out() has held it to the CPU, which takes its
  // place if they differ.
  [[nodiscard]] bool is_on_trial() const { return on_trial_; }
  void try_out(const Plan& plan);

 private:
  void choose_freely(const Workload& workload);
  void take_cpu();

  const RunOptions& options_;
  int callers_;
  Ranks* ranks_;
  std::vector<Warning>& warnings_;
  std::unique_ptr<Backend> backend_;
  bool on_trial_ = false;
};

// The numbers of all the usable GPUs. Throws if there is none.
std::vector<int> all_gpus();

}  // namespace riskset::detail
