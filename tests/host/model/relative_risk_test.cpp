// The linear, power and product risks, and tt().
#include "reference/relative_risk.hpp"

#include "model/fitted_model.hpp"
#include "reference/histories.hpp"
#include "schemes/resampling_plan.hpp"
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using support::agree;
using support::refused;
using support::warning;

reference::Data original_data(const detail::FittedModel& fitted) {
  const detail::Model& model = fitted.model;
  detail::DrawnHistories history;
  for (int row = 0; row < model.layout.rows; ++row)
    history.push_back({row, model.layout.row_group[row] >= 0, 1, model.stop[row]});
  return reference::spell_out({.model = model}, fitted.data.times(), history);
}

void expect_sums(const detail::FittedModel& fitted, const std::vector<double>& beta) {
  using detail::ScoreVariance;
  const int terms = fitted.model.terms;
  const int rows = fitted.model.layout.rows;
  detail::HostSolver solver(fitted.model);
  const reference::Sums literal =
      reference::literal_sums(original_data(fitted), {beta.begin(), beta.end()});
  const auto shifted = [&](int a, double by_a, int b, double by_b) {
    std::vector<double> point = beta;
    point[a] += by_a;
    point[b] += by_b;
    return solver.log_likelihood(point);
  };
  EXPECT_NEAR(solver.log_likelihood(beta), literal.log_likelihood, 1e-10);
  const std::vector<double> residuals = solver.score_residuals();
  const std::vector<double> i = solver.score_variance(beta, ScoreVariance::kObserved);
  const std::vector<double> j = solver.score_variance(beta, ScoreVariance::kPredictable);
  const std::vector<double> v = solver.score_variance(beta, ScoreVariance::kOptional);
  constexpr double kStep = 1e-4;
  for (int a = 0; a < terms; ++a) {
    const double* const own = &residuals[detail::flat_index(a, rows, 0)];
    const double score = std::accumulate(own, own + rows, 0.0);
    EXPECT_NEAR(score, literal.score[a], 1e-10);
    EXPECT_NEAR(score, (shifted(a, kStep, a, 0) - shifted(a, -kStep, a, 0)) / (2 * kStep), 1e-4);
    for (int b = 0; b < terms; ++b) {
      const std::size_t place = detail::flat_index(a, terms, b);
      EXPECT_NEAR(i[place], literal.i[a][b], 1e-10);
      EXPECT_NEAR(j[place], literal.j[a][b], 1e-10);
      EXPECT_NEAR(v[place], literal.v[a][b], 1e-10);
      const double second = shifted(a, kStep, b, kStep) - shifted(a, kStep, b, -kStep) -
                            shifted(a, -kStep, b, kStep) + shifted(a, -kStep, b, -kStep);
      EXPECT_NEAR(i[place], -second / (4 * kStep * kStep), 1e-3);
    }
  }
}

TEST(RelativeRisk, TheScoreAndItsVariancesAreTheDerivativesAndTheLiteralSums) {
  const Table table = support::to_table(support::simulate(40, 3, 2, 0.1));
  for (const double power : {0.0, 1.0, 0.5, 2.0, -1.0, 1e-6}) {
    for (const char* terms : {"x1 + x2 + x3", "x1 + tt(x2) + tt(x3, log) + strata(stratum)"}) {
      for (const Ties ties : {Ties::kEfron, Ties::kBreslow}) {
        SCOPED_TRACE(std::to_string(power) + ", " + terms);
        const FitOptions options{.ties = ties, .weights = "w", .risk_power = power};
        const std::string left =
            ties == Ties::kEfron ? "Surv(time, status) ~ " : "Surv(start, time, status) ~ ";
        expect_sums({detail::build_design(table, left + terms, options), options},
                    {0.02, -0.01, 0.03});
      }
    }
  }
}

TEST(RelativeRisk, SoAreThoseOfAProduct) {
  const Table table = support::to_table(support::simulate(40, 3, 2, 0.1));
  for (const char* formula :
       {"Surv(time, status) ~ x1 + x2 + excess(x3)",
        "Surv(start, time, status) ~ excess(x1) + x2 + excess(x3) + strata(stratum) + offset(o)",
        "Surv(time, status) ~ excess(x1) + excess(x2) + excess(x3) + offset(o)"}) {
    for (const Ties ties : {Ties::kEfron, Ties::kBreslow}) {
      SCOPED_TRACE(formula);
      const FitOptions options{.ties = ties, .weights = "w"};
      expect_sums({detail::build_design(table, formula, options), options}, {0.1, -0.05, 0.15});
    }
  }
}

