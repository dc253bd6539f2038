// Concurrent calls and cancellation. The `threads` preset runs these under ThreadSanitizer.
#include <gtest/gtest.h>
#include <sched.h>

#include <atomic>
#include <filesystem>
#include <future>
#include <thread>

#include "riskset/riskset.h"
#include "riskset/riskset.hpp"

namespace {

using namespace riskset;
using OnProgress = std::function<bool(std::int64_t, std::int64_t)>;

constexpr const char* kFile = RISKSET_SOURCE_DIR "/examples/leukaemia.csv";
constexpr const char* kFormula = "Surv(time, status) ~ group";
constexpr int kCommands = 6;

std::string run_command(int which, const Table& table, std::int64_t size, int threads,
                        const OnProgress& on_progress) {
  const RunOptions run{.replicates = size,
                       .backend = BackendChoice::kCpu,
                       .threads = threads,
                       .on_progress = on_progress};
  const StudyOptions simulation{.data_sets = size / 10,
                                .replicates = 9,
                                .backend = BackendChoice::kCpu,
                                .threads = threads,
                                .on_progress = on_progress};
  switch (which) {
    case 0:
      return render(boot(table, kFormula,
                         {.fit = {.curves = {.times = {5}}}, .run = run, .scheme = Scheme::kModel}),
                    Format::kCsv);
    case 1:
      return render(boot(table, kFormula,
                         {.run = run, .intervals = {IntervalMethod::kCalibrated}, .inner = 5}),
                    Format::kCsv);
    case 2:
      return render(permute(table, kFormula, {.run = run}), Format::kCsv);
    case 3:
      return render(test(table, kFormula, {.run = run}), Format::kCsv);
    case 4:
      return render(
          study(table, kFormula, {.study = simulation, .methods = {"case/bca", "permute"}}),
          Format::kCsv);
    default:
      return report(fit(table, kFormula, {.baseline = BaselineOptions{Family::kWeibull}},
                        {.influence = true}),
                    "");
  }
}

TEST(Threads, ConcurrentCallsOnOneTableGiveWhatEachGivesAlone) {
  const Table table = Table::read(kFile);
  std::vector<std::future<std::string>> calls(std::size_t{2} * kCommands);
  for (int k = 0; k < std::ssize(calls); ++k)
    calls[k] = std::async(std::launch::async,
                          [&, k] { return run_command(k % kCommands, table, 99, 3, {}); });
  for (int k = 0; k < std::ssize(calls); ++k)
    EXPECT_EQ(calls[k].get(), run_command(k % kCommands, table, 99, 1, {}));
}

TEST(Threads, ShareTheSearchesForEndsAndChangeNoBit) {
  const Table table = Table::read(RISKSET_SOURCE_DIR "/examples/veteran.csv");
  const std::string formula = "Surv(time, status) ~ trt + karno + celltype";
  const auto on = [&](int threads) {
    const RunOptions run{.replicates = 39, .backend = BackendChoice::kCpu, .threads = threads};
    const TestOptions inverted{
        .run = run, .methods = {TestMethod::kScore, TestMethod::kLr}, .invert = true};
    return render(permute(table, formula, {.run = run}), Format::kCsv) +
           render(test(table, formula, inverted), Format::kCsv);
  };
  EXPECT_EQ(on(4), on(1));
}

TEST(Threads, AnotherThreadCancelsEachCommandWhileOthersGoOn) {
  const Table table = Table::read(kFile);
  for (int which = 0; which + 1 < kCommands; ++which) {
    std::atomic<bool> started = false;
    std::atomic<bool> stop = false;
    auto cancelled = std::async(std::launch::async, [&] {
      const std::thread::id caller = std::this_thread::get_id();
      return run_command(which, table, 4000, 3, [&](std::int64_t, std::int64_t) {
        EXPECT_EQ(std::this_thread::get_id(), caller);
        started = true;
        started.notify_all();
        stop.wait(false);
        return false;
      });
    });
    started.wait(false);
    const std::string meanwhile = run_command(which, table, 30, 2, {});
    stop = true;
    stop.notify_all();
    EXPECT_THROW(cancelled.get(), Cancelled);
    EXPECT_EQ(meanwhile, run_command(which, table, 30, 1, {}));
  }
}

TEST(Threads, ShareTheReductionOfALongRun) {
  const Table table = Table::parse("time,x\n1,0\n2,1\n3,0\n4,1\n", "four rows");
  const auto on = [&](int threads) {
    return render(
        permute(
            table, "Surv(time) ~ x",
            {.run = {.replicates = 40'000, .backend = BackendChoice::kCpu, .threads = threads}}),
        Format::kCsv);
  };
  EXPECT_EQ(on(3), on(1));
}

TEST(Threads, TheLimitHolds) {
  const auto count = [] {
    return std::distance(std::filesystem::directory_iterator("/proc/self/task"),
                         std::filesystem::directory_iterator());
  };
  std::thread([] {}).join();  // a sanitizer starts a thread of its own with the first
  const Table table = Table::read(kFile);
  for (const int limit : {1, 3}) {
    const auto before = count();
    run_command(2, table, 2000, limit, [&](std::int64_t, std::int64_t) {
      EXPECT_LE(count() - before, limit - 1);
      return true;
    });
  }
}

TEST(Threads, TheCallerKeepsItsCores) {
  std::array<cpu_set_t, 2> cores{};
  ASSERT_EQ(sched_getaffinity(0, sizeof(cpu_set_t), cores.data()), 0);
  const Table table = Table::read(kFile);
  for (int turn = 0; turn < 5; ++turn) run_command(2, table, 40, 3, {});
  ASSERT_EQ(sched_getaffinity(0, sizeof(cpu_set_t), &cores[1]), 0);
  EXPECT_TRUE(CPU_EQUAL(cores.data(), &cores[1]));
}

TEST(Threads, ShareTheHandlesOfTheCApi) {
  riskset_table* table = nullptr;
  riskset_result* shared = nullptr;
  ASSERT_EQ(riskset_table_read(kFile, &table, nullptr), RISKSET_OK);
  ASSERT_EQ(riskset_run("fit", table, kFormula, nullptr, &shared, nullptr), RISKSET_OK);
  std::vector<std::thread> threads(4);
  for (std::thread& thread : threads) {
    thread = std::thread([&] {
      riskset_result* own = nullptr;
      std::array<const char*, 2> texts{};
      ASSERT_EQ(riskset_run("fit", table, kFormula, nullptr, &own, nullptr), RISKSET_OK);
      EXPECT_EQ(riskset_result_render(own, "json", texts.data(), nullptr), RISKSET_OK);
      EXPECT_EQ(riskset_result_render(shared, "json", &texts[1], nullptr), RISKSET_OK);
      EXPECT_STREQ(texts[0], texts[1]);
      riskset_result_free(own);
    });
  }
  for (std::thread& thread : threads) thread.join();
  riskset_result_free(shared);
  riskset_table_free(table);
}

}  // namespace
