// Exit statuses, paths, and files that appear whole or not at all.
#include "support/command.hpp"
#include "support/expect.hpp"

namespace {

using support::holds;
using support::Words;

using Process = support::CommandTest;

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
  EXPECT_TRUE(holds(run({"fit", "d.csv", "Surv(time) ~ x", "-o", "../work/d.csv"}).err,
                    "would be overwritten"));
  input = "d.csv";
  EXPECT_TRUE(
      holds(run({"fit", "-", "Surv(time) ~ x", "-o", "d.csv"}).err, "would be overwritten"));
  EXPECT_EQ(read("d.csv"), "time,x\n1,0\n2,1\n3,0\n");
}

TEST_F(Process, AFailureLeavesTheOldFileAndASuccessReplacesIt) {
  write("o.txt", "old");
  EXPECT_EQ(run(on_leukaemia("boot", {"-B", "0", "-o", "o.txt", "--report", "r.html"})).status, 2);
  EXPECT_EQ(read("o.txt"), "old");
  EXPECT_EQ(run(on_leukaemia("fit", {"-o", "o.txt"})).status, 0);
  EXPECT_EQ(read("o.txt"), run(on_leukaemia("fit", {})).out);
  EXPECT_EQ(files(), std::set<std::string>{"o.txt"});
}

// No one code page of Windows has all these letters.
TEST_F(Process, PathsAndLabelsMayBeInAnyScript) {
  std::filesystem::create_directory(support::native(path("été 研究")));
  write("été 研究/данные.csv", "time,πλευρά\n1,左\n2,右🙂\n3,左\n");
  const support::Finished finished =
      run({"boot", "été 研究/данные.csv", "Surv(time) ~ relevel(πλευρά, \"左\")", "-B", "9", "-o",
           "été 研究/結果.txt", "--checkpoint", "ß🙂"});
  ASSERT_EQ(finished.status, 0) << finished.err;
  EXPECT_TRUE(holds(read("été 研究/結果.txt"), "右🙂"));
  EXPECT_EQ(files(), (std::set<std::string>{"été 研究", "ß🙂"}));
  EXPECT_TRUE(holds(run({"fit", "нет.csv", "Surv(time) ~ x"}).err, "cannot read нет.csv: No such"));
}

}  // namespace
