// A study is the ordinary commands run on each data set, however the work is shared out.
#include <numeric>

#include "support/backends.hpp"
#include "support/expect.hpp"
#include "support/studies.hpp"

namespace {

using namespace riskset;

// So few rows that some data sets have no event, and others an infinite estimate.
constexpr const char* kEveryCommand = R"(
n = 9
data_sets = 14
replicates = 19
levels = 0.8
targets = ['x', 'survival(0.3)']
covariate = [{name = 'x', law = 'normal', coefficient = 1}]
censoring = {law = 'uniform', to = 0.6}
fit = {at = 'x=0', times = 0.3}
method = [
  {command = 'boot', scheme = 'case', methods = ['percentile', 'bca', 'studentized']},
  {command = 'boot', scheme = 'model', methods = ['basic', 'bca']},
  {command = 'boot', scheme = 'fixed', methods = ['percentile']},
  {command = 'permute', variance = 'V'},
  {command = 'test', methods = ['bootstrap', 'rstar']},
]
)";

class Studies : public support::OnEveryBackend {
 protected:
  static std::vector<StudyOptions> on_each() {
    std::vector<StudyOptions> all;
    for (const RunOptions& run : on_each_backend({}))
      all.push_back({.backend = run.backend, .instruction_set = run.instruction_set});
    return all;
  }
};

TEST_F(Studies, SLOW_DependOnNeitherThreadsNorBatches) {
  // Rounded times give the data sets ties of different sizes, and the inner bootstrap has its own
  // way.
  const Table tied = Table::read(RISKSET_SOURCE_DIR "/examples/leukaemia.csv");
  const auto as_csv = [&](StudyOptions options) {
    std::string csv = render(support::study_of(kEveryCommand, options), Format::kCsv);
    options.data_sets = 5;
    options.replicates = 9;
    csv += render(study(tied, "Surv(time, status) ~ group",
                        {.study = options, .methods = {"case", "permute"}}),
                  Format::kCsv);
    return csv + render(support::study_of(
                            "n = 12\ncovariate = {name = 'x', law = 'normal'}\n"
                            "method = {command = 'boot', methods = 'calibrated', inner = 5}",
                            options),
                        Format::kCsv);
  };
  for (StudyOptions options : on_each()) {
    options.threads = options.batch = 1;
    const std::string alone = as_csv(options);
    for (const auto& [threads, batch] : {std::pair{1, 100}, {3, 2}}) {
      options.threads = threads;
      options.batch = batch;
      EXPECT_EQ(as_csv(options), alone) << threads << " threads, batches of " << batch;
    }
  }
}

TEST_F(Studies, SLOW_AgreeBetweenBackends) {
  const Study first = support::study_of(kEveryCommand, on_each().front());
  for (const StudyOptions& options : on_each()) {
    const Study other = support::study_of(kEveryCommand, options);
    ASSERT_EQ(other.intervals.size(), first.intervals.size());
    for (std::size_t k = 0; k < first.intervals.size(); ++k) {
      const Coverage& a = first.intervals[k];
      const Coverage& b = other.intervals[k];
      SCOPED_TRACE(other.device + ", " + a.term + ", " + a.method);
      EXPECT_EQ(std::tie(a.failed, a.unbounded), std::tie(b.failed, b.unbounded));
      EXPECT_TRUE(support::agree(b.above.value, a.above.value, 0));
      EXPECT_TRUE(support::agree(b.below.value, a.below.value, 0));
      EXPECT_TRUE(support::agree(b.median_length, a.median_length, 1e-4 * a.median_length));
    }
  }
}

