// Every back end against the reference, replicate by replicate: each family under each scheme.
#include "names.hpp"
#include "reference/parametric.hpp"
#include "reference/random.hpp"
#include "support/backends.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace parametric_parity {
namespace {

using namespace riskset;
using reference::Real;
using reference::Vector;
using support::agree;
using History = std::vector<HistoryRow>;

struct FamilyCase {
  std::string name;
  BootOptions options;
  bool late_and_clustered = false;
  bool stratified = false;
  bool late = late_and_clustered;
};

std::ostream& operator<<(std::ostream& stream, const FamilyCase& test) {
  return stream << test.name;
}

std::vector<FamilyCase> family_cases() {
  std::vector<FamilyCase> cases;
  for (const std::string text :
       {"exponential", "weibull", "gompertz", "lognormal", "loglogistic", "piecewise:0.2,0.6"}) {
    BaselineOptions baseline;
    detail::parse_baseline("", text, baseline);
    const auto add = [&](const std::string& name, BootOptions options, bool late, bool stratified) {
      options.fit.baseline = baseline;
      if (name == "window") options.fit.baseline->from = 0.05;
      if (name == "window") options.fit.baseline->to = 1.5;
      cases.push_back({detail::name_of(baseline.family) + "_" + name, options, late, stratified});
    };
    constexpr StandardError kRobust = StandardError::kRobust;
    const FitOptions counted{.weights = "f", .weight_type = WeightType::kFrequency};
    add("case", {}, false, true);
    // With one stratum and the model's errors, the lanes take their fused passes.
    add("plain_case", {.fit = counted}, false, false);
    add("plain_bayes", {.fit = {.weights = "w"}, .scheme = Scheme::kBayes}, false, false);
    add("window", {.fit = counted, .studentize = kRobust}, false, false);
    add("cluster", {.fit = counted, .studentize = kRobust}, true, true);
    add("bayes", {.fit = {.weights = "w"}, .scheme = Scheme::kBayes, .studentize = kRobust}, true,
        false);
    add("model", {.scheme = Scheme::kModel, .studentize = kRobust}, false, true);
    add("conditional", {.scheme = Scheme::kConditional}, false, false);
    add("fixed", {.scheme = Scheme::kFixed, .censor_time = "limit"}, false, false);
    add("parametric", {.scheme = Scheme::kParametric}, false, true);
    add("parametric_conditional",
        {.scheme = Scheme::kParametric,
         .censoring = Censoring::kConditional,
         .covariates = Covariates::kResampled,
         .studentize = kRobust},
        false, true);
    add("parametric_known", {.scheme = Scheme::kParametric, .censor_time = "limit"}, false, false);
    for (const Censoring censoring : {Censoring::kKaplanMeier, Censoring::kConditional}) {
      add("parametric_late_" + detail::name_of(censoring),
          {.scheme = Scheme::kParametric, .censoring = censoring}, false, true);
      cases.back().late = true;
    }
  }
  return cases;
}

class FamilyParity : public support::OnEveryBackend,
                     public testing::WithParamInterface<FamilyCase> {
 protected:
  static constexpr int kReplicates = 3;

  FamilyParity() {
    for (double& stratum : columns["stratum"])
      stratum = GetParam().stratified && stratum > 0 ? 1 : 0;
  }

  [[nodiscard]] reference::Subject subject_of(const HistoryRow& drawn) const {
    const auto at = [&](const char* name) { return columns.at(name)[drawn.row - 1]; };
    return {{at("x1"), at("x3")},
            at("o"),
            options.fit.weights == "w" ? at("w") : 1,
            GetParam().late ? at("start") : 0,
            drawn.time,
            drawn.status,
            static_cast<int>(at("stratum"))};
  }

  [[nodiscard]] std::vector<reference::Unit> units_of(const History& history) const {
    const bool clustered = GetParam().late_and_clustered;
    std::map<double, std::pair<std::vector<reference::Subject>, Real>> groups;
    for (const HistoryRow& drawn : history) {
      const double copies =
          clustered && options.fit.weights == "f" ? columns.at("f")[drawn.row - 1] : 1;
      auto& [members, times] =
          groups[clustered ? columns.at("id")[drawn.row - 1] : static_cast<double>(groups.size())];
      members.push_back(subject_of(drawn));
      members.back().weight *= copies;
      times = drawn.count / copies;
    }
    std::vector<reference::Unit> units;
    units.reserve(groups.size());
    for (const auto& [id, group] : groups) {
      units.push_back({[this, members = group.first](const Vector& theta) {
                         Real sum = 0;
                         for (const reference::Subject& subject : members)
                           sum += model.log_likelihood(theta, subject);
                         return sum;
                       },
                       group.second});
    }
    return units;
  }

  [[nodiscard]] reference::Function target_of(const Target& target, std::size_t parameter) const {
    if (target.kind == "contrast")
      return [](const Vector& theta) { return theta[0] - 2 * theta[1]; };
    if (target.profile == 0) return [parameter](const Vector& theta) { return theta[parameter]; };
    const auto read = [this, target](const Vector& theta, int profile) {
      const reference::Subject subject{.x = {profile == 1 ? -0.5 : 1.0, 1},
                                       .stratum = target.stratum == "stratum=1" ? 1 : 0};
      if (target.kind.starts_with("quantile"))
        return model.quantile(theta, subject, target.probability);
      const Real cumhaz = model.cumulative_hazard(theta, subject, target.time);
      return target.kind.starts_with("cumhaz") ? cumhaz : std::exp(-cumhaz);
    };
    return [read, target](const Vector& theta) {
      return read(theta, target.profile) - (target.versus > 0 ? read(theta, 1) : 0);
    };
  }

  // Each failure comes when its own exponential is used up, and each censoring before that.
  void expect_lifetimes(const History& history, const Vector& theta, int replicate) const {
    std::vector<double> unused;
    unused.reserve(history.size());
    for (int row = 0; row < std::ssize(history); ++row)
      unused.push_back(
          reference::Random{1, static_cast<std::uint64_t>(replicate)}.exponential(row));
    for (const HistoryRow& drawn : history) {
      EXPECT_GT(drawn.time, subject_of(drawn).start);
      if (!drawn.status) continue;
      const reference::Subject subject = subject_of(drawn);
      const Real cumhaz = model.cumulative_hazard(theta, subject, drawn.time) -
                          model.cumulative_hazard(theta, subject, subject.start);
      EXPECT_EQ(std::erase_if(
                    unused, [&](double variate) { return std::abs(variate / cumhaz - 1) < 1e-7; }),
                1);
    }
  }

  support::Columns columns = support::simulate(70, 3, 12);
  BootOptions options = GetParam().options;
  const reference::ParametricModel model{options.fit.baseline.value_or(BaselineOptions())};
};

TEST_P(FamilyParity, DrawsAndSolvesAsTheReference) {
  const std::string formula =
      std::string(GetParam().late ? "Surv(start, time, status) ~ " : "Surv(time, status) ~ ") +
      (GetParam().late_and_clustered ? "cluster(id) + " : "") +
      "x1 + x3 + offset(o) + strata(stratum)";
  options.fit.contrasts = {"x1 - 2*x3"};
  options.fit.curves = {.at = {"x1=-0.5,x3=1,o=0", "x1=1,x3=1,o=0"},
                        .times = {0.1, 0.9},
                        .quantiles = {0.4},
                        .difference = true};
  options.intervals = {IntervalMethod::kWald};
  std::vector<Result> results;
  std::vector<std::vector<History>> histories;
  for (const RunOptions& run :
       on_each_backend({.replicates = kReplicates, .keep_replicates = true})) {
    options.run = run;
    options.run.on_history = [&](std::int64_t, const History& rows) {
      histories.back().push_back(rows);
    };
    histories.emplace_back();
    results.push_back(boot(support::to_table(columns), formula, options));
  }
  Vector fitted;
  for (const Estimate& estimate : results[0].estimates) {
    if (estimate.kind == "coefficient" || estimate.kind == "baseline")
      fitted.push_back(estimate.estimate);
  }
  for (int replicate = 0; replicate < kReplicates; ++replicate) {
    const History& history = histories[0][replicate];
    if (options.scheme == Scheme::kParametric) expect_lifetimes(history, fitted, replicate);
    for (const std::vector<History>& other : histories) {
      EXPECT_TRUE(std::equal(history.begin(), history.end(), other[replicate].begin(),
                             other[replicate].end(), [](const HistoryRow& a, const HistoryRow& b) {
                               return a.row == b.row && a.status == b.status &&
                                      a.count == b.count && std::abs(a.time / b.time - 1) < 1e-11;
                             }));
    }
    const reference::Estimate found = reference::estimate(units_of(history), fitted);
    for (std::size_t k = 0; k < results[0].estimates.size(); ++k) {
      const reference::Function target = target_of(results[0].estimates[k], k < 2 ? k : k - 1);
      const auto value = static_cast<double>(target(found.theta));
      const auto error = static_cast<double>(reference::std_error(
          target, found.theta,
          options.studentize == StandardError::kRobust ? found.robust : found.model));
      for (const Result& result : results) {
        SCOPED_TRACE(result.resampling.value_or(Resampling()).device + ", " +
                     result.estimates[k].term + ", replicate " + std::to_string(replicate));
        EXPECT_EQ(result.outcomes[replicate], Outcome::kConverged);
        EXPECT_TRUE(agree(result.replicates[k].values[replicate], value, 1e-6 * error));
        EXPECT_TRUE(agree(result.replicates[k].std_errors[replicate], error, 1e-6 * error));
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Families, FamilyParity, testing::ValuesIn(family_cases()),
                         support::kByName);

class ParametricIntervals : public support::OnEveryBackend {};

TEST_F(ParametricIntervals, AgreeBetweenTheBackEnds) {
  const Table table = support::to_table(support::simulate(25, 1, 4));
  BootOptions options{.fit = {.curves = {.times = {0.3, 1}, .quantiles = {0.5}},
                              .baseline = BaselineOptions{Family::kWeibull}},
                      .scheme = Scheme::kParametric,
                      .inner = 5,
                      .band = true,
                      .covariates = Covariates::kResampled};
  for (std::size_t k = 0; k <= static_cast<std::size_t>(IntervalMethod::kCalibrated); ++k)
    options.intervals.push_back(static_cast<IntervalMethod>(k));
  std::vector<Interval> first;
  for (const RunOptions& run : on_each_backend({.replicates = 39})) {
    options.run = run;
    const std::vector<Interval> intervals =
        boot(table, support::plain_formula(1), options).intervals;
    if (first.empty()) first = intervals;
    ASSERT_EQ(intervals.size(), 8 * 9 + 2);
    for (std::size_t k = 0; k < first.size(); ++k) {
      EXPECT_NEAR(intervals[k].lower, first[k].lower, 1e-6)
          << first[k].term << ", " << first[k].method;
      EXPECT_NEAR(intervals[k].upper, first[k].upper, 1e-6)
          << first[k].term << ", " << first[k].method;
    }
  }
}

}  // namespace
}  // namespace parametric_parity
