// Exit statuses, signals, progress, and files that appear whole or not at all.
#include <poll.h>

#include <csignal>
#include <thread>

#include "support/command.hpp"
#include "support/expect.hpp"

namespace {

using support::holds;
using support::Words;

class Process : public support::CommandTest {
 protected:
  static Words long_run() {
    return {"boot",
            support::data_path("gbsg"),
            "Surv(rfstime, status) ~ age",
            "-B",
            "5000000",
            "--backend",
            "cpu"};
  }
};

// With MPI or without, this process is not the second of three.
TEST_F(Process, UnderAForeignLauncherAnyRankSaysWhyItStops) {
  variables = {{"PMI_SIZE", "3"}, {"PMI_RANK", "1"}};
  const support::Finished refused = run(on_leukaemia("fit", {}));
  EXPECT_EQ(refused.status, 2);
  EXPECT_TRUE(holds(refused.err, "set RISKSET_MPI=off"));
  const support::Finished version = run({"--version"});
  EXPECT_EQ(version.status, 0);
  EXPECT_TRUE(holds(version.out, riskset::version()));
  variables["RISKSET_MPI"] = "off";
  EXPECT_EQ(run(on_leukaemia("fit", {})).status, 0);
}

TEST_F(Process, BadUsageIsStatusTwoWithTheCause) {
  const std::vector<std::pair<Words, std::string>> cases = {
      {{}, "a command is needed"},
      {{"boto"}, "did you mean 'boot'?"},
      {{"fit", "d.csv"}, "FORMULA is required"},
      {{"fit", "absent.csv", "Surv(time) ~ x"}, "cannot read absent.csv"},
      {on_leukaemia("fit", {"-B", "9"}), "requires --bayes"},
      {on_leukaemia("fit", {"--ties", "exact"}), "one of efron, breslow"},
      {on_leukaemia("fit", {"--level", "95"}), "--level is 95, and must lie between 0 and 1"},
      {on_leukaemia("fit", {"--weight-type", "frequency"}), "--weights"},
      {on_leukaemia("fit", {"-o", "absent/o.txt"}), "cannot write absent/o.txt"},
      {on_leukaemia("boot", {"-B", "0"}), "(-B) is 0"},
      {on_leukaemia("boot", {"-B", "9.5"}), "not whole"},
      {on_leukaemia("boot", {"--seed=-1"}), "negative"},
      {on_leukaemia("boot", {"--interval", "bca,best"}), "--interval is 'best'"},
      {on_leukaemia("boot", {"--instruction-set", "sse"}), "this CPU runs"},
      {on_leukaemia("boot", {"-o", "a", "--save-replicates", "./a"}), "two outputs"},
  };
  for (const auto& [words, message] : cases) {
    const support::Finished finished = run(words);
    EXPECT_EQ(finished.status, 2) << message;
    EXPECT_EQ(finished.out, "");
    EXPECT_TRUE(holds(finished.err, message));
  }
  EXPECT_TRUE(files().empty());
}

TEST_F(Process, HelpIsNoError) {
  const support::Finished finished = run({"boot", "--help"});
  EXPECT_EQ(finished.status, 0);
  EXPECT_TRUE(holds(finished.out, "--scheme case|cluster"));
}

TEST_F(Process, CudaWithoutAGpuIsAnErrorAndAutoTakesTheCpu) {
  if (holds(run(on_leukaemia("boot", {"-B", "9"})).out, "on cuda"))
    GTEST_SKIP() << "there is a GPU";
  EXPECT_TRUE(holds(run(on_leukaemia("boot", {"-B", "9"})).out, "on cpu"));
  const support::Finished finished = run(on_leukaemia("boot", {"--backend", "cuda"}));
  EXPECT_EQ(finished.status, 2);
  EXPECT_TRUE(holds(finished.err, "--backend cuda cannot be used"));
}

TEST_F(Process, NeverOverwritesItsData) {
  write("d.csv", "time,x\n1,0\n2,1\n3,0\n");
  std::filesystem::create_symlink("d.csv", path("link.csv"));
  EXPECT_TRUE(
      holds(run({"fit", "d.csv", "Surv(time) ~ x", "-o", "link.csv"}).err, "would be overwritten"));
  EXPECT_EQ(read("d.csv"), "time,x\n1,0\n2,1\n3,0\n");
}

TEST_F(Process, AFailedWriteIsStatusOneAndLeavesTheOtherFilesAsTheyWere) {
  write("r.csv", "old");
  const support::Finished finished =
      run(on_leukaemia("boot", {"-B", "9", "--save-replicates", "r.csv", "-o", "/dev/full"}));
  EXPECT_EQ(finished.status, 1);
  EXPECT_TRUE(holds(finished.err, "cannot write /dev/full"));
  EXPECT_EQ(read("r.csv"), "old");
  EXPECT_EQ(files(), std::set<std::string>{"r.csv"});
}

TEST_F(Process, CtrlCLeavesNothingBehind) {
  write("o.txt", "old");
  Words words = long_run();
  words.insert(words.end(), {"-o", "o.txt", "--save-histories", "h.csv"});
  const pid_t child = start(words);
  for (int waits = 0; files().size() < 3 && waits < 3000; ++waits)
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  kill(child, SIGINT);
  const support::Finished finished = finish(child);
  EXPECT_EQ(finished.status, -SIGINT);
  EXPECT_EQ(finished.err, "\nriskset: interrupted\n") << "progress belongs on a terminal only";
  EXPECT_EQ(files(), std::set<std::string>{"o.txt"});
  EXPECT_EQ(read("o.txt"), "old");
}

TEST_F(Process, ProgressShowsOnATerminal) {
  const int terminal = posix_openpt(O_RDWR | O_NOCTTY);
  std::array<char, 256> buffer{};
  ASSERT_TRUE(terminal >= 0 && unlockpt(terminal) == 0 &&
              ptsname_r(terminal, buffer.data(), buffer.size()) == 0);
  errors = buffer.data();
  const int kept_open = open(errors.c_str(), O_RDWR | O_NOCTTY);
  const pid_t child = start(long_run());
  std::string shown;
  pollfd ready{terminal, POLLIN, 0};
  while (!holds(shown, " left") && poll(&ready, 1, 60'000) == 1) {
    shown.append(buffer.data(), ::read(terminal, buffer.data(), buffer.size()));
  }
  kill(child, SIGTERM);
  EXPECT_EQ(finish(child).status, -SIGTERM);
  EXPECT_TRUE(holds(shown, " of 5000000 replicates ("));
  close(kept_open);
  close(terminal);
}

}  // namespace
