// validate() against R, its properties, and its refusals.
#include "support/validation.hpp"

#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

#include "support/command.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using support::index_named;
using support::refused;
using support::to_table;

// The rows of a fixture in which a condition such as "trt == 1" holds, or the others.
Table part_of(const support::Fixture& fixture, bool inside) {
  const std::string& condition = fixture["subset"];
  const auto fields = [](const std::string& line) {
    std::vector<std::string> found;
    std::istringstream stream(line);
    for (std::string field; std::getline(stream, field, ',');) found.push_back(field);
    return found;
  };
  std::istringstream lines(support::read_text(support::data_path(fixture["data"])));
  std::string text;
  std::getline(lines, text);
  const std::vector<std::string> names = fields(text);
  const auto column =
      std::find(names.begin(), names.end(), condition.substr(0, condition.find(' '))) -
      names.begin();
  for (std::string line; std::getline(lines, line);) {
    if (condition.ends_with(" " + fields(line).at(column)) == inside) text += "\n" + line;
  }
  return Table::parse(text, "part");
}

ValidateOptions with_replicates(std::int64_t replicates, ValidateOptions options = {}) {
  options.run.replicates = replicates;
  options.run.keep_replicates = true;
  return options;
}

void expect_same_indices(const Result& found, const Result& expected, bool corrected) {
  const std::map<std::string, double> values = support::values_by_name(found, corrected);
  for (const auto& [name, value] : support::values_by_name(expected, corrected))
    EXPECT_NEAR(values.at(name), value, 1e-6) << name;
}

TEST(Validate, HasTheApparentAndExternalValuesOfR) {
  for (const support::Fixture& fixture : support::read_fixtures("validation")) {
    ValidateOptions options = support::validate_options(fixture);
    const bool external = !fixture["subset"].empty();
    if (external) options.external = part_of(fixture, false);
    const Result result =
        validate(external ? part_of(fixture, true) : fixture.table(), fixture["formula"], options);
    std::map<std::string, double> found = support::values_by_name(result, external);
    for (const SelectedTerm& term : result.validation.value().selection)
      found[term.term] = term.kept ? 1 : 0;
    for (const support::Record& record : fixture.records) {
      if (record.at("replicate") != "0") continue;
      const std::string name = support::side_and_name(record.at("term")).second;
      const double value = record.number("value");
      EXPECT_NEAR(found.at(name), name.starts_with("curve") ? std::clamp(value, 0.0, 1.0) : value,
                  1e-6)
          << fixture["name"] << ", " << name;
    }
  }
}

TEST(Fit, HasTheConcordanceOfCoxph) {
  for (const support::Fixture& fixture : support::read_fixtures("concordance")) {
    const ModelSummary model =
        fit(fixture.table(), fixture["formula"], fixture.fit_options()).model;
    EXPECT_NEAR(model.concordance, fixture.records[0].number("concordance"), 1e-9) << fixture;
    EXPECT_NEAR(model.concordance_std_error, fixture.records[0].number("std_error"), 1e-9)
        << fixture;
  }
}

TEST(Validate, DoesNotDependOnUnitsOrOnTheScaleOfWeights) {
  support::Columns data = support::simulate(150, 4, 3, 0.05);
  const std::string formula = support::plain_formula(4) + " + offset(o)";
  const ValidateOptions options = with_replicates(
      19, {.fit = {.weights = "w"}, .times = {1}, .select = TermSelection::kBackward});
  const Result before = validate(to_table(data), formula, options);
  for (double& weight : data["w"]) weight *= 1000;
  for (double& x : data["x1"]) x = 1e6 + 1e3 * x;
  for (double& offset : data["o"]) offset += 800;
  expect_same_indices(validate(to_table(data), formula, options), before, true);
}

TEST(Validate, ScoresItsOwnDataAsExternalOnesAtTheApparentValues) {
  const Table table = to_table(support::simulate(120, 3, 4));
  const Result result = validate(
      table, "Surv(time, status) ~ poly(x1, 2) * x3 + cut(x2, 3) + strata(stratum) + offset(o)",
      with_replicates(99, {.times = {0.5}, .external = table}));
  for (const ValidationIndex& index : result.validation.value().indices) {
    EXPECT_NEAR(index.corrected, index.apparent, 1e-7) << index.index;
    EXPECT_LT(index.lower, index.corrected);
    EXPECT_GT(index.upper, index.corrected);
  }
}

TEST(Validate, LetsAnExternalR2Be0IfTheSlopeMayBe) {
  support::Columns noise = support::simulate(120, 3, 5);
  support::Dice dice(1);
  for (double& time : noise["time"]) time = dice.exponential();
  const Result result = validate(to_table(support::simulate(120, 3, 4)), support::plain_formula(3),
                                 with_replicates(199, {.external = to_table(noise)}));
  ASSERT_LT(index_named(result, "slope").lower * index_named(result, "slope").upper, 0);
  EXPECT_EQ(index_named(result, "r2").lower, 0);
}

