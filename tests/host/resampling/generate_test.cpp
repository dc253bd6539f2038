// Hjort's scheme 4: the least false values, and the intervals that are centred on them.
#include <filesystem>

#include "names.hpp"
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/simulate.hpp"
#include "support/studies.hpp"

namespace generate_test {
namespace {

using namespace riskset;
using support::refused;
using support::row_of;

constexpr const char* kWorking = "Surv(time, status) ~ trt + karno + age";
constexpr const char* kRicher = "trt + ns(karno, 3) + ns(age, 3)";

class LeastFalse : public testing::TestWithParam<support::Fixture> {};

TEST_P(LeastFalse, IsThatOfAnEnumerationInR) {
  const support::Fixture& fixture = GetParam();
  BootOptions options{.fit = {.ties = detail::parse_choice<Ties>("", fixture["ties"])},
                      .run = {.replicates = 9},
                      .scheme = detail::parse_choice<Scheme>("", fixture["scheme"]),
                      .generate = fixture["generate"]};
  if (!fixture["family"].empty())
    detail::parse_baseline("", fixture["family"], options.fit.baseline.emplace());
  const Result result = boot(support::read_data("veteran"), kWorking, options);
  for (std::size_t k = 0; k < fixture.records.size(); ++k) {
    const Estimate& found = result.estimates[k];
    EXPECT_NEAR(found.centre, fixture.records[k].number("centre"), 0.01 * found.std_error);
    EXPECT_NEAR(found.stretch, fixture.records[k].number("stretch"), 0.005);
  }
}

INSTANTIATE_TEST_SUITE_P(R, LeastFalse, testing::ValuesIn(support::read_fixtures("least_false")),
                         support::kByName);

TEST(Generate, FromTheWorkingModelItselfCentresOnTheEstimates) {
  const Table table = support::to_table(support::simulate(60, 2, 3));
  for (const char* response : {"Surv(time, status)", "Surv(start, time, status)"}) {
    const Result result =
        boot(table, response + std::string(" ~ x1 + x2 + strata(x1 > 0)"),
             {.fit = {.curves = {.times = {0.5}}, .baseline = BaselineOptions{Family::kWeibull}},
              .run = {.replicates = 9},
              .scheme = Scheme::kParametric,
              .generate = "~ x2 + x1"});
    for (const Estimate& found : result.estimates) {
      EXPECT_NEAR(found.centre, found.estimate, 0.02 * found.std_error) << found.term;
      EXPECT_NEAR(found.stretch, 1, 0.001) << found.term;
    }
  }
}

// Without karno in the generator its replicates lie around 0, far from its estimate.
TEST(Generate, MovesAndStretchesTheReplicatesToTheEstimate) {
  const Result result = boot(support::read_data("veteran"), kWorking,
                             {.run = {.replicates = 199, .keep_replicates = true},
                              .intervals = {IntervalMethod::kPercentile, IntervalMethod::kBasic,
                                            IntervalMethod::kStudentized},
                              .generate = "trt + ns(age, 3)"});
  const Estimate& karno = result.estimates[1];
  ASSERT_GT(karno.centre - karno.estimate, 5 * karno.std_error);
  EXPECT_LT(std::abs(karno.bias), 0.3 * karno.boot_std_error);
  std::vector<double> gaps;
  std::vector<double> pivots;
  for (int b = 0; b < 199; ++b) {
    gaps.push_back(karno.stretch * (result.replicates[1].values[b] - karno.centre));
    pivots.push_back(gaps.back() / result.replicates[1].std_errors[b]);
  }
  std::sort(gaps.begin(), gaps.end());
  std::sort(pivots.begin(), pivots.end());
  const auto lower = [&](const char* method) {
    return row_of(result.intervals, "karno", method).lower - karno.estimate;
  };
  EXPECT_NEAR(lower("percentile"), gaps[4], 1e-12);
  EXPECT_NEAR(lower("basic"), -gaps[194], 1e-12);
  EXPECT_NEAR(lower("studentized"), -pivots[194] * karno.robust_std_error, 1e-12);
  EXPECT_EQ(row_of(result.intervals, "karno", "percentile").doubt, "generator_disagrees");
}

TEST(Generate, GivesThePValueAtWhichTheIntervalReachesZero) {
  const Table veteran = support::read_data("veteran");
  for (const IntervalMethod method :
       {IntervalMethod::kNormal, IntervalMethod::kPercentile, IntervalMethod::kBasic,
        IntervalMethod::kBca, IntervalMethod::kStudentized}) {
    BootOptions options{.run = {.replicates = 999}, .intervals = {method}, .generate = kRicher};
    const Result first = boot(veteran, kWorking, options);
    options.fit.level = 1 - row_of(first.tests, "trt", detail::name_of(method)).p_value;
    EXPECT_NEAR(boot(veteran, kWorking, options).intervals[0].lower, 0, 0.004);
  }
}

TEST(Generate, RefusesWhatItCannotDraw) {
  const Table lung = support::read_data("lung");
  const auto with = [&](const std::string& richer, BootOptions options = {},
                        const std::string& more = "") {
    options.generate = richer;
    options.run.replicates = 9;
    return [=] { (void)boot(lung, "Surv(time, status) ~ age" + more, options); };
  };
  EXPECT_TRUE(refused(with("agee"), "--generate"));
  EXPECT_TRUE(refused(with("age + ph.ecog"), "line 15: one of its variables is missing"));
  EXPECT_TRUE(refused(with("Surv(time) ~ age"), "its response must be"));
  EXPECT_TRUE(refused(with("age + strata(sex)"), "its strata() must be"));
  EXPECT_TRUE(refused(with("age + tt(age)"), "tt()"));
  EXPECT_TRUE(refused(with("age", {.scheme = Scheme::kCase}), "and not case"));
  EXPECT_TRUE(refused(with("age", {.band = true}), "--band"));
  EXPECT_TRUE(refused(with("age", {.intervals = {IntervalMethod::kCalibrated}}), "inner"));
  EXPECT_TRUE(refused(with("age", {}, " + cluster(sex)"), "cannot handle clusters"));
  EXPECT_TRUE(refused(with("age", {}, " + strata(age)"), "strata are too small"));
  EXPECT_NO_THROW(with("ns(age, 2)", {}, " + ph.ecog + strata(sex)")());
}

TEST(Generate, IsPartOfACheckpointsIdentity) {
  const std::string path = testing::TempDir() + "/generate.checkpoint";
  std::filesystem::remove(path);
  BootOptions options{.run = {.replicates = 19, .checkpoint = path}, .generate = kRicher};
  const Table veteran = support::read_data("veteran");
  const Result first = boot(veteran, kWorking, options);
  EXPECT_EQ(boot(veteran, kWorking, options).intervals.back().lower, first.intervals.back().lower);
  options.generate = "trt + karno + ns(age, 2)";
  EXPECT_TRUE(refused([&] { (void)boot(veteran, kWorking, options); }, "checkpoint"));
  std::filesystem::remove(path);
}

TEST(Generate, SLOW_CoversUnderAWrongShapeWhereWaldDoesNot) {
  constexpr int kDataSets = 600;
  std::string design = support::read_text(RISKSET_SOURCE_DIR "/examples/wrong-shape.toml");
  design.replace(design.find("[100, 400]"), 10, "100");
  const Study found = study(design, "wrong-shape", {.data_sets = kDataSets, .replicates = 199});
  const double error = std::sqrt(0.95 * 0.05 / kDataSets);
  const double covered = row_of(found.intervals, "x", "generate/recommended").coverage.value;
  EXPECT_NEAR(covered, 0.95, 3 * error);
  EXPECT_LT(row_of(found.intervals, "x", "fit/wald").coverage.value, covered - error);
}

// A hidden term that is linear only moves the coefficient.
TEST(HiddenTerm, IsInTheLifetimesAndLeavesNoTruthButTheStated) {
  const auto times_of = [](const std::string& rest) {
    support::DataSets drawn;
    support::study_of("n = 20\ndata_sets = 1\n[[covariate]]\nname = 'x'\nlaw = 'normal'\n" + rest +
                          support::kWaldOnly,
                      drawn.collected());
    return support::column_of(drawn.at(0), "time");
  };
  const std::string hidden = "coefficient = 0.25\n[lifetime]\nhidden_term = ";
  const std::vector<double> found = times_of(hidden + "'x / 2'\n[truth]\nx = 0.75");
  const std::vector<double> expected = times_of("coefficient = 0.75");
  for (std::size_t row = 0; row < found.size(); ++row)
    EXPECT_NEAR(found[row], expected[row], 1e-12);
  EXPECT_TRUE(refused([&] { times_of(hidden + "'x / 2'"); }, "true value"));
  EXPECT_TRUE(refused([&] { times_of(hidden + "'1 / (x > 0)'"); }, "hidden_term"));
}

}  // namespace
}  // namespace generate_test
