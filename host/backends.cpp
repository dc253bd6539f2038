#include "backends.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cpu/cpu_backend.hpp"
#include "data/text.hpp"
#include "riskset/riskset.hpp"

namespace riskset {
namespace detail {
namespace {

std::unique_ptr<Backend> choose_cpu(const RunOptions& options) {
  const std::vector<std::string> sets = cpu_instruction_sets();
  const std::string& wanted =
      options.instruction_set.empty() ? sets.front() : options.instruction_set;
  if (std::find(sets.begin(), sets.end(), wanted) == sets.end()) {
    throw InputError(fmt::format("--instruction-set is {}, and this CPU runs {}", quote(wanted),
                                 fmt::join(sets, ", ")));
  }
  return make_cpu_backend(wanted, options.threads);
}

}  // namespace

std::unique_ptr<Backend> choose_backend(const RunOptions& options, std::vector<Warning>& warnings) {
  const bool insists = options.backend == BackendChoice::kCuda;
  if (!options.instruction_set.empty() && insists) {
    throw InputError("--instruction-set is for the CPU back end, and --backend is cuda");
  }
  if (options.backend == BackendChoice::kCpu || !options.instruction_set.empty())
    return choose_cpu(options);
  CudaSurvey survey = survey_cuda(1);
  const bool real = survey.backend_name == "cuda";
  if (!survey.usable.empty() && (insists || real)) return std::move(survey.usable.front());
  const std::string problems = fmt::format("{}", fmt::join(survey.problems, "; "));
  if (insists) throw InputError("--backend cuda cannot be used: " + problems);
  if (real && survey.devices > 0) {
    warnings.push_back({"gpu_unusable", "The CPU was used, because no GPU could be: " + problems});
  }
  return choose_cpu(options);
}

}  // namespace detail

std::vector<Device> devices() {
  std::vector<Device> found;
  for (const std::string& set : detail::cpu_instruction_sets()) {
    found.push_back({"cpu", set, true, detail::count_of(detail::cpu_cores(), "core")});
  }
  const detail::CudaSurvey survey = detail::survey_cuda(SIZE_MAX);
  for (const auto& gpu : survey.usable) found.push_back({gpu->name(), gpu->device(), true, {}});
  for (const std::string& problem : survey.problems)
    found.push_back({survey.backend_name, {}, false, problem});
  return found;
}

std::string version() { return RISKSET_VERSION; }

}  // namespace riskset
