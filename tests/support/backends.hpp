// For tests that run on every back end. They are linked with the emulator, with the PTX
// interpreter, and with real CUDA, where they are skipped unless there is a GPU. With
// RISKSET_CPU_TESTS_ONLY they run on the CPU alone.
#pragma once

#include <gtest/gtest.h>

#include "cpu/cpu_backend.hpp"
#include "riskset/options.hpp"

namespace support {

class OnEveryBackend : public testing::Test {
 protected:
  void SetUp() override {
    for (const std::string& set : riskset::detail::cpu_instruction_sets()) {
      backends.push_back(riskset::detail::make_cpu_backend(set, 2));
    }
    if (RISKSET_CPU_TESTS_ONLY) return;
    riskset::detail::CudaSurvey survey = riskset::detail::survey_cuda();
    if (survey.usable.empty()) GTEST_SKIP() << "needs a GPU: " << survey.problems.front();
    backends.push_back(riskset::detail::make_cuda_backend({survey.usable.front().number}, nullptr));
  }

  // It runs a few million instructions a second, which is too few for thousands of replicates.
  [[nodiscard]] bool interprets_ptx() const { return backends.back()->device().starts_with("PTX"); }

  // The same back ends, as a caller of the library names them.
  static std::vector<riskset::RunOptions> on_each_backend(const riskset::RunOptions& options) {
    std::vector<riskset::RunOptions> runs;
    for (const std::string& set : riskset::detail::cpu_instruction_sets())
      runs.emplace_back(options).instruction_set = set;
    if (!RISKSET_CPU_TESTS_ONLY) runs.emplace_back(options).backend = riskset::BackendChoice::kCuda;
    return runs;
  }

  std::vector<std::unique_ptr<riskset::detail::Backend>> backends;
};

}  // namespace support