// What one data set says of a row: its ends, or for a test ends that cover if it accepts.
std::array<double, 2> answer_on(const SimulatedData& data, const Coverage& row, RunOptions run) {
  constexpr const char* kFormula = "Surv(time, status) ~ x";
  const std::string label = row.method.substr(0, row.method.find('/'));
  const std::string method = row.method.substr(label.size() + 1);
  const Table table = support::table_of(data);
  run.seed = data.seed;
  run.replicates = 19;
  if (label == "test") {
    const auto found =
        support::row_of(test(table, kFormula, {.run = run, .null = 1}).tests, "x", method);
    if (std::isnan(found.p_value)) return {kNotEstimated, kNotEstimated};
    return {found.p_upper < 0.1001 ? 2.0 : 0.0, found.p_lower < 0.1001 ? 0.0 : 2.0};
  }
  BootOptions options{.fit = {.level = 0.8, .curves = {.at = {"x=0"}, .times = {0.3}}}, .run = run};
  options.scheme =
      label == "case" ? Scheme::kCase : (label == "model" ? Scheme::kModel : Scheme::kFixed);
  options.censor_time = label == "fixed" ? "censor_time" : "";
  options.intervals = {IntervalMethod::kPercentile, IntervalMethod::kBasic, IntervalMethod::kBca,
                       IntervalMethod::kStudentized};
  const Result result =
      label == "permute"
          ? permute(table, kFormula, {.fit = {.level = 0.8}, .run = run, .variance = Variance::kV})
          : boot(table, kFormula, options);
  const Interval found = support::row_of(result.intervals, row.term, method);
  return {found.lower, found.upper};
}

void expect_the_tally_of(const support::DataSets& sets, const Coverage& row,
                         const RunOptions& run) {
  SCOPED_TRACE(row.term + ", " + row.method);
  double answered = 0;
  double above = 0;
  double below = 0;
  std::vector<double> lowers;
  for (const SimulatedData& data : sets) {
    const std::vector<double>& status = support::column_of(data, "status");
    if (std::count(status.begin(), status.end(), 1) == 0) continue;
    const auto [lower, upper] = answer_on(data, row, run);
    if (std::isnan(lower) || std::isnan(upper)) continue;
    answered += 1;
    above += lower > row.truth ? 1 : 0;
    below += upper < row.truth ? 1 : 0;
    if (std::isfinite(lower)) lowers.push_back(lower);
  }
  EXPECT_EQ(row.failed, 14 - answered);
  EXPECT_EQ(row.above.value, above / answered);
  EXPECT_EQ(row.below.value, below / answered);
  if (row.method.starts_with("test")) return;
  const double mean =
      std::accumulate(lowers.begin(), lowers.end(), 0.0) / static_cast<double>(lowers.size());
  EXPECT_TRUE(support::agree(row.lower.value, mean, 1e-7 * (1 + std::abs(mean))));
}

TEST_F(Studies, SLOW_EqualTheCommandsRunOnEachDataSet) {
  for (const RunOptions& run :
       {RunOptions{.backend = BackendChoice::kCpu}, RunOptions{.backend = BackendChoice::kCuda}}) {
    if (RISKSET_CPU_TESTS_ONLY && run.backend == BackendChoice::kCuda) continue;
    support::DataSets sets;
    const Study found = support::study_of(kEveryCommand, sets.collected({.backend = run.backend}));
    ASSERT_EQ(sets.size(), 14);
    ASSERT_EQ(found.intervals.size(), 17);
    EXPECT_GT(found.scenarios[0].failed_fits, 0);
    for (const Coverage& row : found.intervals) {
      const bool sampled = row.method.ends_with("bca") || !row.method.starts_with("case");
      if (sampled || run.backend == BackendChoice::kCpu) expect_the_tally_of(sets, row, run);
    }
  }
}

TEST_F(Studies, SendManyDataSetsInOneBatch) {
  for (StudyOptions options : on_each()) {
    options.threads = 1;
    // The CPU does so only if it is asked to.
    if (options.backend != BackendChoice::kCuda) options.batch = 40;
    const Study found = support::study_of(
        "n = 20\ndata_sets = 40\nreplicates = 3\ncovariate = {name = 'x', law = 'normal'}\n"
        "method = [{command = 'boot'}, {command = 'permute'}]",
        options);
    EXPECT_EQ(found.batches, 2) << found.device;
  }
}

}  // namespace
