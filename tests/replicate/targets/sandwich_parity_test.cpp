// The robust errors of a Cox model's replicates, on every back end.
#include "support/backends.hpp"
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using support::agree;

class CoxSandwich : public support::OnEveryBackend {};

TEST_F(CoxSandwich, IsThatOfCoxphOnEachHistory) {
  for (const support::Fixture& fixture : support::read_fixtures("robust_refits")) {
    BootOptions options = fixture.boot_options();
    options.studentize = StandardError::kRobust;
    options.run.keep_replicates = true;
    for (const RunOptions& run : on_each_backend(options.run)) {
      options.run = run;
      const Result result = boot(fixture.table(), fixture["formula"], options);
      for (std::size_t k = 0; k < fixture.records.size(); ++k) {
        const support::Record& record = fixture.records[k];
        const ReplicateColumn& column = result.replicates[k % result.replicates.size()];
        SCOPED_TRACE(fixture["name"] + ", " + run.instruction_set + ", " + column.term);
        const double found = column.std_errors.at(std::stoi(record.at("replicate")) - 1);
        // Where the estimate is infinite, coxph stops at some large number.
        if (std::isinf(column.values.at(std::stoi(record.at("replicate")) - 1))) continue;
        EXPECT_TRUE(agree(found / record.number("std_error"), 1, 1e-5));
      }
    }
  }
}

// A cluster that was drawn twice is two clusters.
Table spell_out_history(const support::Columns& columns, const std::vector<HistoryRow>& rows) {
  support::Columns history;
  for (const HistoryRow& row : rows) {
    for (int copy = 0; copy < row.count; ++copy) {
      for (const auto& [name, values] : columns) history[name].push_back(values[row.row - 1]);
      history["id"].back() += 1000 * copy;
      history["time"].back() = row.time;
      history["status"].back() = row.status ? 1 : 0;
    }
  }
  return support::to_table(history);
}

TEST_F(CoxSandwich, IsThatOfTheFitForCurvesAndEveryKindOfModel) {
  const support::Columns columns = support::simulate(70, 2, 12, 0.05);
  const CurveOptions curves{
      .at = {"x1=0,x2=0", "x1=1,x2=0"}, .times = {0.3, 1}, .difference = true};
  const std::string plain = support::plain_formula(2);
  const std::vector<std::tuple<std::string, FitOptions, Scheme>> models = {
      {plain + " + cluster(id)",
       {.weights = "w", .contrasts = {"x1 - x2"}, .curves = curves},
       Scheme::kCluster},
      {"Surv(start, time, status) ~ x1 + x2", {.curves = curves}, Scheme::kCase},
      {"Surv(time, status) ~ cluster(id)", {.curves = {.times = {0.3, 1}}}, Scheme::kCluster},
      {plain + " + tt(x1) + cluster(id)", {}, Scheme::kCluster},
      {plain + " + cluster(id)", {.firth = true}, Scheme::kCluster},
      {plain, {}, Scheme::kModel},
      {plain, {}, Scheme::kPermutation}};
  for (const auto& [formula, options, scheme] : models) {
    for (RunOptions run : on_each_backend({.replicates = 3, .keep_replicates = true})) {
      std::vector<Table> histories;
      run.on_history = [&](std::int64_t, const std::vector<HistoryRow>& rows) {
        histories.push_back(spell_out_history(columns, rows));
      };
      const Result result = boot(
          support::to_table(columns), formula,
          {.fit = options, .run = run, .scheme = scheme, .studentize = StandardError::kRobust});
      ASSERT_EQ(histories.size(), 3U);
      for (std::size_t replicate = 0; replicate < histories.size(); ++replicate) {
        const Result refit = fit(histories[replicate], formula, options);
        for (const Estimate& expected : refit.estimates) {
          SCOPED_TRACE(formula + ", " + run.instruction_set + ", " + expected.term);
          EXPECT_TRUE(agree(result.replicates.at(expected.place).std_errors[replicate],
                            expected.robust_std_error, 1e-5 * expected.robust_std_error));
        }
      }
    }
  }
}

}  // namespace