// With one binary covariate the risks are the same model under another name.
TEST(RelativeRisk, OfOneBinaryCovariateIsTheCoxHazardRatio) {
  const Table table = support::read_data("leukaemia");
  for (const Scheme scheme : {Scheme::kCase, Scheme::kBayes, Scheme::kModel, Scheme::kConditional,
                              Scheme::kPermutation}) {
    BootOptions options{
        .fit = {.curves = {.at = {"group=placebo"}, .times = {8}, .quantiles = {0.5}}},
        .run = {.replicates = 99, .keep_replicates = true},
        .scheme = scheme};
    const Result cox = boot(table, support::kByGroup, options);
    for (const double power : {1.0, 0.3, -0.5}) {
      options.fit.risk_power = power;
      const Result other = boot(table, support::kByGroup, options);
      const auto log_ratio = [&](double beta) { return std::log1p(power * beta) / power; };
      EXPECT_NEAR(log_ratio(other.estimates[0].estimate), cox.estimates[0].estimate, 1e-7);
      EXPECT_NEAR(other.model.loglik, cox.model.loglik, 1e-9);
      for (std::size_t k = 1; k < cox.estimates.size(); ++k) {
        EXPECT_NEAR(other.estimates[k].estimate, cox.estimates[k].estimate, 1e-7);
        EXPECT_NEAR(other.estimates[k].std_error, cox.estimates[k].std_error, 1e-7);
        EXPECT_NEAR(other.estimates[k].robust_std_error, cox.estimates[k].robust_std_error, 1e-7);
      }
      for (int b = 0; b < 99; ++b) {
        if (cox.outcomes[b] != Outcome::kConverged) continue;
        EXPECT_NEAR(log_ratio(other.replicates[0].values[b]), cox.replicates[0].values[b], 1e-6);
        EXPECT_NEAR(other.replicates[1].values[b], cox.replicates[1].values[b], 1e-6);
      }
    }
  }
}

const support::Columns kSpared = {{"time", {1, 2, 3, 4, 5, 6, 7, 8}},
                                  {"status", {1, 0, 1, 1, 0, 1, 0, 0}},
                                  {"x", {0, 1, 0, 0, 1, 0, 0, 1}}};

TEST(RelativeRisk, AGroupWithoutEventsLiesOnTheBoundaryOrAtInfinity) {
  const Table table = support::to_table(kSpared);
  for (const double power : {1.0, 0.5, 0.4, 0.1, 0.001, 2.0}) {
    SCOPED_TRACE(power);
    const Result result = fit(table, "Surv(time, status) ~ x", {.risk_power = power});
    const double slack = 1 + power * result.estimates[0].estimate;
    EXPECT_TRUE(slack > 0 && slack < 1e-4) << slack;
    EXPECT_TRUE(result.model.boundary);
    EXPECT_TRUE(std::isnan(result.estimates[0].std_error));
    EXPECT_NE(warning(result, "boundary_estimate"), "");
    // The others fail from risk sets of 5, 4, 3 and 2.
    EXPECT_NEAR(result.model.loglik, -std::log(120), power > 1 ? 2e-3 : 1e-6);
    const Result opposite = fit(table, "Surv(time, status) ~ I(1 - x)", {.risk_power = power});
    EXPECT_EQ(opposite.estimates[0].estimate, detail::kInfinity);
    EXPECT_NE(warning(opposite, "monotone_likelihood"), "");
  }
}

// The first row is censored at once, so it bounds the coefficient and adds nothing else.
TEST(RelativeRisk, StaysPositiveForARowThatIsInNoRiskSet) {
  const support::Columns columns = {
      {"time", {0.5, 1, 2, 3, 4, 5}}, {"status", {0, 1, 1, 1, 1, 1}}, {"x", {10, 0, 0, 1, 0, 1}}};
  const Result result =
      fit(support::to_table(columns), "Surv(time, status) ~ x", {.risk_power = 1});
  EXPECT_NEAR(result.estimates[0].estimate, -0.1, 1e-7);
  EXPECT_TRUE(result.model.boundary);
}