TEST(Validate, LetsTheSlopeBe0IfTheConcordanceMayBeAHalf) {
  support::Columns noise = support::simulate(100, 10, 5);
  support::Dice dice(2);
  for (double& time : noise["time"]) time = dice.exponential();
  const Result result =
      validate(to_table(noise), support::plain_formula(10), with_replicates(8, {.outer = 49}));
  EXPECT_TRUE(support::holds(support::warning(result, "no_signal"), "no better than chance"));
  EXPECT_LE(index_named(result, "slope").lower, 0);
}

TEST(Validate, LeavesAnInfiniteReplicateOutOfTheSlopeAlone) {
  const Result result =
      validate(support::read_data("rare"), support::kByGroup, with_replicates(200));
  const Resampling& run = result.resampling.value();
  ASSERT_GT(run.infinite, 0);
  EXPECT_EQ(index_named(result, "c").replicates, 200 - run.no_events);
  EXPECT_EQ(index_named(result, "r2").replicates, run.converged + run.singular);
  EXPECT_EQ(index_named(result, "slope").replicates, run.converged);
  EXPECT_TRUE(support::holds(support::warning(result, "replicates_infinite"), "--firth"));
}

TEST(Validate, GivesAModelWithoutTermsAHalf) {
  support::Columns data = {{"time", {1, 2, 3, 4, 5, 6, 7, 8}},
                           {"status", {1, 1, 1, 1, 1, 1, 1, 1}},
                           {"x1", {0, 1, 1, 0, 1, 0, 0, 1}}};
  const Result result =
      validate(to_table(data), support::plain_formula(1),
               with_replicates(9, {.times = {4}, .select = TermSelection::kBackward}));
  EXPECT_EQ(result.estimates[0].estimate, 0);
  EXPECT_EQ(index_named(result, "c").apparent, 0.5);
  EXPECT_EQ(index_named(result, "auc").apparent, 0.5);
  EXPECT_EQ(index_named(result, "r2").apparent, 0);
  EXPECT_TRUE(std::isnan(index_named(result, "slope").apparent));
  EXPECT_TRUE(result.validation.value().calibration.empty());
}

// The simple bootstrap leaves about 0.3 of the apparent excess: in the limit, a resample's model
// has the excesses sqrt(2) and 1 / sqrt(2) times that.
TEST(Validate, SLOW_BringsTheConcordanceOfNoiseNearAHalf) {
  constexpr int kDataSets = 12;
  for (const TermSelection select : {TermSelection::kNone, TermSelection::kBackward}) {
    double apparent = 0;
    double corrected = 0;
    for (int seed = 0; seed < kDataSets; ++seed) {
      support::Columns data = support::simulate(135, 20, seed);
      support::Dice dice(100 + seed);
      for (int row = 0; row < 135; ++row) {
        data["time"][row] = dice.exponential();
        data["status"][row] = row < 100 ? 1 : 0;
      }
      const ValidationIndex index = index_named(validate(to_table(data), support::plain_formula(20),
                                                         with_replicates(48, {.select = select})),
                                                "c");
      apparent += index.apparent / kDataSets;
      corrected += index.corrected / kDataSets;
    }
    // One data set's corrected value has a standard deviation of 0.03.
    EXPECT_NEAR(corrected, 0.5 + 0.3 * (apparent - 0.5), 4 * 0.03 / std::sqrt(kDataSets));
    EXPECT_GT(apparent, 0.58);
    EXPECT_LT(corrected, 0.56);
  }
}

// The truth is the fitted model's value in 20,000 new rows.
TEST(Validate, SLOW_HasTwoStageIntervalsThatCover) {
  constexpr int kDataSets = 100;
  const Table population = to_table(support::simulate(20000, 6, 1));
  std::map<std::string, int> covered;
  for (int seed = 0; seed < kDataSets; ++seed) {
    const Table table = to_table(support::simulate(100, 6, 10 + seed));
    ValidateOptions options =
        with_replicates(16, {.fit = {.level = 0.8}, .times = {0.6}, .outer = 49});
    options.run.seed = seed;
    const Result result = validate(table, support::plain_formula(6), options);
    const Result truth = validate(table, support::plain_formula(6),
                                  with_replicates(1, {.times = {0.6}, .external = population}));
    for (const ValidationIndex& index : result.validation.value().indices) {
      const double value = index_named(truth, index.index).corrected;
      covered[index.index] += index.lower <= value && value <= index.upper ? 1 : 0;
    }
  }
  for (const auto& [index, count] : covered)
    EXPECT_NEAR(count, 0.8 * kDataSets, 3.5 * std::sqrt(0.16 * kDataSets)) << index;
}

