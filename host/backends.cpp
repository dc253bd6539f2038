#include "backends.hpp"

#include <fmt/format.h>

#include <algorithm>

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

}  // namespace

std::unique_ptr<Backend> choose_backend(const RunOptions& options, const Ranks* ranks,
                                        std::vector<Warning>& warnings, int callers) {
  const char* const insisting = gpu_flag(options);
  if (options.backend == BackendChoice::kCpu || !options.instruction_set.empty()) {
    if (insisting == nullptr) return choose_cpu(options, callers);
    throw InputError(fmt::format(
        "{} is for the CPU back end, and {} for a GPU",
        options.instruction_set.empty() ? "--backend cpu" : "--instruction-set", insisting));
  }
  // A GPU that is named is the only one to be started.
  const bool named = !options.devices.empty() || options.cuda_stream != nullptr;
  const CudaSurvey survey = survey_cuda(named || ranks != nullptr ? 0 : 1);
  std::vector<int> gpus = options.devices;
  if (gpus.empty() && survey.devices > 0 && (named || ranks != nullptr)) {
    gpus.push_back(ranks == nullptr ? survey.current : ranks->local_rank() % survey.devices);
  } else if (!survey.usable.empty()) {
    gpus = {survey.usable.front().number};
  }
  const bool real = survey.backend_name == "cuda";
  if (survey.devices > 0 && !gpus.empty() && (insisting != nullptr || real)) {
    check_devices(options, survey);
    if (ranks != nullptr) gpus = {gpus[ranks->local_rank() % gpus.size()]};
    return make_cuda_backend(gpus, options.cuda_stream);
  }
  if (insisting != nullptr)
    throw InputError(fmt::format("{} cannot be used: {}", insisting, problems_of(survey)));
  if (real && survey.devices > 0)
    warnings.push_back(
        {"gpu_unusable", "The CPU was used, because no GPU could be: " + problems_of(survey)});
  return choose_cpu(options, callers);
}

std::vector<int> all_gpus() {
  const CudaSurvey survey = survey_cuda(SIZE_MAX);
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
  const detail::CudaSurvey survey = detail::survey_cuda(SIZE_MAX);
  for (const detail::UsableGpu& gpu : survey.usable)
    found.push_back({survey.backend_name, gpu.name, true, {}, gpu.number});
  for (const std::string& problem : survey.problems)
    found.push_back({survey.backend_name, {}, false, problem});
  return found;
}

std::string version() { return RISKSET_VERSION; }

}  // namespace riskset
