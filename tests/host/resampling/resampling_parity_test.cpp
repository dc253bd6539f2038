// Every back end against R: refits of the histories, boot.ci, and the inverted tests.
#include "analysis/analysis.hpp"
#include "commands/commands.hpp"
#include "names.hpp"
#include "support/backends.hpp"
#include "support/expect.hpp"
#include "support/fixtures.hpp"

namespace {

constexpr std::size_t kMostInterpretedRows = 10'000;  // over all the replicates

using namespace riskset;
using support::agree;
using support::Fixture;
using support::Record;

class AgainstR : public support::OnEveryBackend, public testing::WithParamInterface<Fixture> {};
class Refits : public AgainstR {};
class BootCi : public AgainstR {};
class RootTestsOfR : public AgainstR {};
class ScoreIntervals : public AgainstR {};

template <class Row>
Row of_term(const std::vector<Row>& rows, const std::string& term) {
  const auto found =
      std::find_if(rows.begin(), rows.end(), [&](const Row& row) { return row.term == term; });
  return rows.at(found - rows.begin());
}

TEST_P(Refits, SLOW_OfTheHistoriesGiveTheReplicates) {
  const Fixture& fixture = GetParam();
  BootOptions options = fixture.boot_options();
  options.fit.firth = fixture["statistic"] == "firth";
  options.run.keep_replicates = true;
  std::map<std::int64_t, double> checksums;
  options.run.on_history = [&](std::int64_t replicate, const std::vector<HistoryRow>& rows) {
    checksums[replicate] = 0;
    for (const HistoryRow& row : rows) {
      checksums[replicate] +=
          static_cast<double>(row.row) * row.count * (row.time + (row.status ? 0.5 : 0));
    }
  };
  const bool scores = fixture["statistic"] == "score";
  for (const RunOptions& run : on_each_backend(options.run)) {
    options.run = run;
    const Result result =
        scores ? permute(fixture.table(), fixture["formula"], {.fit = options.fit, .run = run})
               : detail::boot(detail::checked_design(fixture.table(), fixture["formula"],
                                                     options.fit, {options.within}),
                              options, {.advises = false});
    for (const Record& record : fixture.records) {
      SCOPED_TRACE(result.resampling->device + ", " + record.at("term") + ", replicate " +
                   record.at("replicate"));
      const int replicate = std::stoi(record.at("replicate"));
      const ReplicateColumn column = of_term(result.replicates, record.at("term"));
      const double error = record.number("std_error");
      EXPECT_TRUE(agree(checksums[replicate] / record.number("checksum"), 1, 1e-11));
      EXPECT_TRUE(
          agree(column.values[replicate - 1], record.number("value"), 1e-6 * (scores ? 1 : error)));
      EXPECT_TRUE(agree(column.std_errors[replicate - 1], error, 1e-6 * error));
    }
  }
}

TEST_P(BootCi, SLOW_GivesTheSameIntervals) {
  if (interprets_ptx() &&
      GetParam().boot_options().run.replicates * GetParam().table().rows() > kMostInterpretedRows)
    GTEST_SKIP() << "too long to interpret";
  const Fixture& fixture = GetParam();
  BootOptions options = fixture.boot_options();
  for (std::size_t k = 0; k <= static_cast<std::size_t>(IntervalMethod::kStudentized); ++k)
    options.intervals.push_back(static_cast<IntervalMethod>(k));
  for (const RunOptions& run : on_each_backend(options.run)) {
    options.run = run;
    const Result result = boot(fixture.table(), fixture["formula"], options);
    for (const Record& record : fixture.records) {
      SCOPED_TRACE(result.resampling->device + ", " + record.at("term") + ", " +
                   record.at("method"));
      const Estimate estimate = of_term(result.estimates, record.at("term"));
      const Interval interval =
          support::row_of(result.intervals, record.at("term"), record.at("method"));
      const double tolerance = 1e-6 * estimate.std_error;
      EXPECT_TRUE(agree(interval.lower, record.number("lower"), tolerance));
      EXPECT_TRUE(agree(interval.upper, record.number("upper"), tolerance));
      EXPECT_TRUE(agree(estimate.bias, record.number("bias"), tolerance));
      EXPECT_TRUE(agree(estimate.boot_std_error, record.number("boot_std_error"), tolerance));
    }
  }
}

TEST_P(ScoreIntervals, SolveTheProfileScoreOfCoxph) {
  const Fixture& fixture = GetParam();
  const BootOptions options = fixture.boot_options();
  for (const RunOptions& run : on_each_backend(options.run)) {
    const Result result =
        permute(fixture.table(), fixture["formula"],
                {.fit = options.fit, .run = run, .null = std::stod(fixture["null"])});
    for (const Record& record : fixture.records) {
      SCOPED_TRACE(result.resampling->device + ", " + record.at("term") + ", " +
                   record.at("method"));
      const Interval interval =
          support::row_of(result.intervals, record.at("term"), record.at("method"));
      const riskset::Test test =
          support::row_of(result.tests, record.at("term"), record.at("method"));
      const double tolerance = 1e-6 * of_term(result.estimates, record.at("term")).std_error;
      EXPECT_TRUE(agree(interval.lower, record.number("lower"), tolerance));
      EXPECT_TRUE(agree(interval.upper, record.number("upper"), tolerance));
      EXPECT_TRUE(agree(test.statistic, record.number("statistic"), 1e-6));
      EXPECT_TRUE(agree(test.p_lower, record.number("p_lower"), 1e-6));
      EXPECT_TRUE(agree(test.p_upper, record.number("p_upper"), 1e-6));
    }
  }
}

TEST_P(RootTestsOfR, AreThoseWorkedOutFromCoxph) {
  const Fixture& fixture = GetParam();
  for (const Record& record : fixture.records) {
    const BootOptions given = Fixture{{record}}.boot_options();
    const bool inverted = !std::isnan(record.number("lower"));
    for (const RunOptions& run : on_each_backend(given.run)) {
      SCOPED_TRACE(run.instruction_set + ", " + record.at("method") + ", " + record.at("scheme"));
      const Result result =
          test(fixture.table(), fixture["formula"],
               {.fit = given.fit,
                .run = run,
                .terms = {record.at("term")},
                .null = record.number("null"),
                .methods = {detail::parse_choice<TestMethod>("method", record.at("method"))},
                .scheme = given.scheme.value_or(Scheme::kCase),
                .invert = inverted &&
                          (run.backend != BackendChoice::kCuda || fixture["data"] == "leukaemia")});
      EXPECT_TRUE(agree(result.tests.at(0).statistic, record.number("statistic"), 1e-6));
      EXPECT_TRUE(agree(result.tests.at(0).np, record.number("np"), 1e-6));
      EXPECT_TRUE(agree(result.tests.at(0).p_lower, record.number("p_lower"), 1e-6));
      const double tolerance =
          (record.at("method") == "lr" ? 1e-6 : 1e-4) * result.estimates[0].std_error;
      for (const Interval& interval : result.intervals) {
        EXPECT_TRUE(agree(interval.lower, record.number("lower"), tolerance));
        EXPECT_TRUE(agree(interval.upper, record.number("upper"), tolerance));
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(R, RootTestsOfR, testing::ValuesIn(support::read_fixtures("roots")),
                         support::kByName);
INSTANTIATE_TEST_SUITE_P(R, Refits, testing::ValuesIn(support::read_fixtures("refits")),
                         support::kByName);
INSTANTIATE_TEST_SUITE_P(R, BootCi, testing::ValuesIn(support::read_fixtures("intervals")),
                         support::kByName);
INSTANTIATE_TEST_SUITE_P(R, ScoreIntervals, testing::ValuesIn(support::read_fixtures("permute")),
                         support::kByName);

}  // namespace
