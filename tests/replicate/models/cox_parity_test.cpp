// Every back end against the plain reference, replicate by replicate.
#include "analysis/analysis.hpp"
#include "reference/curve_targets.hpp"
#include "reference/histories.hpp"
#include "support/backends.hpp"
#include "support/comparisons.hpp"
#include "support/expect.hpp"
#include "support/parity_cases.hpp"
#include "targets/curves/curve_fit.hpp"

namespace {

using namespace parity;
using reference::Real;
using reference::Vector;
using support::agree;

struct Expected {
  std::vector<double> value;
  std::vector<double> std_error;
  std::vector<double> score;
  std::vector<reference::Target> curves;
  Ending ending = Ending::kConverged;
};

bool moves_along(const Vector& weights, const reference::Matrix& directions) {
  return std::any_of(directions.begin(), directions.end(), [&](const Vector& direction) {
    return std::abs(reference::dot(weights, direction)) > 1e-6;
  });
}

// Under Firth's penalty the reference takes one Newton step from `near`, which is enough to show
// how far that is from the root.
reference::Fit solve(const Plan& plan, const reference::Data& data, const Vector& near) {
  if (plan.statistic == Statistic::kEstimate && !plan.model.firth) return reference::fit(data);
  const reference::Likelihood at = reference::likelihood(data, near);
  reference::Fit fit{near, reference::invert(at.information, 1e-13), {}};
  fit.aliased = fit.inverse.null_space;
  const Vector step = reference::times(
      fit.inverse.matrix, plan.model.firth ? reference::firth_gradient(data, near) : at.score);
  for (std::size_t j = 0; j < step.size(); ++j)
    fit.beta[j] = step[j] + (plan.model.firth ? near[j] : 0);
  return fit;
}

Expected expect_of(const Plan& plan, const reference::Data& data, const Vector& near) {
  const Model& model = plan.model;
  const reference::Fit fit = solve(plan, data, near);
  const Vector fitted(plan.fitted.data, plan.fitted.data + model.terms);
  const Vector score =
      plan.covariance.empty() ? Vector() : reference::likelihood(data, fitted).score;
  Expected expected;
  bool unbounded = fit.inverse.null_space.size() > fit.aliased.size();
  for (int target = 0; target < model.targets; ++target) {
    const Vector weights = weights_of(model, target);
    const Real error =
        std::sqrt(reference::dot(weights, reference::times(fit.inverse.matrix, weights)));
    const Real value = reference::dot(weights, fit.beta);
    const bool studentized = plan.statistic == Statistic::kStudentizedScore;
    const bool runs_away = !studentized && error > 1e4;
    unbounded = unbounded || runs_away;
    expected.value.push_back(
        static_cast<double>(studentized ? value / error : value * model.unscale[target]));
    expected.std_error.push_back(static_cast<double>(error * model.unscale[target]));
    if (runs_away || moves_along(weights, fit.inverse.null_space)) {
      expected.value.back() = moves_along(weights, fit.aliased)
                                  ? kMissing
                                  : std::copysign(kInfinity, static_cast<double>(value));
      expected.std_error.back() = kMissing;
    }
    if (score.empty()) continue;
    const double* const row = &plan.covariance[flat_index(target, model.terms, 0)];
    expected.score.push_back(static_cast<double>(reference::dot({row, row + model.terms}, score)));
  }
  if (!fit.aliased.empty()) expected.ending = Ending::kSingular;
  if (unbounded) expected.ending = Ending::kInfinite;
  if (std::none_of(data.subjects.begin(), data.subjects.end(),
                   [](const auto& subject) { return subject.event; })) {
    expected.ending = Ending::kNoEvents;
  }
  // The reference does not take the limits of curves.
  if (unbounded) return expected;
  for (const reference::Target& target : reference::curve_targets(plan, data, fit)) {
    expected.curves.push_back(target);
  }
  return expected;
}

void compare(const HostTable& table, int replicate, const Expected& expected, bool studentized) {
  EXPECT_EQ(table.ending[replicate], expected.ending);
  for (std::size_t target = 0; target < expected.value.size(); ++target) {
    SCOPED_TRACE("target " + std::to_string(target));
    const std::size_t place = target * table.ending.size() + replicate;
    const double error = expected.std_error[target];
    if (std::isinf(expected.value[target]) && expected.value.size() > 1) {
      // Among several terms, the way out to infinity need not be unique.
      EXPECT_FALSE(std::isfinite(table.value[place])) << table.value[place];
    } else {
      EXPECT_TRUE(
          agree(table.value[place], expected.value[target], 1e-6 * (studentized ? 1 : error)));
    }
    EXPECT_TRUE(agree(table.std_error[place], error, 1e-6 * error));
    if (!expected.score.empty()) {
      EXPECT_TRUE(agree(table.score[place], expected.score[target],
                        1e-6 * (1 + std::abs(expected.score[target]))));
    }
  }
  for (std::size_t k = 0; k < expected.curves.size(); ++k) {
    SCOPED_TRACE("curve target " + std::to_string(k));
    const std::size_t place = (expected.value.size() + k) * table.ending.size() + replicate;
    const auto [value, error] = expected.curves[k];
    const double tolerance = 1e-6 * (error > 0 ? error : 1e-2) + 1e-12;
    EXPECT_TRUE(agree(table.value[place], value, tolerance));
    EXPECT_TRUE(agree(table.std_error[place], error, tolerance));
  }
}

class Parity : public support::OnEveryBackend, public testing::WithParamInterface<Case> {};

TEST_P(Parity, DrawsAndSolvesAsTheReference) {
  constexpr std::int64_t kFirst =
      (std::int64_t{1} << 32) - 3;  // so that both counter words are used
  const Case& test = GetParam();
  const FittedModel fitted(
      checked_design(support::to_table(test.columns), test.formula, test.fit,
                     {.censor_time = test.plan_options.scheme == Scheme::kFixed ? "limit" : "",
                      .generate = test.generate}),
      test.fit);
  const ResamplingPlan resampling(fitted, test.plan_options);
  Plan plan = resampling.plan();
  std::vector<CurveQuery> queries = list_curve_queries(fitted, test.fit.curves, false);
  BandTable band = queries.empty() ? BandTable() : fit_curves(fitted, queries)->band(0, 0.1, 1);
  band.log_log = test.fit.ties == Ties::kEfron;  // either way, so that both scales are tried
  if (!queries.empty()) queries.push_back({.kind = FunctionalKind::kBand, .band = &band});
  const CurvePlan curves(fitted, queries, keeps_rows_in_place(plan.draw.kind));
  plan.derived.of<Curves>() = curves.view();
  plan.run_has_band = !queries.empty();
  std::vector<DrawnHistories> histories;
  std::vector<HostTable> tables;
  for (const auto& backend : backends) {
    histories.push_back(backend->draw(plan, kFirst, test.replicates));
    tables.push_back(backend->solve({{plan, kFirst}}, test.replicates, {})->to_host());
    EXPECT_TRUE(std::equal(
        histories.back().begin(), histories.back().end(), histories.front().begin(),
        [](const DrawnRow& a, const DrawnRow& b) { return a.multiplier == b.multiplier; }));
  }
  for (int replicate = 0; replicate < test.replicates; ++replicate) {
    const DrawnHistories history = reference::draw(plan, kFirst + replicate);
    Vector near(plan.fitted.data, plan.fitted.data + plan.model.terms);
    for (int term = 0; plan.model.firth && term < plan.model.terms; ++term) {
      const double value = tables.front().value[flat_index(term, test.replicates, replicate)];
      near[term] = std::isnan(value) ? 0 : value / plan.model.unscale[term];
    }
    const Expected expected =
        expect_of(plan, reference::spell_out(plan, fitted.data.times(), history), near);
    for (std::size_t k = 0; k < backends.size(); ++k) {
      SCOPED_TRACE(backends[k]->device() + ", replicate " + std::to_string(replicate));
      expect_history(histories[k], replicate, history);
      compare(tables[k], replicate, expected, plan.statistic == Statistic::kStudentizedScore);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Curves, Parity, testing::ValuesIn(curve_targets()), support::kByName);
INSTANTIATE_TEST_SUITE_P(Sizes, Parity, testing::ValuesIn(awkward_sizes()), support::kByName);
INSTANTIATE_TEST_SUITE_P(Features, Parity, testing::ValuesIn(model_features()), support::kByName);
INSTANTIATE_TEST_SUITE_P(HardData, Parity, testing::ValuesIn(hard_data()), support::kByName);

class Picks : public support::OnEveryBackend {};

// With three million units, about a thousand words in each replicate are rejected.
TEST_F(Picks, SLOW_AreRedrawnAlikeAfterARejection) {
  const support::Columns columns = {
      {"time", {1, 2, 3}}, {"status", {1, 1, 0}}, {"x", {1, 0, 1}}, {"f", {1e6, 1e6, 1e6}}};
  const FitOptions fit{.weights = "f", .weight_type = WeightType::kFrequency};
  const FittedModel fitted(build_design(support::to_table(columns), "Surv(time, status) ~ x", fit),
                           fit);
  const ResamplingPlan resampling(fitted, kCase.plan_options);
  const DrawnHistories expected = reference::draw(resampling.plan(), 0);
  for (const auto& backend : backends)
    expect_history(backend->draw(resampling.plan(), 0, 1), 0, expected);
}

}  // namespace
