// Every back end against the plain reference, replicate by replicate.
#include "model/curve_fit.hpp"
#include "names.hpp"
#include "reference/curve_targets.hpp"
#include "reference/histories.hpp"
#include "schemes/resampling_plan.hpp"
#include "support/backends.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using namespace riskset::detail;
using reference::Real;
using reference::Vector;
using support::agree;

struct Case {
  std::string name;
  support::Columns columns;
  std::string formula;
  FitOptions fit;
  PlanRequest request;
  int replicates = 0;
};

std::ostream& operator<<(std::ostream& stream, const Case& test) { return stream << test.name; }

// A value of NaN is missing, and one of infinity is anything that is not finite.
struct Expected {
  std::vector<double> value;
  std::vector<double> std_error;
  std::vector<double> score;
  std::vector<reference::Target> curves;
  Ending ending = Ending::kConverged;
};

Vector weights_of(const Model& model, int target) {
  Vector weights(model.terms);
  for (int term = 0; term < model.terms; ++term) {
    weights[term] = combine(model, target, [&](int j) { return j == term ? 1.0 : 0.0; });
  }
  return weights;
}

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
    const double* const row = &plan.covariance[cell(target, model.terms, 0)];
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

void compare(const DrawnHistories& drawn, int replicate, const DrawnHistories& expected) {
  const std::size_t rows = expected.size();
  for (std::size_t row = 0; row < rows; ++row) {
    const DrawnRow& found = drawn[replicate * rows + row];
    ASSERT_EQ(std::tie(found.subject, found.time, found.fails),
              std::tie(expected[row].subject, expected[row].time, expected[row].fails))
        << "position " << row;
    // Exact for counts; exponential weights differ from the maths library's in the last bits.
    ASSERT_NEAR(found.multiplier, expected[row].multiplier, 1e-12);
  }
}

class Parity : public support::OnEveryBackend, public testing::WithParamInterface<Case> {};

TEST_P(Parity, DrawsAndSolvesAsTheReference) {
  constexpr std::int64_t kFirst =
      (std::int64_t{1} << 32) - 3;  // so that both counter words are used
  const Case& test = GetParam();
  const FittedModel fitted(
      build_design(support::to_table(test.columns), test.formula, test.fit,
                   {.censor_time = test.request.scheme == Scheme::kFixed ? "limit" : ""}),
      test.fit);
  const ResamplingPlan resampling(fitted, test.request);
  Plan plan = resampling.plan();
  std::vector<CurveSpec> specs = list_curve_targets(fitted, test.fit.curves, false);
  BandTable band = specs.empty() ? BandTable() : CurveFit(fitted, specs).band(0, 0.1, 1);
  band.log_log = test.fit.ties == Ties::kEfron;  // either way, so that both scales are tried
  if (!specs.empty()) specs.push_back({.kind = ReadingKind::kBand, .band = &band});
  const CurvePlan curves(fitted, specs, keeps_rows_in_place(plan.draw.kind));
  plan.curves = curves.view();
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
      const double value = tables.front().value[cell(term, test.replicates, replicate)];
      near[term] = std::isnan(value) ? 0 : value / plan.model.unscale[term];
    }
    const Expected expected =
        expect_of(plan, reference::spell_out(plan, fitted.data.times(), history), near);
    for (std::size_t k = 0; k < backends.size(); ++k) {
      SCOPED_TRACE(backends[k]->device() + ", replicate " + std::to_string(replicate));
      compare(histories[k], replicate, history);
      compare(tables[k], replicate, expected, plan.statistic == Statistic::kStudentizedScore);
    }
  }
}

constexpr std::uint64_t kSeed = 0x123456789ABCDEF;

struct Draws {
  const char* name;
  PlanRequest request;
};

constexpr Draws kCase{"case", {Scheme::kCase, Statistic::kEstimate, true, kSeed}};
constexpr Draws kCluster{"cluster", {Scheme::kCluster, Statistic::kEstimate, false, kSeed}};
constexpr Draws kBayes{"bayes", {Scheme::kBayes, Statistic::kEstimate, false, kSeed}};
constexpr Draws kModel{"model", {Scheme::kModel, Statistic::kEstimate, true, kSeed}};
constexpr Draws kConditional{"conditional",
                             {Scheme::kConditional, Statistic::kEstimate, false, kSeed}};
constexpr Draws kFixed{"fixed", {Scheme::kFixed, Statistic::kEstimate, false, kSeed}};
constexpr Draws kPermutation{"permutation",
                             {Scheme::kPermutation, Statistic::kEstimate, true, kSeed}};
