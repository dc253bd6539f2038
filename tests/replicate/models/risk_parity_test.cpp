// Every back end against the reference, replicate by replicate: each risk, tt() and each statistic.
#include "reference/relative_risk.hpp"
#include "significance/root_tests.hpp"
#include "support/backends.hpp"
#include "support/comparisons.hpp"
#include "support/expect.hpp"
#include "support/parity_cases.hpp"

namespace {

using namespace parity;
using reference::Real;
using support::agree;

struct RiskCase {
  std::string name;
  support::Columns columns;
  std::string terms;
  FitOptions fit;
};

std::ostream& operator<<(std::ostream& stream, const RiskCase& test) { return stream << test.name; }

// In the first, times are short and x1 is small, so that the maxima lie inside.
std::vector<RiskCase> risk_cases() {
  support::Columns columns = support::simulate(45, 3, 7, 0.1);
  for (double& x : columns["x1"]) x = std::abs(x);
  for (double& offset : columns["o"]) offset = std::abs(offset) / 4;
  const FitOptions contrast{.contrasts = {"x1 - 2*x3"}};
  std::vector<RiskCase> cases;
  const auto add = [&](const std::string& name, const std::string& terms, FitOptions fit,
                       double power) {
    fit.risk_power = power;
    cases.push_back({name, columns, terms, fit});
  };
  for (const auto& [name, power] :
       {std::pair{"exp", 0.0}, {"linear", 1}, {"root", 0.5}, {"negative", -0.2}}) {
    add(name, "x1 + x3", contrast, power);
    add(name + std::string("_strata"), "x1 + x3 + strata(stratum) + offset(o)",
        {.ties = Ties::kBreslow}, power);
  }
  add("product", "x2 + excess(x3)", {}, 0);
  add("product_strata", "excess(x1) + x2 + excess(x3) + strata(stratum) + offset(o)",
      {.ties = Ties::kBreslow, .contrasts = {"excess(x1) - 2 * excess(x3)"}}, 0);
  add("product_log_linear_contrast", "x1 + x2 + excess(x3)", {.contrasts = {"x1 - x2"}}, 0);
  add("one_term", "x3", {}, 1);
  add("SLOW_many_terms", "x1 * x2 * x3 + o + w + f", {}, 0);
  add("tt", "x3 + tt(x3) + x1", {.contrasts = {"x3 - 0.5 * tt(x3)"}}, 0);
  add("tt_log_strata", "x2 + tt(x2, log) + tt(x3) + strata(stratum) + offset(o)",
      {.ties = Ties::kBreslow}, 0);
  add("tt_linear", "x3 + tt(x3, log)", {.contrasts = {"-x3 + tt(x3, log) / 9"}}, 1);
  return cases;
}

class RiskParity : public support::OnEveryBackend, public testing::WithParamInterface<RiskCase> {
 protected:
  static constexpr int kReplicates = 9;
  static constexpr std::uint64_t kRiskSeed = 3;
  using Found = std::function<double(int column)>;

  void fit_model(const std::string& left = "time", const std::string& more = "",
                 const std::string& weights = "") {
    FitOptions options = GetParam().fit;
    options.weights = weights;
    fitted.emplace(build_design(support::to_table(GetParam().columns),
                                "Surv(" + left + ", status) ~ " + GetParam().terms + more, options),
                   options);
    model = fitted->model;
    beta.assign(fitted->fit.beta.begin(), fitted->fit.beta.end());
    everywhere = reference::identity(beta.size());
  }

  // expect(the history on the original model) returns the check of each back end's replicate.
  template <class Expect>
  void compare_replicates(const Plan& plan, Expect expect) {
    std::vector<HostTable> tables;
    std::vector<DrawnHistories> histories;
    for (const auto& backend : backends) {
      tables.push_back(backend->solve({{plan}}, kReplicates, {})->to_host());
      histories.push_back(backend->draw(plan, 0, kReplicates));
    }
    Plan original = plan;
    original.model = model;
    for (int replicate = 0; replicate < kReplicates; ++replicate) {
      const DrawnHistories history = reference::draw(plan, replicate);
      const auto check = expect(reference::spell_out(original, fitted->data.times(), history));
      for (std::size_t k = 0; k < backends.size(); ++k) {
        SCOPED_TRACE(backends[k]->device() + ", replicate " + std::to_string(replicate));
        expect_history(histories[k], replicate, history);
        check(
            [&](int column) { return tables[k].value[flat_index(column, kReplicates, replicate)]; },
            [&](int column) {
              return tables[k].std_error[flat_index(column, kReplicates, replicate)];
            },
            tables[k].ending[replicate]);
      }
    }
  }

