#include "backends/choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "backends/trial.hpp"
#include "cpu/cpu_backend.hpp"
#include "data/text.hpp"
#include "platform/threads.hpp"
#include "riskset/riskset.hpp"

namespace riskset {
namespace detail {
namespace {

std::unique_ptr<Backend> choose_cpu(const RunOptions& options, int callers) {
  const std::vector<std::string> sets = cpu_instruction_sets();
  const std::string& wanted =
      options.instruction_set.empty() ? sets.front() : options.instruction_set;
  if (std::find(sets.begin(), sets.end(), wanted) == sets.end()) {
    throw InputError(fmt::format("--instruction-set is {}, and this CPU runs {}", quote(wanted),
                                 fmt::join(sets, ", ")));
  }
  return make_cpu_backend(wanted, options.threads, callers);
}

std::string problems_of(const CudaSurvey& survey) {
  return fmt::format("{}", fmt::join(survey.problems, "; "));
}

void check_devices(const RunOptions& options, const CudaSurvey& survey) {
  for (const int device : options.devices) {
    if (device < 0 || device >= survey.devices) {
      throw InputError(fmt::format("--devices names GPU {}, and there {} {}, counted from 0",
                                   device, survey.devices == 1 ? "is" : "are",
                                   count_of(survey.devices, "GPU")));
    }
    if (std::count(options.devices.begin(), options.devices.end(), device) > 1)
      throw InputError(fmt::format("--devices names GPU {} twice", device));
  }
  if (options.cuda_stream != nullptr && options.devices.size() > 1)
    throw InputError("a CUDA stream belongs to one GPU, and several are named");
}

// The flag that rules out the CPU, if any does.
const char* gpu_flag(const RunOptions& options) {
  if (options.backend == BackendChoice::kCuda) return "--backend cuda";
  if (!options.devices.empty()) return "--devices";
  return options.cuda_stream == nullptr ? nullptr : "a CUDA stream";
}

// Those that it may have, the first choice first.
std::vector<int> gpus_for(const RunOptions& options, const CudaSurvey& survey, const Ranks* ranks) {
  std::vector<int> gpus = options.devices;
  if (gpus.empty() && options.cuda_stream != nullptr) return {survey.current};
  if (gpus.empty()) {
    for (const UsableGpu& gpu : survey.usable) gpus.push_back(gpu.number);
  }
  if (ranks == nullptr || gpus.empty()) return gpus;
  return {gpus[ranks->local_rank() % gpus.size()]};
}

std::unique_ptr<Backend> start_gpus(const std::vector<int>& gpus, const RunOptions& options,
                                    const CudaSurvey& survey) {
  for (const UsableGpu& gpu : survey.usable) {
    if (gpu.compiles_at_start && options.on_notice && std::ranges::count(gpus, gpu.number) > 0) {
      options.on_notice(fmt::format(
          "this build has no machine code for GPU {} ({}), so its first start can take a minute",
          gpu.number, gpu.name));
    }
  }
  return make_cuda_backend(gpus, options.cuda_stream);
}

// Null if none can be started, and the survey then has the reasons.
std::unique_ptr<Backend> start_any_gpu(const RunOptions& options, CudaSurvey& survey,
                                       const Ranks* ranks) {
  for (const int gpu : gpus_for(options, survey, ranks)) {
    try {
      return start_gpus({gpu}, options, survey);
    } catch (const Error& error) {
      survey.problems.push_back(fmt::format("GPU {}: {}", gpu, error.what()));
    }
  }
  return nullptr;
}

std::unique_ptr<Backend> insist_on_gpu(const RunOptions& options, const Ranks* ranks) {
  CudaSurvey survey = survey_cuda();
  if (survey.devices > 0) {
    check_devices(options, survey);
    if (!options.devices.empty())
      return start_gpus(gpus_for(options, survey, ranks), options, survey);
    if (auto started = start_any_gpu(options, survey, ranks)) return started;
  }
  throw InputError(fmt::format("{} cannot be used: {}", gpu_flag(options), problems_of(survey)));
}

// What the first rank with something to say has said, with its number. All ranks call it.
std::string first_of_any(std::string own, Ranks* ranks) {
  if (ranks == nullptr) return own;
  const std::vector<std::string> all = ranks->exchange(std::move(own));
  for (std::size_t rank = 0; rank < all.size(); ++rank) {
    if (!all[rank].empty()) return fmt::format("rank {}: {}", rank, all[rank]);
  }
  return {};
}

bool holds_on_any(bool own, Ranks* ranks) { return !first_of_any(own ? "yes" : "", ranks).empty(); }

}  // namespace

// The constants are from the benchmarks with AVX-512.
double core_seconds_of(const Model& model, double replicates) {
  constexpr double kSecondsPerCell = 2.5e-9;
  constexpr double kCellsPerRow = 5;
  constexpr double kWithoutFastPath = 15;
  double seconds = kSecondsPerCell * replicates * model.layout.rows * (kCellsPerRow + model.terms);
  if (model.firth || model.bounded() || model.layout.delayed_entry) seconds *= kWithoutFastPath;
  return model.varies_in_time() ? seconds * model.layout.groups : seconds;
}

// Every rank takes part in each exchange whatever its own options, since those may differ.
ChosenBackend::ChosenBackend(const RunOptions& options, const Workload& workload, Ranks* ranks,
                             std::vector<Warning>& warnings)
    : options_(options), callers_(workload.callers), ranks_(ranks), warnings_(warnings) {
  const char* const insisting = gpu_flag(options);
  if (options.backend == BackendChoice::kCpu || !options.instruction_set.empty()) {
    if (insisting != nullptr) {
      throw InputError(fmt::format(
          "{} is for the CPU back end, and {} for a GPU",
          options.instruction_set.empty() ? "--backend cpu" : "--instruction-set", insisting));
    }
    take_cpu();
  } else if (insisting != nullptr) {
    backend_ = insist_on_gpu(options, ranks);
  }
  choose_freely(workload);
}

// A checkpoint names its arithmetic, so with one the choice must not turn on -B or on the threads.
void ChosenBackend::choose_freely(const Workload& workload) {
  constexpr double kSecondsToStartGpu = 1;
  const double shares = ranks_ == nullptr ? 1 : ranks_->size();
  const double seconds = workload.core_seconds / shares;
  const bool is_long =
      seconds > kSecondsToStartGpu &&
      seconds > kSecondsToStartGpu * (options_.threads > 0 ? options_.threads : cpu_cores());
  const bool is_free = backend_ == nullptr;
  const bool wants_gpu =
      is_free ? is_long || !options_.checkpoint.empty() : backend_->name() != "cpu";
  if (!holds_on_any(wants_gpu, ranks_)) return take_cpu();
  std::string problems;
  if (is_free) {
    CudaSurvey survey = survey_cuda();
    // The emulator is never taken unasked.
    if (survey.backend_name == "cuda") backend_ = start_any_gpu(options_, survey, ranks_);
    if (backend_ == nullptr && survey.has_hardware) problems = problems_of(survey);
  }
  problems = first_of_any(problems, ranks_);
  const bool lacks_gpu = holds_on_any(backend_ == nullptr, ranks_);
  on_trial_ = holds_on_any(is_free, ranks_) && !lacks_gpu;
  if (!is_free || !lacks_gpu) return;
  if (!problems.empty())
    warnings_.push_back({"gpu_unusable", "The CPU was used, because no GPU could be: " + problems});
  take_cpu();
}

void ChosenBackend::take_cpu() {
  if (backend_ == nullptr || backend_->name() != "cpu") backend_ = choose_cpu(options_, callers_);
}

void ChosenBackend::try_out(const Plan& plan) {
  if (!std::exchange(on_trial_, false)) return;
  const std::string fault =
      first_of_any(fault_in_trial(*backend_, *choose_cpu(options_, 1), plan), ranks_);
  if (fault.empty() || gpu_flag(options_) != nullptr) return;
  warnings_.push_back({"gpu_failed_trial",
                       fmt::format("The CPU was used, because the GPU ({}) failed a trial of a few "
                                   "replicates: {}. Please report this.",
                                   backend_->device(), fault)});
  take_cpu();
}

std::vector<int> all_gpus() {
  const CudaSurvey survey = survey_cuda();
  if (survey.usable.empty()) throw InputError("--devices cannot be used: " + problems_of(survey));
  std::vector<int> numbers;
  for (const UsableGpu& gpu : survey.usable) numbers.push_back(gpu.number);
  return numbers;
}

}  // namespace detail

std::vector<Device> devices() {
  std::vector<Device> found;
  for (const std::string& set : detail::cpu_instruction_sets()) {
    found.push_back({"cpu", set, true, detail::count_of(detail::cpu_cores(), "core")});
  }
  const detail::CudaSurvey survey = detail::survey_cuda();
  for (const detail::UsableGpu& gpu : survey.usable)
    found.push_back({survey.backend_name, gpu.name, true,
                     gpu.compiles_at_start ? "its first start compiles the kernels" : "",
                     gpu.number});
  for (const std::string& problem : survey.problems)
    found.push_back({survey.backend_name, {}, false, problem});
  return found;
}

std::string version() { return RISKSET_VERSION; }

}  // namespace riskset