constexpr Draws kScore{"score", {Scheme::kPermutation, Statistic::kStudentizedScore, false, kSeed}};

class Cases {
 public:
  void add(const std::string& name, const support::Columns& columns, const std::string& formula,
           int replicates, const std::vector<Draws>& draws = {kCase, kModel, kPermutation, kScore},
           const FitOptions& fit = {}) {
    for (const Draws& draw : draws)
      all.push_back({name + "_" + draw.name, columns, formula, fit, draw.request, replicates});
  }

  void add_size(int rows, int terms, int replicates, double time_grid = 0) {
    add("n" + std::to_string(rows) + "_p" + std::to_string(terms),
        support::simulate(rows, terms, rows + terms, time_grid), support::plain_formula(terms),
        replicates);
  }

  std::vector<Case> all;
};

std::vector<Case> awkward_sizes() {
  Cases cases;
  cases.add("n2", {{"time", {1, 1}}, {"status", {1, 1}}, {"x1", {0, 1}}}, support::plain_formula(1),
            13);
  cases.add("n2_monotone", {{"time", {1, 2}}, {"status", {1, 0}}, {"x1", {0, 1}}},
            support::plain_formula(1), 13, {kCase});
  cases.add_size(7, 1, 67);
  cases.add_size(31, 1, 37);
  cases.add_size(31, 7, 19);
  cases.add_size(33, 2, 37, 0.25);
  for (const int terms : {3, 4, 5, 6, 8, 9}) cases.add_size(64 + terms, terms, 9, 0.05);
  cases.add_size(257, 7, 11);
  cases.add_size(257, 20, 3, 0.02);
  cases.add_size(257, 50, 1);
  cases.add_size(2203, 2, 1, 0.001);  // past shared memory, in the largest blocks
  const support::Columns tied = support::simulate(131, 2, 5, 1000);
  cases.add("all_tied", tied, support::plain_formula(2), 11);
  cases.add("all_tied_breslow", tied, support::plain_formula(2), 11, {kCase, kPermutation, kScore},
            {.ties = Ties::kBreslow});
  return cases.all;
}

std::vector<Case> model_features() {
  Cases cases;
  const support::Columns columns = support::simulate(90, 3, 11, 0.03);
  const std::string plain = support::plain_formula(3);
  const std::string counting = "Surv(start, time, status) ~ x1 + x2 + x3";
  for (const Ties ties : {Ties::kEfron, Ties::kBreslow}) {
    const std::string suffix = ties == Ties::kEfron ? "_efron" : "_breslow";
    const FitOptions sampled{.ties = ties, .weights = "w"};
    const FitOptions counted{.ties = ties, .weights = "f", .weight_type = WeightType::kFrequency};
    cases.add("strata_offset_contrast" + suffix, columns, plain + " + strata(stratum) + offset(o)",
              11, {kCase, kBayes, kModel, kConditional, kFixed, kPermutation, kScore},
              {.ties = ties, .contrasts = {"x1 - 2*x3"}});
    cases.add("start_stop" + suffix, columns, counting, 11, {kCase, kBayes}, {.ties = ties});
    cases.add("sampling" + suffix, columns, plain, 9, {kCase, kBayes}, sampled);
    cases.add("frequency" + suffix, columns, plain, 9, {kCase, kBayes}, counted);
    cases.add("clusters" + suffix, columns, plain + " + cluster(id)", 9, {kCluster, kBayes},
              counted);
    cases.add("everything" + suffix, columns,
              counting + " + strata(stratum) + offset(o) + cluster(id)", 9,
              {kCase, kCluster, kBayes}, sampled);
    cases.add("firth" + suffix, support::simulate(17, 3, 3, 0.2), plain, 13,
              {kCase, kBayes, kModel, kPermutation}, {.ties = ties, .firth = true});
    cases.add("firth_everything" + suffix, columns, counting + " + strata(stratum) + cluster(id)",
              3, {kCluster}, {.ties = ties, .weights = "w", .firth = true});
  }
  cases.add("firth_all_tied", support::simulate(40, 2, 5, 1000), support::plain_formula(2), 5,
            {kCase}, {.firth = true});
  cases.add("start_stop_untied", support::simulate(300, 2, 8),
            "Surv(start, time, status) ~ x1 + x2", 5, {kCase});
  return cases.all;
}

