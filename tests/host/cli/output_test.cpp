// What the command prints and saves.
#include <nlohmann/json.hpp>

#include "support/command.hpp"
#include "support/expect.hpp"

namespace {

using Json = nlohmann::ordered_json;
using support::holds;
using support::Words;

class Output : public support::CommandTest {
 protected:
  [[nodiscard]] Json json_of(Words words) const {
    words.insert(words.end(), {"--format", "json"});
    const support::Finished finished = run(words);
    EXPECT_EQ(finished.status, 0);
    EXPECT_EQ(finished.err, "");
    return Json::parse(finished.out);
  }
};

std::string keys(const Json& object) {
  std::string names;
  for (const auto& item : object.items()) names += item.key() + " ";
  return names;
}

TEST_F(Output, JsonHasTheDocumentedFields) {
  const Json boot = json_of(on_leukaemia(
      "boot", {"-B", "1e2", "--seed", "010", "--interval", "wald,bca", "--backend", "cpu"}));
  EXPECT_EQ(keys(boot), "schema command model estimates intervals tests resampling warnings ");
  EXPECT_EQ(keys(boot["model"]),
            "n events dropped ties firth risk loglik loglik_null converged boundary formula strata "
            "clusters ");
  EXPECT_EQ(keys(boot["estimates"][0]),
            "term kind estimate std_error robust_std_error boot_std_error bias bias_corrected "
            "boot_robust_std_error mean_abs_error root_mean_sq_error advice ");
  EXPECT_EQ(keys(boot["intervals"][1]),
            "term kind method level lower upper lower_mc_error upper_mc_error z0 acceleration "
            "recommended doubt ");
  EXPECT_EQ(boot["intervals"][0]["recommended"], true);
  EXPECT_TRUE(boot["intervals"][0]["doubt"].is_null());
  EXPECT_EQ(boot["intervals"][1]["doubt"], "few_replicates");
  EXPECT_EQ(keys(boot["resampling"]),
            "scheme replicates inner converged infinite singular no_events not_converged boundary "
            "separated seed backend "
            "device seconds studentize ");
  EXPECT_EQ(boot["schema"], 1);
  EXPECT_EQ(boot["resampling"]["replicates"], 100);
  EXPECT_EQ(boot["resampling"]["seed"], 10);
  const riskset::Result same = riskset::boot(
      support::read_data("leukaemia"), "Surv(time, status) ~ group",
      {.run = {.replicates = 100, .seed = 10, .backend = riskset::BackendChoice::kCpu}});
  EXPECT_EQ(boot["intervals"][1]["lower"],
            support::row_of(same.intervals, "groupplacebo", "bca").lower);

  const Json permute = json_of(on_leukaemia("permute", {"-B", "99", "--null", "-0.5"}));
  EXPECT_EQ(keys(permute["tests"][2]), "term kind method null statistic p_lower p_upper p_value ");
  EXPECT_EQ(permute["tests"][2]["null"], -0.5);
  EXPECT_EQ(permute["tests"][2]["p_value"], 0.02);
  EXPECT_EQ(keys(json_of(on_leukaemia("fit", {}))),
            "schema command model estimates intervals tests warnings ");
  EXPECT_EQ(json_of({"devices"})["devices"][0]["backend"], "cpu");
}

TEST_F(Output, HasAParametricFitWithItsInfluenceValues) {
  const Words words =
      on_leukaemia("fit", {"--baseline", "weibull", "--influence", "rows.csv", "--bayes", "-B",
                           "500", "--local", "5,15", "--bandwidth", "9"});
  const Json fit = json_of(words);
  EXPECT_EQ(
      keys(fit),
      "schema command model estimates intervals tests regions covariance influential warnings ");
  EXPECT_EQ(fit["model"]["baseline"], "weibull");
  EXPECT_EQ(fit["estimates"][2]["kind"], "baseline");
  EXPECT_TRUE(fit["estimates"][2]["posterior_mc_error"] > 0);
  EXPECT_EQ(fit["estimates"][3]["time"], 5);
  EXPECT_EQ(fit["covariance"]["robust"].size(), 3);
  EXPECT_TRUE(holds(read("rows.csv"),
                    "row,groupplacebo,log(rate),log(shape),sphered(groupplacebo),sphered(log(rate))"
                    ",sphered(log(shape)),distance\n1,"));
  EXPECT_TRUE(
      holds(run(words).out, "sphered distance\n" + fit["influential"][0]["row"].dump() + " "));
  const Json weighted = json_of(on_leukaemia(
      "fit", {"--baseline", "piecewise:5,10", "--time-weight", "1/g", "--window", "0,20"}));
  EXPECT_EQ(weighted["model"]["time_weight"], "1/G in the window (0, 20]");
  EXPECT_EQ(run(on_leukaemia("fit", {"--window", "0,20"})).status, 2);
}

TEST_F(Output, HasTheTestsAndRegionsThatTheOptionsName) {
  const Json test = json_of(
      on_leukaemia("test", {"-B", "99", "--term", "2*groupplacebo", "--null", "1", "--risk",
                            "power:0.5", "--method", "rstar,LR", "--invert", "--sided", "upper"}));
  EXPECT_EQ(test["model"]["risk"], "power:0.5");
  EXPECT_EQ(keys(test["tests"][1]),
            "term kind method null statistic p_lower p_upper p_value np inf df ");
  EXPECT_EQ(test["tests"][0]["kind"], "contrast");
  EXPECT_EQ(test["intervals"][0]["lower"], "-Inf");

  Words region = {"permute",
                  support::data_path("leukaemia"),
                  "Surv(time, status) ~ group + tt(group, log)",
                  "--terms",
                  "group,tt(group,log)",
                  "--null",
                  "1,-0.5",
                  "--variance",
                  "v",
                  "-B",
                  "99"};
  const Json permute = json_of(region);
  EXPECT_EQ(permute["variance"], "V");
  EXPECT_EQ(keys(permute["regions"][2]),
            "terms method level critical_value null statistic p_value boundary ");
  EXPECT_EQ(permute["regions"][2]["terms"], Json({"groupplacebo", "tt(group, log)placebo"}));
  EXPECT_EQ(permute["tests"][3]["null"], -0.5);
  EXPECT_TRUE(
      holds(run(region).out,
            "95% joint region of groupplacebo, tt(group, log)placebo, and the test of (1, -0.5)"));
  region.insert(region.end(), {"--format", "csv"});
  EXPECT_TRUE(
      holds(run(region).out, "\"groupplacebo, tt(group, log)placebo\",region,permutation,"));
  EXPECT_TRUE(holds(run(on_leukaemia("fit", {"--risk", "power"})).err, "power:LAMBDA"));
}

TEST_F(Output, CurveRowsSayWhichCurveAndWhere) {
  const Json json = json_of(
      on_leukaemia("boot", {"-B", "19", "--at", "group=placebo", "--at", "group=6-MP", "--times",
                            "5,10", "--quantiles", "0.3", "--difference", "--band", "--curve",
                            "product", "--interval", "calibrated", "--inner", "9"}));
  EXPECT_EQ(json["model"]["curve"], "product");
  EXPECT_EQ(json["profiles"][1]["at"], "group=6-MP");
  EXPECT_EQ(json["resampling"]["inner"], 9);
  EXPECT_TRUE(holds(
      json["intervals"][2].dump(),
      R"j({"term":"survival(5 | 1)","kind":"survival","profile":1,"time":5.0,"method":"band")j"));
  EXPECT_TRUE(holds(json["estimates"].back().dump(),
                    R"("kind":"quantile_difference","profile":2,"versus":1,"probability":0.3,)"));
}

TEST_F(Output, InfiniteIsAStringAndUnknownIsNull) {
  input = support::data_path("separated");
  const Json estimate = json_of({"fit", "-", "Surv(time, status) ~ x"})["estimates"][0];
  EXPECT_EQ(estimate["estimate"], "Inf");
  EXPECT_TRUE(estimate["std_error"].is_null());
}

TEST_F(Output, TextShowsTheHazardRatioTheBackEndAndTheReplicates) {
  const std::string text =
      run(on_leukaemia("boot", {"--backend", "cpu", "--ties", "breslow", "--details"})).out;
  // Cox 1972 has these data; with Breslow's ties the coefficient is 1.509.
  for (const char* part : {"1.509", "4.523", "95% intervals", "studentized",
                           "9999 replicates of the case scheme", "on cpu", " converged, "}) {
    EXPECT_TRUE(holds(text, part));
  }
}

TEST_F(Output, TheEmulatedCommandSaysWhatItIsAndDrawsTheSameHistories) {
  if (RISKSET_CPU_TESTS_ONLY) GTEST_SKIP() << "needs the emulator";
  ASSERT_EQ(
      run(on_leukaemia("boot", {"-B", "5", "--backend", "cpu", "--save-histories", "cpu.csv"}))
          .status,
      0);
  program = "riskset-emulated";
  const Json json = json_of(
      on_leukaemia("boot", {"-B", "5", "--backend", "cuda", "--save-histories", "cuda.csv"}));
  EXPECT_EQ(json["resampling"]["backend"], "cuda-emulated");
  EXPECT_EQ(read("cuda.csv"), read("cpu.csv"));
}

TEST_F(Output, SavedFilesHoldEachReplicateAndHistory) {
  write("d.csv", "time,status,x\n1,1,NA\n2.5,1,1\n2.5,1,0\n");
  ASSERT_EQ(run({"boot", "d.csv", "Surv(time, status) ~ x", "-B", "40", "--save-replicates",
                 "r.csv", "--save-histories", "h.csv", "-o", "o.txt"})
                .status,
            0);
  std::string replicates = "replicate,outcome,x,se(x)\n";
  const std::string histories = read("h.csv");
  EXPECT_TRUE(histories.starts_with("replicate,row,time,status,count\n"));
  for (int replicate = 1; replicate <= 40; ++replicate) {
    const std::string b = std::to_string(replicate);
    const auto drew = [&](const std::string& rows) {
      return histories.find(std::string("\n").append(b).append(rows)) != std::string::npos;
    };
    const bool both = drew(",2,2.5,1,1\n") && drew(",3,2.5,1,1\n");
    EXPECT_TRUE(both || drew(",2,2.5,1,2\n") || drew(",3,2.5,1,2\n")) << b;
    // Two tied failures have the information 1/4 twice.
    replicates += b + (both ? ",converged,0,1.4142135623730951\n" : ",singular,NA,NA\n");
  }
  EXPECT_EQ(read("r.csv"), replicates);
}

TEST_F(Output, UsersTextStaysText) {
  write("d.csv", "time,g\n1,a\n2,\"b\"\",\x1B[2J\"\n3,a\n4,\"b\"\",\x1B[2J\"\n");
  const Words words = {"fit", "d.csv", "Surv(time) ~ g", "--contrast=-gb\",\x1B[2J"};
  EXPECT_EQ(json_of(words)["estimates"][0]["term"], "gb\",\x1B[2J");
  EXPECT_EQ(run(words).out.find('\x1B'), std::string::npos);
  Words as_csv = words;
  as_csv.emplace_back("--format=csv");
  const support::Finished csv = run(as_csv);
  EXPECT_TRUE(holds(csv.out, "\n\"gb\"\",\x1B[2J\",coefficient,wald,"));
  EXPECT_TRUE(holds(csv.out, "\n\"'-gb\"\",\x1B[2J\",contrast,robust,"));
}

TEST_F(Output, CsvHasNoRoomForWarningsSoTheyGoToStandardError) {
  const support::Finished finished =
      run({"fit", support::data_path("lung"), "Surv(time, status) ~ ph.ecog", "--format", "csv",
           "--quiet"});
  EXPECT_TRUE(finished.out.starts_with("term,kind,method,estimate,"));
  EXPECT_TRUE(holds(finished.err, "Dropped 1 row of 228"));
  EXPECT_TRUE(holds(finished.err, "2 was read as an event"));
}

}  // namespace