  void compare_estimates(Scheme scheme) {
    SCOPED_TRACE(name_of(scheme));
    const ResamplingPlan resampling(*fitted, {scheme, Statistic::kEstimate, false, kRiskSeed});
    compare_replicates(resampling.plan(), [&](const reference::Data& data) {
      const Vector best = reference::maximize(data, Vector(beta.size()), everywhere);
      const reference::Sums sums = reference::literal_sums(data, best);
      const bool inside = reference::least_slack(data, best) > 1e-5;
      const bool finite = reference::dot(best, best) < 1e10;
      return [=, this](const Found& value, const Found& std_error, Ending ending) {
        EXPECT_EQ(ending, !finite  ? Ending::kInfinite
                          : inside ? Ending::kConverged
                                   : Ending::kBoundary);
        for (int target = 0; finite && target < model.targets; ++target) {
          const Vector weights = weights_of(model, target);
          const double unit = model.unscale[target];
          const auto expected = static_cast<double>(unit * reference::dot(weights, best));
          const double error =
              inside ? unit * std::sqrt(reference::dot(weights, reference::solve(sums.i, weights)))
                     : kMissing;
          EXPECT_TRUE(
              agree(value(target), expected, 1e-6 * (inside ? error : unit + std::abs(expected))));
          EXPECT_TRUE(agree(std_error(target), error, 1e-6 * error));
        }
      };
    });
  }

  // The last target, a little below its estimate.
  void hold_last_target() {
    const int target = model.targets - 1;
    profile.emplace(model, fitted->fit, std::vector{target});
    ASSERT_TRUE(profile->hold({0.6 * fitted->fit.value[target]}));
    const std::vector<double> held = profile->original_beta();
    constrained.assign(held.begin(), held.end());
    tested = weights_of(model, target);
  }

