// The estimates of adjusted effects in the original data, and their standard errors.
#include "support/adjusted.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "analysis/analysis.hpp"
#include "support/expect.hpp"
#include "support/fixtures.hpp"

namespace {

using namespace riskset;
using support::agree;
using support::estimate_named;

TEST(AdjustedEstimates, AreThoseOfR) {
  for (const support::Fixture& fixture : support::read_fixtures("adjusted")) {
    const Result result = fit(fixture.table(), fixture["formula"], fixture.fit_options());
    for (const support::Record& record : fixture.records) {
      if (record.at("replicate") != "0") continue;
      SCOPED_TRACE(fixture["name"] + ", " + record.at("term"));
      const Estimate found = estimate_named(result, record.at("term"));
      const double expected = record.number("estimate");
      EXPECT_TRUE(agree(found.estimate, expected, support::tolerance_for(found.term, expected)));
      if (std::isnan(record.number("std_error"))) continue;
      EXPECT_TRUE(agree(found.std_error / record.number("std_error"), 1, record.number("slack")));
    }
  }
}

// The larger sample has its risks interpolated.
TEST(AdjustedInfluence, IsTheDerivativeInEachLogWeight) {
  constexpr double kStep = 1e-3;
  for (const int rows : {70, 300}) {
    const support::Columns columns = support::confounded(rows, 3, rows < 100 ? 0.05 : 0);
    for (auto [formula, options] : support::adjusted_models()) {
      options.weights = "w";
      const auto analyse = [&, &text = formula, &given = options](int row, double step) {
        support::Columns moved = columns;
        moved["w"][row] *= std::exp(step);
        return std::make_unique<detail::Analysis>(
            detail::checked_design(support::to_table(moved), text, given), given);
      };
      const auto analysis = analyse(0, 0);
      const std::vector<int>& order = analysis->fitted.data.order();
      const Result result = analysis->describe("fit");
      for (int place = 1; place < rows; place += rows / 6) {
        const Result up = analyse(order[place], kStep)->describe("fit");
        const Result down = analyse(order[place], -kStep)->describe("fit");
        for (const Estimate& own : result.estimates) {
          if (own.kind.starts_with("quantile") && !options.baseline) continue;
          const double slope =
              (up.estimates[own.place].estimate - down.estimates[own.place].estimate) / (2 * kStep);
          EXPECT_NEAR(analysis->influence_on(own.place)[place], slope, 2e-4 * own.robust_std_error)
              << formula << ", " << options.propensity.formula << ", " << own.term << ", " << rows;
        }
      }
    }
  }
}

// Each tenth of the rows is too small to be interpolated.
TEST(InterpolatedCurves, AreTheMeanOfTheRowsOwnToAMillionth) {
  struct Design {
    const char* formula;
    const char* cause;
    int rows;
    int parts;
  };
  for (const auto& [formula, cause, rows, parts] :
       {Design{"Surv(time, status) ~ a + x1 + offset(4 * o)", "", 800, 20},
        Design{"Surv(time, pooled) ~ a + x1 + x2", "1", 5000, 5}}) {
    support::Columns columns = support::confounded(rows, 5);
    for (int row = 0; row < rows; ++row) columns["part"].push_back(row % parts);
    const auto analyse = [&, text = formula, of_interest = cause](const std::string& over) {
      const FitOptions options{.curves = {.at = {"a=1"},
                                          .times = {0.01, 0.5, 30},
                                          .average = true,
                                          .over = over,
                                          .rmst = {1}},
                               .competing = {of_interest}};
      const detail::FittedModel fitted(
          detail::checked_design(support::to_table(columns), text, options), options);
      const detail::MeanQueries queries = detail::list_mean_queries(fitted, options.curves, false);
      const detail::MeanFit curves(fitted, queries.functionals);
      EXPECT_EQ(curves.plan().view().nodes.places.empty(), !over.empty());
      return std::vector{curves.value(0), curves.value(1), curves.value(2), curves.value(3)};
    };
    std::vector<double> gaps = analyse("");
    for (int part = 0; part < parts; ++part) {
      const std::vector<double> own = analyse("part == " + std::to_string(part));
      for (std::size_t k = 0; k < gaps.size(); ++k) gaps[k] -= own[k] / parts;
    }
    for (const double gap : gaps) EXPECT_LT(std::abs(gap), 1e-7) << formula;
  }
}

TEST(RestrictedMean, IsTheAreaUnderTheCurveThatIsReported) {
  const Table table = support::read_data("veteran");
  std::vector<double> days(101);
  std::iota(days.begin(), days.end(), 0);
  for (const CurveForm form : {CurveForm::kExponential, CurveForm::kProduct}) {
    const Result result =
        fit(table, "Surv(time, status) ~ karno + age + strata(trt)",
            {.curves = {.at = {"karno=50,trt=2"}, .times = days, .form = form, .rmst = {100.5}}});
    double area = 0;
    for (const Estimate& own : result.estimates)
      area += own.kind == "survival" ? own.estimate * (own.time == 100 ? 0.5 : 1) : 0;
    EXPECT_NEAR(estimate_named(result, "rmst(100.5 | trt=2)").estimate, area, 1e-10);
  }
}

TEST(RestrictedMean, OfAnExponentialLawHasItsClosedForm) {
  const Result result = fit(support::read_data("veteran"), "Surv(time, status) ~ 1",
                            {.curves = {.rmst = {30, 1e5}}, .baseline = BaselineOptions{}});
  const double rate = 128.0 / 16663;
  for (const Estimate& own : result.estimates) {
    if (own.kind != "rmst") continue;
    EXPECT_NEAR(own.estimate, -std::expm1(-rate * own.time) / rate, 1e-5);
  }
  EXPECT_EQ(result.estimates.size(), 3U);
}

// Geskus 2011.
TEST(Incidence, WithoutTermsIsTheSameByBothModelsAndSumsToTheRisk) {
  const Table table = support::to_table(support::confounded(200, 2, 0.1));
  const auto at_end = [&](const std::string& formula, const CompetingOptions& competing) {
    return fit(table, formula, {.curves = {.times = {1.5}}, .competing = competing})
        .estimates.front();
  };
  double total = at_end("Surv(time, status) ~ 1", {}).estimate;
  for (const char* cause : {"1", "2", "3"}) {
    const Estimate specific = at_end("Surv(time, cause) ~ 1", {cause});
    const Estimate fine_gray = at_end("Surv(time, cause) ~ 1", {cause, "0", true});
    EXPECT_NEAR(specific.estimate, fine_gray.estimate, 1e-12);
    EXPECT_NEAR(specific.std_error, fine_gray.std_error, 1e-12);
    total += specific.estimate;
  }
  EXPECT_NEAR(total, 1, 1e-12);
}

TEST(AdjustedEstimates, TakeFrequencyWeightsForRepeatedRows) {
  const support::Columns columns = support::confounded(60, 4);
  support::Columns repeated;
  for (const auto& [name, values] : columns) {
    for (std::size_t row = 0; row < values.size(); ++row)
      repeated[name].insert(repeated[name].end(), static_cast<int>(columns.at("f")[row]),
                            values[row]);
  }
  for (auto [formula, options] : support::adjusted_models()) {
    const Result expected = fit(support::to_table(repeated), formula, options);
    options.weights = "f";
    options.weight_type = WeightType::kFrequency;
    for (const Estimate& own : fit(support::to_table(columns), formula, options).estimates) {
      const Estimate& other = expected.estimates[own.place];
      EXPECT_TRUE(agree(own.estimate, other.estimate, 1e-7)) << formula << ", " << own.term;
      EXPECT_TRUE(agree(own.robust_std_error, other.robust_std_error, 1e-6))
          << formula << ", " << own.term;
    }
  }
}

// Overlap weights balance the means exactly (Li, Morgan and Zaslavsky 2018, theorem 3).
TEST(Balance, IsThatOfTheWeightedMeans) {
  const support::Columns columns = {{"time", {1, 2, 3, 4, 5, 6, 7, 8}},
                                    {"a", {1, 0, 0, 0, 1, 1, 0, 0}},
                                    {"z", {0, 0, 0, 0, 1, 1, 1, 1}}};
  const Weighting found =
      fit(support::to_table(columns), "Surv(time) ~ a", {.propensity = {"a ~ z"}})
          .propensity.value();
  // The treated weigh 4, 2 and 2, and the controls 4/3 thrice and 2 twice.
  EXPECT_NEAR(found.arms[1].effective_n, 64.0 / 24, 1e-9);
  EXPECT_NEAR(found.arms[0].effective_n, 64 / (16.0 / 3 + 8), 1e-9);
  EXPECT_NEAR(found.arms[1].largest_weight, 4, 1e-9);
  EXPECT_EQ(found.arms[1].largest_row, 1);
  EXPECT_NEAR(found.balance[0].difference_before, (2.0 / 3 - 0.4) / std::sqrt((2.0 / 9 + 0.24) / 2),
              1e-12);
  EXPECT_NEAR(found.balance[0].means_after[1], 0.5, 1e-9);
  const Result overlap = fit(support::read_data("gbsg"), "Surv(rfstime, status) ~ hormon",
                             {.propensity = {"hormon ~ age + nodes + pgr", Estimand::kAto}});
  for (const Balance& row : overlap.propensity.value().balance)
    EXPECT_NEAR(row.difference_after, 0, 1e-8);
}

// Neither has a derivative. The Monte Carlo error of the bootstrap's is 1.6%.
TEST(AdjustedInfluence, OfACapAndOfAQuantileGivesTheBootstrapError) {
  const Result result =
      boot(support::to_table(support::confounded(1500, 6)), "Surv(time, status) ~ a",
           {.fit = {.curves = {.at = {"a=1"}, .quantiles = {0.5}},
                    .propensity = {"a ~ x1 + x2", Estimand::kAte, true, 0.8}},
            .run = {.replicates = 1999},
            .intervals = {IntervalMethod::kPercentile}});
  EXPECT_NEAR(result.estimates[0].std_error / result.estimates[0].boot_std_error, 1, 0.05);
  EXPECT_NEAR(result.estimates[1].std_error / result.estimates[1].boot_std_error, 1, 0.15);
}

}  // namespace
