// How `auto` chooses. The emulator is never taken unasked, so these need the interpreter.
#include "backends/choice.hpp"

#include "runtime/stand_in.hpp"
#include "schemes/resampling_plan.hpp"
#include "support/command.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using namespace riskset::detail;
using support::holds;

constexpr Workload kLongWork{1e9};

// Stands for the first of two ranks. The other has these things to say in turn, and then nothing.
struct ScriptedRanks : Ranks {
  std::vector<std::string> script;
  std::size_t turn = 0;

  [[nodiscard]] int rank() const override { return 0; }
  [[nodiscard]] int size() const override { return 2; }
  [[nodiscard]] int local_rank() const override { return 0; }
  std::vector<std::string> exchange(std::string own) override {
    return {own, turn < script.size() ? script[turn++] : ""};
  }
};

class Auto : public support::CommandTest {
 protected:
  void TearDown() override { stand_in::settings() = {}; }

  // Its name, after any trial.
  std::string backend_for(const Workload& work, Ranks* ranks = nullptr,
                          const RunOptions& options = {}) {
    const FittedModel fitted(build_design(table, formula, {}), {});
    warnings.clear();
    ChosenBackend chosen(options, work, ranks, warnings);
    chosen.try_out(ResamplingPlan(fitted, {}).plan());
    return chosen.get().name();
  }

  const Table table = support::to_table(support::simulate(60, 2, 1));
  const std::string formula = support::plain_formula(2);
  std::vector<Warning> warnings;
};

TEST_F(Auto, StartsNoGpuForWorkOfMilliseconds) {
  stand_in::counters() = {};
  EXPECT_EQ(boot(table, formula).resampling->backend, "cpu");
  EXPECT_EQ(study(table, formula, {.study = {.data_sets = 3}}).backend, "cpu");
  EXPECT_TRUE(devices().back().usable);
  EXPECT_TRUE(stand_in::counters().contexts.empty());
}

TEST_F(Auto, WeighsTheWorkAgainstTheThreads) {
  EXPECT_EQ(backend_for({5}, nullptr, {.threads = 2}), "cuda");
  EXPECT_TRUE(warnings.empty());
  EXPECT_EQ(backend_for({5}, nullptr, {.threads = 8}), "cpu");
  EXPECT_TRUE(warnings.empty());
}

// A checkpoint makes it take the GPU however short the work.
TEST_F(Auto, GoesOnWithTheCpuIfTheGpuMiscomputes) {
  const auto run = [&](const std::string& checkpoint) {
    return boot(table, formula, {.run = {.replicates = 99, .checkpoint = checkpoint}});
  };
  EXPECT_EQ(run(path("sound")).resampling->backend, "cuda");
  stand_in::settings().miscomputes = true;
  const Result result = run(path("faulty"));
  EXPECT_EQ(result.resampling->backend, "cpu");
  EXPECT_TRUE(holds(render(result, Format::kJson), "gpu_failed_trial"));
  EXPECT_TRUE(holds(render(result, Format::kJson), "replicate 1 gave"));
  EXPECT_EQ(render(result, Format::kCsv), render(run(""), Format::kCsv));
  const Study studied = study(
      table, formula, {.study = {.data_sets = 2, .replicates = 19, .checkpoint = path("study")}});
  EXPECT_EQ(studied.backend, "cpu");
  EXPECT_TRUE(holds(render(studied, Format::kJson), "gpu_failed_trial"));
}

TEST_F(Auto, GoesOnWithTheCpuIfTheTrialFails) {
  stand_in::settings().allocations_until_failure = 2;
  EXPECT_EQ(backend_for(kLongWork), "cpu");
  EXPECT_TRUE(holds(warnings.at(0).message, "out of memory"));
}

TEST_F(Auto, WarnsOfADriverThatIsTooOldButNotOfHavingNone) {
  stand_in::settings().driver_version = 11'080;
  EXPECT_EQ(backend_for(kLongWork), "cpu");
  EXPECT_EQ(warnings.at(0).code, "gpu_unusable");
  EXPECT_TRUE(holds(warnings.at(0).message, "the NVIDIA driver serves CUDA 11.8"));
  stand_in::settings().driver_version = 0;
  EXPECT_EQ(backend_for(kLongWork), "cpu");
  EXPECT_TRUE(warnings.empty());
}

TEST_F(Auto, UnderMpiFallsBackIfItsOwnGpuCannotStart) {
  ScriptedRanks ranks;
  EXPECT_EQ(backend_for(kLongWork, &ranks), "cuda");
  stand_in::settings().has_kernel_image = false;
  EXPECT_EQ(backend_for(kLongWork, &ranks), "cpu");
  EXPECT_TRUE(holds(warnings.at(0).message, "rank 0: GPU 0"));
}

// The ranks say in turn whether they want a GPU, what is wrong with theirs, whether they lack one,
// whether they chose freely, and how the trial went.
TEST_F(Auto, UnderMpiFallsBackWithAnotherRank) {
  ScriptedRanks ranks;
  ranks.script = {"yes", "it is broken", "yes", "yes"};
  EXPECT_EQ(backend_for(kLongWork, &ranks), "cpu");
  EXPECT_TRUE(holds(warnings.at(0).message, "rank 1: it is broken"));
  ranks = {};
  ranks.script = {"yes", "", "", "yes", "it is wrong"};
  EXPECT_EQ(backend_for(kLongWork, &ranks), "cpu");
  EXPECT_TRUE(holds(warnings.at(0).message, "rank 1: it is wrong"));
}

}  // namespace
