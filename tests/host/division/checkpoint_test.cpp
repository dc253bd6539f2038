// A run that is killed, resumed or extended gives the bits of one that was left alone.
#include <thread>

#include "platform/file.hpp"
#include "support/command.hpp"
#include "support/expect.hpp"

namespace {

using support::holds;
using support::Words;

class Checkpoints : public support::CommandTest {
 protected:
  static Words with(Words words, const Words& more) {
    words.insert(words.end(), more.begin(), more.end());
    return words;
  }

  [[nodiscard]] std::string csv(const Words& words) const {
    const support::Finished finished = run(with(words, {"--format", "csv"}));
    EXPECT_EQ(finished.status, 0) << finished.err;
    return finished.out;
  }

  // It must also leave the file as it was.
  testing::AssertionResult refuses(const Words& words, const std::string& cause) const {
    const std::string before = read("c");
    const support::Finished finished = run(with(words, keep));
    EXPECT_EQ(finished.status, 2);
    EXPECT_EQ(read("c"), before);
    return holds(finished.err, cause);
  }

  const Words keep = {"--checkpoint", "c"};
  const Words small = on_leukaemia("boot", {"-B", "40", "--instruction-set", "baseline"});
};

TEST_F(Checkpoints, SLOW_AFinishedRunExtendsAndShrinks) {
  const std::vector<std::pair<Words, std::string>> runs = {
      {on_leukaemia("boot", {"--scheme", "model", "--times", "5,10", "--band"}), "-B"},
      {on_leukaemia("boot", {"--interval", "calibrated", "--inner", "9"}), "-B"},
      {{"boot", support::data_path("mgus"), "Surv(time, event) ~ sex + age", "--cause", "1",
        "--propensity", "sex ~ age + I(age > 93)", "--average", "--times", "120,240", "--band"},
       "-B"},
      {on_leukaemia("permute", {}), "-B"},
      {on_leukaemia("test", {"--invert", "--method", "bootstrap,rstar"}), "-B"},
      {on_leukaemia("study", {"-B", "19", "--method", "case/bca,permute"}), "--data-sets"}};
  for (const auto& [words, size] : runs) {
    SCOPED_TRACE(words.front() + " " + words.back());
    std::filesystem::remove(path("c"));
    for (const char* count : {"25", "60", "41"})
      EXPECT_EQ(csv(with(with(words, keep), {size, count})), csv(with(words, {size, count})));
    const std::string stored = read("c");
    EXPECT_NE(csv(with(with(words, keep), {size, "60"})), "");
    EXPECT_EQ(read("c"), stored) << "nothing should have been solved again";
  }
}

TEST_F(Checkpoints, TheGpuResumesToTheBitToo) {
  if (RISKSET_CPU_TESTS_ONLY) GTEST_SKIP() << "needs the emulator";
  program = "riskset-emulated";
  const Words words =
      on_leukaemia("boot", {"--backend", "cuda", "--interval", "bca,calibrated", "--inner", "2"});
  for (const char* count : {"17", "29"})
    EXPECT_EQ(csv(with(with(words, keep), {"-B", count})), csv(with(words, {"-B", count})));
}

TEST_F(Checkpoints, SLOW_AKilledRunResumes) {
  const Words words =
      on_leukaemia("boot", {"-B", "40000", "--scheme", "conditional", "--backend", "cpu"});
  const std::string expected = csv(words);
  int killed = 0;
  for (const std::uintmax_t bytes : {0, 300, 2000, 50'000}) {
    const support::Child child = start(with(words, keep));
    std::error_code missing;
    for (int waits = 0;
         waits < 100'000 && (std::filesystem::file_size(path("c"), missing) < bytes || missing);
         ++waits)
      std::this_thread::sleep_for(std::chrono::microseconds(100));
    support::kill_child(child);
    killed += finish(child).status == support::kKilled ? 1 : 0;
  }
  EXPECT_GT(killed, 0);
  EXPECT_EQ(csv(with(words, keep)), expected);
}

// The header is written last, so any kill leaves an older header before a part of the new pieces.
TEST_F(Checkpoints, AKillWithinAWriteLosesThatPieceAlone) {
  const std::string expected = csv(small);
  EXPECT_NE(csv(with(on_leukaemia("boot", {"-B", "9", "--instruction-set", "baseline"}), keep)),
            "");
  const std::string earlier = read("c");
  EXPECT_EQ(csv(with(small, keep)), expected);
  const std::string later = read("c");
  for (std::size_t end = earlier.size(); end <= later.size(); end += 101) {
    write("c", earlier + later.substr(earlier.size(), end - earlier.size()));
    EXPECT_EQ(csv(with(small, keep)), expected);
  }
  write("c", "");
  EXPECT_EQ(csv(with(small, keep)), expected);
}

TEST_F(Checkpoints, DamageIsRefused) {
  EXPECT_NE(csv(with(small, keep)), "");
  const std::string whole = read("c");
  for (std::size_t place = 9; place < whole.size(); place += 67) {
    std::string flipped = whole;
    flipped[place] = static_cast<char>(flipped[place] ^ 0x40);
    for (const std::string& damaged : {flipped, whole.substr(0, place)}) {
      write("c", damaged);
      EXPECT_TRUE(refuses(small, "the checkpoint c is damaged")) << place;
    }
  }
  write("c", "time,status\n");
  EXPECT_TRUE(refuses(small, "some other kind of file"));
}

TEST_F(Checkpoints, OtherWorkIsRefused) {
  EXPECT_NE(csv(with(small, keep)), "");
  for (const Words& other : std::vector<Words>{{"--seed", "2"},
                                               {"--ties", "breslow"},
                                               {"--scheme", "model"},
                                               {"--firth"},
                                               {"--times", "5"},
                                               {"--interval", "calibrated"},
                                               {"--baseline", "weibull"}})
    EXPECT_TRUE(refuses(with(small, other), "other options"));
  EXPECT_TRUE(refuses(on_leukaemia("permute", {}), "another command"));
  write("d.csv", "time,status,group\n1,1,6-MP\n2,1,placebo\n3,1,6-MP\n");
  Words on_more = small;
  on_more[1] = "d.csv";
  EXPECT_TRUE(refuses(on_more, "other data"));
  EXPECT_TRUE(refuses(with(small, {"-o", "c"}), "two outputs"));
  if (RISKSET_CPU_TESTS_ONLY) return;
  program = "riskset-emulated";
  EXPECT_TRUE(refuses(on_leukaemia("boot", {"--backend", "cuda"}), "was made on 'baseline'"));
}

TEST_F(Checkpoints, TwoRunsCannotShareOne) {
  write("c", "");
  const riskset::detail::File held(path("c"), riskset::detail::File::Access::kRead);
  ASSERT_TRUE(held.try_lock());
  EXPECT_TRUE(refuses(small, "in use by another run"));
}

TEST_F(Checkpoints, ThoseOfFormatOneStillOpenWhole) {
  const std::vector<std::pair<std::string, Words>> stored = {
      {"boot", with(small, {"--scheme", "model", "--times", "5", "--interval", "calibrated",
                            "--inner", "3"})},
      {"study",
       on_leukaemia("study", {"--data-sets", "9", "-B", "9", "--instruction-set", "baseline"})}};
  for (const auto& [name, words] : stored) {
    const std::string bytes =
        support::read_text(RISKSET_SOURCE_DIR "/tests/fixtures/checkpoint-1-" + name);
    write("c", bytes);
    EXPECT_NE(csv(with(words, keep)), "");
    EXPECT_EQ(read("c"), bytes) << "something was solved again";
  }
}

// Each file holds the start of a run on matched pairs. The figure is what the release that made it
// gave for the whole run.
TEST_F(Checkpoints, ThoseOfTheOldRuleForStrataAreFinishedByIt) {
  const std::string pairs = "Surv(time, status) ~ group + strata(pair)";
  const std::vector<std::tuple<std::string, Words, std::string>> stored = {
      {"boot", {pairs + " + cluster(pair)", "-B", "60"}, "\"bias\": 0.273851913"},
      {"test",
       {pairs, "-B", "60", "--scheme", "conditional", "--method", "bootstrap", "--null", "1"},
       "\"p_upper\": 0.016393442"},
      {"study",
       {pairs, "--data-sets", "12", "-B", "19", "--method", "case/percentile"},
       "\"mean_lower\": 0.726419928"}};
  for (const auto& [command, options, figure] : stored) {
    SCOPED_TRACE(command);
    const Words words =
        with(with({command, support::data_path("leukaemia")}, options),
             {"--instruction-set", "baseline", "--format", "json", "--checkpoint", "c"});
    write("c",
          support::read_text(RISKSET_SOURCE_DIR "/tests/fixtures/checkpoint-1-pairs-" + command));
    for (int time = 0; time < 2; ++time) {
      const std::string finished = run(words).out;
      EXPECT_TRUE(holds(finished, figure));
      EXPECT_TRUE(holds(finished, "checkpoint_old_rule"));
    }
    std::filesystem::remove(path("c"));
    for (int time = 0; time < 2; ++time) {
      const std::string fresh = run(words).out;
      EXPECT_TRUE(holds(fresh, "\"schema\""));
      EXPECT_FALSE(holds(fresh, figure));
      EXPECT_FALSE(holds(fresh, "checkpoint_old_rule"));
    }
  }
}

}  // namespace
