// Hazard-ratio curves against R, and the coverage of their bands.
#include <nlohmann/json.hpp>

#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;

const std::string kSpline = "Surv(time, status) ~ ns(age, 3) + karno";

TEST(RatioCurves, AreRsContrasts) {
  for (const support::Fixture& fixture : support::read_fixtures("ratio_curves")) {
    FitOptions options{.ratio_curve = {fixture["column"], fixture.records[0].number("reference")}};
    if (!fixture["at"].empty()) options.curves.at = {fixture["at"]};
    const Result result = fit(fixture.table(), fixture["formula"], options);
    for (const support::Record& record : fixture.records) {
      const auto found =
          std::find_if(result.estimates.begin(), result.estimates.end(),
                       [&](const Estimate& one) { return one.value == record.number("value"); });
      ASSERT_NE(found, result.estimates.end()) << fixture["formula"];
      EXPECT_EQ(found->kind, "ratio_curve");
      EXPECT_NEAR(found->estimate, record.number("estimate"), 1e-6);
      EXPECT_NEAR(found->std_error, record.number("std_error"), 1e-6);
    }
    EXPECT_EQ(result.estimates.back().kind, "ratio_curve");
  }
}

TEST(RatioCurves, EachStratumThatInteractsHasItsOwn) {
  const Result result = fit(support::read_data("veteran"), "Surv(time, status) ~ karno:strata(trt)",
                            {.ratio_curve = {"karno", 60}});
  int found = 0;
  for (const Estimate& point : result.estimates) {
    if (point.value != 70) continue;
    EXPECT_EQ(point.stratum, found == 0 ? "trt=1" : "trt=2");
    EXPECT_NEAR(point.estimate, 10 * result.estimates[found++].estimate, 1e-12);
  }
  EXPECT_EQ(found, 2);
}

TEST(RatioCurves, AreInEveryFormatAndInTheReport) {
  const Result result =
      boot(support::read_data("veteran"), kSpline,
           {.fit = {.ratio_curve = {"age", 50}}, .run = {.replicates = 199}, .band = true});
  const auto json = nlohmann::json::parse(render(result, Format::kJson));
  EXPECT_EQ(json["model"]["ratio_curve"]["reference"], 50);
  EXPECT_EQ(json["estimates"].back()["value"], result.estimates.back().value);
  EXPECT_TRUE(support::holds(render(result, Format::kCsv), "age=60 vs 50,ratio_curve,band,"));
  EXPECT_TRUE(support::holds(render(result, Format::kText), "Hazard ratios along age, against 50"));
  EXPECT_TRUE(support::holds(report(result, ""), "Against age = 50"));
}

TEST(RatioCurves, SLOW_TheBandCoversWithFewEvents) {
  constexpr int kDataSets = 500;
  double covered = 0;
  for (int number = 0; number < kDataSets; ++number) {
    const Result result = boot(support::to_table(support::simulate(50, 1, 300 + number)),
                               "Surv(time, status) ~ ns(x1, 3)",
                               {.fit = {.ratio_curve = {"x1", 0}},
                                .run = {.replicates = 199, .seed = number + 1U, .threads = 1},
                                .intervals = {IntervalMethod::kWald},
                                .band = true});
    covered +=
        std::all_of(result.intervals.begin(), result.intervals.end(),
                    [](const Interval& row) {
                      const double truth = 0.6 * row.value;
                      return row.method != "band" || (row.lower <= truth && truth <= row.upper);
                    })
            ? 1
            : 0;
  }
  EXPECT_NEAR(covered / kDataSets, 0.95, 3 * std::sqrt(0.95 * 0.05 / kDataSets));
}

TEST(RatioCurves, ABandContainsTheRecommendedIntervalsOfASkewedCurve) {
  const Result result =
      boot(support::read_data("ovarian"), "Surv(futime, fustat) ~ ns(age, 2)",
           {.fit = {.ratio_curve = {"age"}}, .run = {.replicates = 99}, .band = true});
  EXPECT_EQ(result.model.ratio_reference, 57);
  for (const Interval& row : result.intervals) {
    if (!row.recommended || row.kind != "ratio_curve") continue;
    const Interval band = support::row_of(result.intervals, row.term, "band");
    EXPECT_TRUE(band.lower <= row.lower && row.upper <= band.upper) << row.term;
  }
}

TEST(RatioCurves, WithClustersTheBandIsScaledByTheRobustErrors) {
  const Result result =
      boot(support::read_data("cgd"), "Surv(tstart, tstop, status) ~ ns(age, 2) + cluster(id)",
           {.fit = {.ratio_curve = {"age", 15}},
            .run = {.replicates = 199},
            .intervals = {IntervalMethod::kRobust},
            .band = true});
  const auto factor = [&](const std::string& term) {
    const Interval band = support::row_of(result.intervals, term, "band");
    const Interval robust = support::row_of(result.intervals, term, "robust");
    EXPECT_EQ(band.doubt, "");
    return (band.upper - band.lower) / (robust.upper - robust.lower);
  };
  EXPECT_GT(factor("age=5 vs 15"), 1);
  EXPECT_NEAR(factor("age=5 vs 15"), factor("age=30 vs 15"), 1e-9);
}

TEST(RatioCurves, ABandIsInDoubtAsAWhole) {
  const Result result =
      boot(support::to_table(support::simulate(300, 1, 4, 0.8)), "Surv(time, status) ~ ns(x1, 2)",
           {.fit = {.ties = Ties::kBreslow, .ratio_curve = {"x1", 0}},
            .run = {.replicates = 199},
            .band = true});
  EXPECT_EQ(support::row_of(result.intervals, "x1=1 vs 0", "band").doubt, "heavy_ties");
  for (const Interval& row : result.intervals)
    EXPECT_TRUE(row.method != "band" || !row.doubt.empty());
}

TEST(RatioCurves, AreRefusedWhereTheyHaveNoMeaning) {
  const Table table = support::read_data("veteran");
  const auto refuses = [&](const std::string& right, const FitOptions& options,
                           const std::string& message) {
    return support::refused([&] { fit(table, "Surv(time, status) ~ " + right, options); }, message);
  };
  const FitOptions along_age{.ratio_curve = {"age"}};
  EXPECT_TRUE(refuses("karno", along_age, "not among the model's variables"));
  EXPECT_TRUE(refuses("age + tt(age)", along_age, "is in 'tt(age)'"));
  EXPECT_TRUE(refuses("age + strata(age > 60)", along_age, "is in 'strata(age > 60)'"));
  EXPECT_TRUE(refuses("celltype", {.ratio_curve = {"celltype"}}, "must hold numbers"));
  EXPECT_TRUE(refuses("age", {.risk_power = 1, .ratio_curve = {"age"}}, "exp risk"));
  EXPECT_TRUE(refuses("age", {.curves = {.at = {"age=50"}}, .ratio_curve = {"age"}},
                      "sets that column too"));
  EXPECT_NE(support::warning(fit(table, kSpline, {.ratio_curve = {"age", 5}}), "reference_outside"),
            "");
}

}  // namespace