std::vector<Case> hard_data() {
  Cases cases;
  support::Columns columns = support::simulate(40, 2, 21);
  // The reference level has one subject, and another level has two.
  std::vector<double>& level = columns["level"];
  for (int row = 0; row < 40; ++row) level.push_back(row < 3 ? std::min(row, 1) : 2 + row % 2);
  cases.add("rare_levels", columns, "Surv(time, status) ~ x1 + factor(level)", 61,
            {kCase, kPermutation}, {.contrasts = {"factor(level)2 - factor(level)3"}});

  support::Columns few = support::simulate(100, 3, 4);
  for (int row = 3; row < 100; ++row) few["status"][row] = 0;
  cases.add("few_events", few, "Surv(time, status) ~ x3", 61);
  cases.add("few_events_curves", few, "Surv(time, status) ~ x3 + strata(stratum)", 41,
            {kCase, kModel}, {.curves = {.times = {0.5}, .quantiles = {0.01}}});

  // The first to fail has a log risk in the thousands, and so has another who enters late.
  columns["x1"][0] = 5000;
  columns["time"][0] = 1e-4;
  cases.add("outlier", columns, support::plain_formula(2), 21);
  columns["start"][0] = 0.4;
  columns["time"][0] = 0.4001;
  cases.add("huge_risk_leaves", columns, "Surv(start, time, status) ~ x1 + x2", 21,
            {kCase, kBayes});
  return cases.all;
}

std::vector<Case> curve_targets() {
  Cases cases;
  const support::Columns columns = support::simulate(50, 2, 31, 0.04);
  const std::string plain = support::plain_formula(2);
  const std::vector<Draws> all = {kCase, kBayes, kModel, kConditional, kFixed, kPermutation};
  for (const CurveForm form : {CurveForm::kExponential, CurveForm::kProduct, CurveForm::kSmooth}) {
    const std::string name = name_of(form);
    const CurveOptions one{
        .times = {0.01, 0.21, 0.5, 1.7, 9}, .quantiles = {0.1, 0.5, 0.93}, .form = form};
    CurveOptions two = one;
    two.at = {"x1=-0.5", "x1=1,x2=0"};
    two.difference = true;
    cases.add(name, columns, plain, 11, all, {.curves = two});
    cases.add(name + "_strata", columns, plain + " + strata(stratum) + offset(o)", 7,
              {kCase, kModel}, {.ties = Ties::kBreslow, .curves = two});
    cases.add(name + "_no_terms", columns, "Surv(time, status) ~ strata(stratum)", 11,
              {kCase, kConditional}, {.curves = one});
    cases.add(name + "_everything", columns, "Surv(start, time, status) ~ x1 + x2 + cluster(id)", 5,
              {kCluster}, {.weights = "w", .firth = true, .curves = two});
  }
  support::Columns rare = columns;
  for (int row = 0; row < 50; ++row) rare["level"].push_back(row == 3 ? 1 : 0);
  cases.add("lost_level", rare, "Surv(time, status) ~ x1 + level", 19, {kCase},
            {.curves = {.at = {"level=0", "level=1"}, .times = {0.5}}});
  cases.add("n1500", support::simulate(1500, 1, 2), support::plain_formula(1), 1, {kCase, kModel},
            {.curves = {.times = {0.5}, .quantiles = {0.5}}});
  return cases.all;
}

INSTANTIATE_TEST_SUITE_P(Curves, Parity, testing::ValuesIn(curve_targets()), support::kByName);
INSTANTIATE_TEST_SUITE_P(Sizes, Parity, testing::ValuesIn(awkward_sizes()), support::kByName);
INSTANTIATE_TEST_SUITE_P(Features, Parity, testing::ValuesIn(model_features()), support::kByName);
INSTANTIATE_TEST_SUITE_P(HardData, Parity, testing::ValuesIn(hard_data()), support::kByName);

class Picks : public support::OnEveryBackend {};

// With three million tickets, about a thousand words in each replicate are rejected.
TEST_F(Picks, AreRedrawnAlikeAfterARejection) {
  const support::Columns columns = {
      {"time", {1, 2, 3}}, {"status", {1, 1, 0}}, {"x", {1, 0, 1}}, {"f", {1e6, 1e6, 1e6}}};
  const FitOptions fit{.weights = "f", .weight_type = WeightType::kFrequency};
  const FittedModel fitted(build_design(support::to_table(columns), "Surv(time, status) ~ x", fit),
                           fit);
  const ResamplingPlan resampling(fitted, kCase.request);
  const DrawnHistories expected = reference::draw(resampling.plan(), 0);
  for (const auto& backend : backends) compare(backend->draw(resampling.plan(), 0, 1), 0, expected);
}

}  // namespace
