#include <nlohmann/json.hpp>

#include "support/command.hpp"
#include "support/expect.hpp"

namespace {

using StudyCommand = support::CommandTest;

TEST_F(StudyCommand, SavesDataSetsThatBootGivesTheSameIntervalOn) {
  write("d.toml",
        "version = 1\nn = 30\ncovariate = {name = 'x', law = 'normal'}\n"
        "method = {command = 'boot', methods = 'bca'}\n");
  const support::Finished studied =
      run({"study", "d.toml", "--data-sets", "1", "-B", "99", "--seed", "5", "--format", "json",
           "--save-data-sets", "sets.csv"});
  ASSERT_EQ(studied.status, 0) << studied.err;
  const std::string sets = read("sets.csv");
  const std::string start = "n,pattern,data_set,seed,time,status,censor_time,x\n30,0,1,";
  ASSERT_TRUE(sets.starts_with(start)) << sets;
  const std::string seed = std::to_string(std::stoull(sets.substr(start.size())));
  const support::Finished booted = run({"boot", "sets.csv", "Surv(time, status) ~ x", "--interval",
                                        "bca", "-B", "99", "--seed", seed, "--format", "json"});
  const auto row = nlohmann::json::parse(studied.out)["intervals"][0];
  const auto interval = nlohmann::json::parse(booted.out)["intervals"][0];
  EXPECT_EQ(row["mean_lower"], interval["lower"]);
  EXPECT_EQ(row["mean_upper"], interval["upper"]);
}

TEST_F(StudyCommand, TakesATableWithAFormulaAndTheModelsOptionsOnlyThen) {
  const support::Finished ranked =
      run(on_leukaemia("study", {"--data-sets", "5", "-B", "19", "--method", "fit/wald,test/rstar",
                                 "--invert", "--level", "0.9"}));
  EXPECT_TRUE(support::holds(ranked.out, "90% intervals"));
  EXPECT_TRUE(support::holds(ranked.out, "test --method rstar --invert"));
  EXPECT_TRUE(
      support::holds(run({"study", "d.toml", "--ties", "breslow"}).err, "requires FORMULA"));
  const support::Finished no_formula = run({"study", support::data_path("leukaemia")});
  EXPECT_EQ(no_formula.status, 2);
  EXPECT_TRUE(support::holds(no_formula.err, "not a design"));
}

TEST_F(StudyCommand, TheHelpPointsToTheAdvice) {
  EXPECT_TRUE(support::holds(run({"--help"}).out, "docs/accuracy.md"));
  EXPECT_TRUE(support::holds(support::read_text(RISKSET_SOURCE_DIR "/docs/accuracy.md"),
                             "## Which method"));
}

}  // namespace