TEST(Validate, RefusesWhatHasNoPredictionAtTheStart) {
  const Table table = to_table(support::simulate(50, 2, 1));
  const auto run = [&](const std::string& formula, const ValidateOptions& options) {
    return [&table, formula, options] { validate(table, formula, options); };
  };
  const std::string plain = support::plain_formula(2);
  EXPECT_TRUE(refused(run("Surv(start, time, status) ~ x1", {}), "delayed entry"));
  EXPECT_TRUE(refused(run("Surv(time, status) ~ 1", {}), "no term to predict from"));
  EXPECT_TRUE(refused(run(plain, {.fit = {.risk_power = 1}}), "--risk"));
  EXPECT_TRUE(refused(run(plain, {.fit = {.baseline = BaselineOptions()}}), "--baseline"));
  EXPECT_TRUE(refused(run(plain, {.fit = {.competing = {"1"}}}), "--cause"));
  EXPECT_TRUE(refused(run(plain, {.fit = {.contrasts = {"x1 - x2"}}}), "contrasts"));
  EXPECT_TRUE(refused(run(plain, {.times = {1000}}), "--times has 1000"));
  EXPECT_TRUE(refused(run(plain, {.times = {0}}), "from the first event"));
  EXPECT_TRUE(refused(run(plain, {.outer = -1}), "--outer is -1"));
  EXPECT_TRUE(refused(run(plain, {.outer = 9, .external = table}), "--external"));
  EXPECT_TRUE(
      refused(run(plain, {.fit = {.firth = true}, .select = TermSelection::kBackward}), "--firth"));
}

TEST(Validate, SaysWhereExternalDataDoNotFit) {
  const auto run = [](const std::string& terms, const std::string& rows) {
    return [=] {
      validate(support::read_data("veteran"), "Surv(time, status) ~ " + terms,
               {.external = Table::parse("time,status,karno,celltype,trt\n1,1,50,adeno,1\n" + rows,
                                         "new.csv")});
    };
  };
  EXPECT_TRUE(refused(run("karno + celltype", "2,1,60,Large,1"), "--external: new.csv, line 3"));
  EXPECT_TRUE(refused(run("karno + factor(trt)", "2,1,60,large,3"), "never seen"));
  EXPECT_TRUE(refused(run("karno + strata(trt)", "2,1,60,large,3"), "never seen"));
  EXPECT_TRUE(refused(run("karno + age", "2,1,60,large,1"), "'age'"));
  EXPECT_TRUE(refused(run("karno", "2,1,50,large,1"), "the same predictor"));
}

class ValidateCommand : public support::CommandTest {
 protected:
  static support::Words on_veteran(const support::Words& options) {
    support::Words words = {"validate",
                            support::data_path("veteran"),
                            "Surv(time, status) ~ karno + celltype + I(age>50)",
                            "-B",
                            "20",
                            "--times",
                            "90"};
    words.insert(words.end(), options.begin(), options.end());
    return words;
  }
  [[nodiscard]] nlohmann::ordered_json json_of(support::Words options) const {
    options.insert(options.end(), {"--format", "json"});
    return nlohmann::ordered_json::parse(run(on_veteran(options)).out);
  }
};

TEST_F(ValidateCommand, WritesItsTablesAndItsReport) {
  const auto json =
      json_of({"--select", "backward", "--report", "page.html", "--save-replicates", "all.csv"});
  std::string fields;
  for (const auto& field : json["validation"][0].items()) fields += field.key() + " ";
  EXPECT_TRUE(fields.starts_with(
      "index time apparent training test optimism corrected mc_error lower upper "));
  EXPECT_EQ(json["validation"].size(), 7);
  EXPECT_TRUE(json["validation"][0]["lower"].is_null());
  EXPECT_EQ(json["calibration"].size(), 21);
  EXPECT_EQ(json["selection"][1]["term"], "celltype");
  EXPECT_TRUE(support::holds(read("page.html"), "Calibration at 90"));
  EXPECT_EQ(read("page.html").find("age > 50"), std::string::npos);
  EXPECT_TRUE(support::holds(read("all.csv"), "test(auc | 90)"));
  EXPECT_TRUE(support::holds(run(on_veteran({"--format", "csv"})).out, "\nslope,NA,1,1,"));
}

TEST_F(ValidateCommand, GivesTheSameBitsWithAnyThreadsAndFromACheckpoint) {
  const support::Words nested = {"--select", "backward", "--outer"};
  const auto with = [&](const support::Words& more) {
    support::Words words = nested;
    words.insert(words.end(), more.begin(), more.end());
    return json_of(words)["validation"];
  };
  const auto whole = with({"11", "--threads", "1"});
  EXPECT_NE(with({"5", "--checkpoint", "kept"}), whole);
  EXPECT_EQ(with({"11", "--checkpoint", "kept", "--threads", "3"}), whole);
  EXPECT_EQ(with({"11", "--checkpoint", "kept"}), whole);
}

TEST_F(ValidateCommand, DoesNotOverwriteTheExternalData) {
  write("new.csv", support::read_text(support::data_path("veteran")));
  EXPECT_EQ(json_of({"--external", "new.csv"})["external"]["n"], 137);
  EXPECT_TRUE(support::holds(run(on_veteran({"--external", "new.csv", "-o", "new.csv"})).err,
                             "would be overwritten"));
}

}  // namespace