TEST(RelativeRisk, SLOW_SmallDataSetsEndAtAMaximumWithPositiveRisks) {
  int on_boundary = 0;
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    const FitOptions options{.risk_power = std::array{1.0, 0.5, -0.5}.at(seed % 3)};
    const std::string formula =
        seed % 5 == 0 ? "Surv(time, status) ~ x1 + tt(x3)" : support::plain_formula(3);
    const detail::FittedModel fitted(
        detail::build_design(support::to_table(support::simulate(15, 3, seed)), formula, options),
        options);
    ASSERT_NE(fitted.fit.ending, detail::Ending::kNotConverged);
    const reference::Data data = original_data(fitted);
    const reference::Vector beta(fitted.fit.beta.begin(), fitted.fit.beta.end());
    EXPECT_GT(reference::least_slack(data, beta), 0);
    const reference::Vector polished =
        reference::maximize(data, beta, reference::identity(beta.size()));
    EXPECT_NEAR(fitted.fit.loglik, reference::literal_sums(data, polished).log_likelihood, 1e-3);
    on_boundary += fitted.fit.ending == detail::Ending::kBoundary ? 1 : 0;
  }
  EXPECT_GT(on_boundary, 12);
}

TEST(RelativeRisk, BoundaryReplicatesAreCountedAmongTheConverged) {
  support::Columns columns = kSpared;
  columns["status"][1] = 1;
  const Result result =
      boot(support::to_table(columns), "Surv(time, status) ~ x",
           {.fit = {.risk_power = 1}, .run = {.replicates = 199, .keep_replicates = true}});
  const Resampling run = result.resampling.value_or(Resampling());
  const std::vector<double>& values = result.replicates[0].values;
  EXPECT_EQ(run.boundary,
            std::count_if(values.begin(), values.end(), [](double x) { return x < -0.99999; }));
  EXPECT_GT(run.boundary, 20);
  EXPECT_EQ(run.converged + run.infinite + run.singular + run.no_events, 199);
  EXPECT_NE(warning(result, "replicates_on_boundary"), "");
}

TEST(RelativeRisk, AProfileWithoutAPositiveRiskHasNoCurve) {
  const Result result = fit(support::read_data("lung"), "Surv(time, status) ~ ph.ecog",
                            {.curves = {.at = {"ph.ecog=-9"}, .times = {100}}, .risk_power = 1});
  EXPECT_TRUE(std::isnan(result.estimates[1].estimate));
  EXPECT_NE(warning(result, "profile_without_risk"), "");
}

TEST(RelativeRisk, RefusesWhatItCannotMean) {
  const Table table = support::read_data("awkward");
  const auto refuses = [&](const std::string& formula, const BootOptions& options,
                           const std::string& part) {
    return refused([&] { boot(table, "Surv(" + formula, options); }, part);
  };
  EXPECT_TRUE(refuses("time, status) ~ tt(karno, sqrt)", {}, "tt(x, log)"));
  EXPECT_TRUE(refuses("time, status) ~ tt()", {}, "tt(x, log)"));
  EXPECT_TRUE(refuses("time, status) ~ log(tt(karno))", {}, "around a whole variable"));
  EXPECT_TRUE(refuses("time, status) ~ tt(karno):tt(age)", {}, "only one tt()"));
  EXPECT_TRUE(refuses("from_zero, status) ~ tt(karno, log)", {}, "fails at time 0"));
  EXPECT_TRUE(
      refuses("time, status) ~ tt(karno)", {.scheme = Scheme::kModel}, "--scheme case can"));
  EXPECT_TRUE(refuses("time, status) ~ tt(karno)", {.band = true}, "no survival curves"));
  EXPECT_TRUE(refuses("time, status) ~ karno", {.fit = {.firth = true, .risk_power = 1}},
                      "--firth is for"));
  EXPECT_TRUE(refuses("time, status) ~ karno", {.fit = {.risk_power = 99}}, "--risk is power:99"));
  EXPECT_TRUE(
      refuses("time, status) ~ karno + offset(-trt)", {.fit = {.risk_power = 1}}, "data row 1"));
}

}  // namespace