  std::optional<FittedModel> fitted;
  Model model;
  Vector beta;
  reference::Matrix everywhere;
  std::optional<Profile> profile;
  Vector constrained;
  Vector tested;
};

TEST_P(RiskParity, Estimates) {
  fit_model();
  for (const Scheme scheme : {Scheme::kCase, Scheme::kPermutation}) compare_estimates(scheme);
  if (!model.varies_in_time()) compare_estimates(Scheme::kModel);
  fit_model("start, time", " + cluster(id)", "w");
  for (const Scheme scheme : {Scheme::kCluster, Scheme::kBayes}) compare_estimates(scheme);
}

TEST_P(RiskParity, StudentizedScores) {
  fit_model();
  ASSERT_EQ(fitted->fit.ending, Ending::kConverged);
  const ResamplingPlan resampling(
      *fitted, {Scheme::kPermutation, Statistic::kStudentizedScore, false, kRiskSeed});
  // The region is of the last two terms, or of the only one.
  const auto split = everywhere.end() - std::min(model.terms, 2);
  std::vector<std::uint8_t> joint(split - everywhere.begin());
  joint.resize(model.terms, 1);
  for (const auto matrix : {&reference::Sums::j, &reference::Sums::i, &reference::Sums::v}) {
    Plan plan = resampling.plan();
    plan.joint = view_of(joint);
    plan.variance = matrix == &reference::Sums::j   ? ScoreVariance::kPredictable
                    : matrix == &reference::Sums::i ? ScoreVariance::kObserved
                                                    : ScoreVariance::kOptional;
    compare_replicates(plan, [&](const reference::Data& data) {
      const reference::Sums sums = reference::literal_sums(data, beta);
      std::vector<double> expected;
      for (int target = 0; target < model.targets; ++target) {
        const Vector weights = weights_of(model, target);
        const auto [score, variance] = reference::adjust_score(
            sums, sums.*matrix, {weights}, reference::directions_keeping(weights));
        expected.push_back(static_cast<double>(score[0] / std::sqrt(variance[0][0])));
      }
      const auto [score, variance] = reference::adjust_score(
          sums, sums.*matrix, {split, everywhere.end()}, {everywhere.begin(), split});
      const bool positive = reference::invert(variance, 0).null_space.empty();
      expected.push_back(
          positive ? static_cast<double>(reference::dot(score, reference::solve(variance, score)))
                   : kMissing);
      return [expected](const Found& value, const Found&, Ending) {
        for (int k = 0; k < std::ssize(expected); ++k)
          EXPECT_TRUE(agree(value(k), expected[k], 1e-6)) << k;
      };
    });
  }
}

TEST_P(RiskParity, SignedRoots) {
  fit_model();
  hold_last_target();
  for (const Scheme scheme : {Scheme::kPermutation, Scheme::kConditional}) {
    if (scheme == Scheme::kConditional && model.varies_in_time()) continue;
    const ProfilePlan plan(*fitted, *profile, {scheme, Statistic::kSignedRoot, false, kRiskSeed});
    compare_replicates(plan.plan(), [&](const reference::Data& data) {
      const Vector best = reference::maximize(data, Vector(beta.size()), everywhere);
      const Vector held =
          reference::maximize(data, constrained, reference::directions_keeping(tested));
      const Real gain = reference::literal_sums(data, best).log_likelihood -
                        reference::literal_sums(data, held).log_likelihood;
      const Real root = std::copysign(std::sqrt(2 * gain),
                                      reference::dot(tested, best) - reference::dot(tested, held));
      return [root, this](const Found& value, const Found&, Ending) {
        EXPECT_TRUE(agree(value(profile->term()), static_cast<double>(root),
                          model.bounded() ? 1e-5 : 1e-6));
      };
    });
  }
}

TEST_P(RiskParity, RootsOfSeveralTerms) {
  fit_model();
  if (model.terms < 2) return;
  const std::vector held_terms = {model.terms - 2, model.terms - 1};
  profile.emplace(model, fitted->fit, held_terms);
  ASSERT_TRUE(profile->hold({0, 0}));
  constrained.assign(profile->maximum().beta.begin(), profile->maximum().beta.end());
  const ProfilePlan plan(*fitted, *profile,
                         {Scheme::kPermutation, Statistic::kSignedRoot, false, kRiskSeed});
  compare_replicates(plan.plan(), [&](const reference::Data& data) {
    const Vector best = reference::maximize(data, Vector(beta.size()), everywhere);
    const Vector held =
        model.terms == 2
            ? constrained
            : reference::maximize(data, constrained, {everywhere.begin(), everywhere.end() - 2});
    const Real gain = reference::literal_sums(data, best).log_likelihood -
                      reference::literal_sums(data, held).log_likelihood;
    return [gain, this](const Found& value, const Found&, Ending) {
      EXPECT_TRUE(agree(std::abs(value(profile->term())), static_cast<double>(std::sqrt(2 * gain)),
                        model.bounded() ? 1e-5 : 1e-6));
    };
  });
}

TEST_P(RiskParity, ScorePairs) {
  fit_model();
  hold_last_target();
  const ProfilePlan plan(*fitted, *profile,
                         {Scheme::kPermutation, Statistic::kScorePair, false, kRiskSeed});
  // The profile's terms: the held one moves the target, and the others keep it.
  reference::Matrix axes = everywhere;
  const int held = profile->term();
  for (int term = 0; term < model.terms; ++term)
    axes[term][held] = (term == held ? 1 : -tested[term]) / tested[held];
  compare_replicates(plan.plan(), [&](const reference::Data& data) {
    const reference::Sums first = reference::literal_sums(data, beta);
    const reference::Sums second = reference::literal_sums(data, constrained);
    Vector expected = reference::times(axes, first.score);
    for (const Real score : reference::times(axes, second.score)) expected.push_back(score);
    expected.push_back(first.log_likelihood - second.log_likelihood);
    return [expected](const Found& value, const Found&, Ending) {
      for (int k = 0; k < std::ssize(expected); ++k)
        EXPECT_TRUE(agree(value(k), static_cast<double>(expected[k]), 1e-8)) << k;
    };
  });
}

INSTANTIATE_TEST_SUITE_P(Risks, RiskParity, testing::ValuesIn(risk_cases()), support::kByName);

}  // namespace
