// Averaged curves, restricted means, propensity weights and competing risks, on every back end.
#include <gtest/gtest.h>

#include <cmath>

#include "riskset/riskset.hpp"
#include "support/adjusted.hpp"
#include "support/backends.hpp"
#include "support/expect.hpp"
#include "support/fixtures.hpp"

namespace {

using namespace riskset;
using support::agree;

class AdjustedEffects : public support::OnEveryBackend {
 protected:
  // Each replicate must be the estimate from its own history, as a table. Returns the outcomes.
  static std::vector<Outcome> expect_refits(const support::Columns& columns,
                                            const std::string& formula, const FitOptions& options,
                                            int replicates) {
    std::vector<Outcome> outcomes;
    std::vector<std::optional<Result>> refits;
    for (RunOptions run : on_each_backend({.replicates = replicates, .keep_replicates = true})) {
      run.on_history = [&](std::int64_t number, const std::vector<HistoryRow>& rows) {
        if (number > std::ssize(refits)) refits.push_back(refit(columns, formula, options, rows));
      };
      const Result result =
          boot(support::to_table(columns), formula,
               {.fit = options, .run = run, .intervals = {IntervalMethod::kPercentile}});
      if (outcomes.empty()) outcomes = result.outcomes;
      EXPECT_EQ(result.outcomes, outcomes);
      for (int k = 0; k < replicates; ++k) {
        for (const ReplicateColumn& column : result.replicates) {
          if (column.kind == "coefficient" && outcomes[k] != Outcome::kConverged) continue;
          const double expected =
              refits[k] ? support::estimate_named(*refits[k], column.term).estimate : kNotEstimated;
          EXPECT_TRUE(agree(column.values[k], expected, 2e-6 * (1 + std::abs(expected))))
              << formula << ", " << run.instruction_set << ", " << column.term << ", " << k;
        }
      }
    }
    return outcomes;
  }

 private:
  // There is none if the arms are wholly apart.
  static std::optional<Result> refit(const support::Columns& columns, const std::string& formula,
                                     const FitOptions& options,
                                     const std::vector<HistoryRow>& rows) {
    support::Columns history;
    for (const HistoryRow& row : rows) {
      for (const auto& [name, values] : columns)
        history[name].insert(history[name].end(), static_cast<int>(row.count), values[row.row - 1]);
    }
    try {
      return fit(support::to_table(history), formula, options);
    } catch (const InputError& error) {
      EXPECT_TRUE(support::holds(error.what(), "tell every row's"));
      return std::nullopt;
    }
  }
};

TEST_F(AdjustedEffects, SLOW_AreThoseOfROnEachHistory) {
  for (const support::Fixture& fixture : support::read_fixtures("adjusted")) {
    BootOptions options = fixture.boot_options();
    options.run.keep_replicates = true;
    options.intervals = {IntervalMethod::kPercentile};
    const Table table = fixture.table();
    for (const RunOptions& run : on_each_backend(options.run)) {
      options.run = run;
      const Result result = boot(table, fixture["formula"], options);
      for (const support::Record& record : fixture.records) {
        const int replicate = std::stoi(record.at("replicate"));
        if (replicate == 0) continue;
        const double expected = record.number("estimate");
        const int place = support::estimate_named(result, record.at("term")).place;
        EXPECT_TRUE(agree(result.replicates[place].values[replicate - 1], expected,
                          support::tolerance_for(record.at("term"), expected)))
            << fixture["name"] << ", " << run.instruction_set << ", " << record.at("term");
      }
    }
  }
}

TEST_F(AdjustedEffects, AreThoseOfTheFitForEveryKindOfModel) {
  const support::Columns columns = support::confounded(60, 3, 0.05);
  for (const auto& [formula, options] : support::adjusted_models()) {
    FitOptions with_breslow = options;
    if (formula.find("strata") != std::string::npos) with_breslow.ties = Ties::kBreslow;
    if (formula.find("cluster") == std::string::npos)
      expect_refits(columns, formula, with_breslow, interprets_ptx() ? 1 : 5);
  }
}

// The risks of the second span several panels.
TEST_F(AdjustedEffects, AreThoseOfTheFitWhereTheRisksAreInterpolated) {
  support::Columns columns = support::confounded(400, 4);
  for (const double x : columns["x1"]) columns["far"].push_back(3 * x * x);
  for (const char* formula :
       {"Surv(time, status) ~ a + x1", "Surv(time, status) ~ a + offset(far)"})
    expect_refits(columns, formula, {.curves = support::both_arms()}, 2);
}

TEST_F(AdjustedEffects, SLOW_AreThoseOfTheFitWhereIncidencesAreInterpolated) {
  if (interprets_ptx()) GTEST_SKIP() << "it needs thousands of rows, which the emulator runs";
  expect_refits(
      support::confounded(5000, 5), "Surv(time, pooled) ~ a + x1",
      {.curves = {.at = {"a=1"}, .times = {0.5, 20}, .average = true}, .competing = {.cause = "1"}},
      1);
}

// In `rare` only one row is treated, and `sharp` tells the arms apart but for two rows.
TEST_F(AdjustedEffects, CountTheReplicatesInWhichTheArmsSeparate) {
  support::Columns columns = support::confounded(40, 6);
  for (int row = 0; row < 40; ++row) {
    columns["a"][row] = row < 8 ? (row == 0 ? 1 : 0) : row % 2;
    columns["rare"].push_back(row < 8 ? 1 : 0);
    columns["sharp"].push_back((columns["a"][row] - 0.5) * (row == 10 ? -1 : 1) + row / 200.0);
  }
  for (const char* model : {"a ~ x1 + rare", "a ~ sharp"}) {
    const std::vector<Outcome> outcomes =
        expect_refits(columns, "Surv(time, status) ~ a",
                      {.curves = {.at = {"a=1"}, .times = {0.5}}, .propensity = {model}}, 10);
    EXPECT_GT(std::count(outcomes.begin(), outcomes.end(), Outcome::kSeparated), 0) << model;
    EXPECT_GT(std::count(outcomes.begin(), outcomes.end(), Outcome::kConverged), 0) << model;
  }
}

// A level that was not drawn is no part of the average, unless --at puts the rows in it.
TEST_F(AdjustedEffects, LoseOnlyTheCurvesThatNeedALostTerm) {
  support::Columns columns = support::confounded(40, 7);
  columns["rare"].assign(40, 0);
  const auto failure = std::find(columns["status"].begin() + 5, columns["status"].end(), 1);
  columns["rare"][failure - columns["status"].begin()] = 1;
  const std::vector<Outcome> outcomes =
      expect_refits(columns, "Surv(time, status) ~ a + rare",
                    {.curves = {.at = {"a=1", "rare=1"}, .times = {0.5}, .average = true}}, 8);
  EXPECT_GT(std::count(outcomes.begin(), outcomes.end(), Outcome::kSingular), 0);
}

TEST_F(AdjustedEffects, HaveBandsFromTheLargestDeviationOfEachReplicate) {
  const Table table = support::to_table(support::confounded(120, 8));
  CurveOptions curves = support::both_arms();
  curves.times = {0.4, 0.7, 1};
  for (const RunOptions& run : on_each_backend({.replicates = 19, .keep_replicates = true})) {
    const Result result = boot(table, "Surv(time, status) ~ a + x1",
                               {.fit = {.curves = curves}, .run = run, .band = true});
    for (const std::string which : {"2", "2 - 1"}) {
      const auto scaled = [&](double x) { return which == "2" ? -std::log(-std::log(x)) : x; };
      const auto error_of = [&](const Estimate& own) {
        return own.std_error / (which == "2" ? -own.estimate * std::log(own.estimate) : 1);
      };
      double critical = 0;  // the 95% quantile of 19 is their largest
      for (const char* time : {"0.4", "0.7", "1"}) {
        const Estimate own =
            support::estimate_named(result, "survival(" + (time + (" | " + which)) + ")");
        for (const double value : result.replicates[own.place].values)
          critical =
              std::max(critical, std::abs(scaled(value) - scaled(own.estimate)) / error_of(own));
      }
      const Estimate own = support::estimate_named(result, "survival(0.7 | " + which + ")");
      EXPECT_NEAR(scaled(support::row_of(result.intervals, own.term, "band").upper),
                  scaled(own.estimate) + critical * error_of(own), 1e-9);
    }
  }
}

// An inner bootstrap solves many jobs at once, each with models of its own.
TEST_F(AdjustedEffects, HaveTheSameInnerBootstrap) {
  const Table table = support::to_table(support::confounded(50, 9));
  std::vector<double> ends;
  for (const RunOptions& run : on_each_backend({.replicates = 3})) {
    const Result result = boot(table, "Surv(time, pooled) ~ a + x1",
                               {.fit = {.curves = {.at = {"a=1"}, .times = {0.5}, .average = true},
                                        .propensity = {"a ~ x1"},
                                        .competing = {.cause = "1"}},
                                .run = run,
                                .intervals = {IntervalMethod::kStudentized},
                                .inner = 3});
    ends.push_back(support::row_of(result.intervals, "incidence(0.5)", "studentized").lower);
    EXPECT_NEAR(ends.back(), ends.front(), 1e-5);
  }
}

}  // namespace
