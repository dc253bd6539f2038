#include "study/fitted_mechanism.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

#include "data/text.hpp"
#include "model/baseline.hpp"
#include "model/censoring.hpp"
#include "model/fitted_model.hpp"
#include "model/trends.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// The rows of one stratum, by rising time.
using Cohort = std::vector<int>;

std::vector<Cohort> cohorts_of(const Design& design) {
  Cohort rows(design.rows());
  std::iota(rows.begin(), rows.end(), 0);
  std::stable_sort(rows.begin(), rows.end(),
                   [&](int a, int b) { return design.stop[a] < design.stop[b]; });
  std::vector<Cohort> cohorts(std::max<std::size_t>(design.stratum_names.size(), 1));
  for (const int row : rows)
    cohorts[design.stratum.empty() ? 0 : design.stratum[row]].push_back(row);
  return cohorts;
}

// Breslow's estimate, made linear between the failure times so that it makes no ties of its own.
// After the last of them it stops, or with `goes_on` keeps its mean rate.
TimeLaw smooth_baseline(const FittedModel& cox, const std::vector<double>& log_jumps, int stratum,
                        const Population& population, bool goes_on) {
  const Model& model = cox.model;
  const Layout& layout = model.layout;
  std::vector<double> cuts;
  std::vector<double> rates;
  double jump = 0;
  double all_jumps = 0;
  for (int group = layout.stratum_group_begin[stratum + 1] - 1;
       group >= layout.stratum_group_begin[stratum]; --group) {
    // The model and the population centre their risks differently, but agree on any row's hazard.
    const double time = layout.group_time[group];
    const int row = layout.group_begin[group];
    const Trend<double> moment =
        model.varies_in_time() ? moment_of<double>(model, group) : Trend<double>{1};
    const double own =
        std::exp(log_jumps[group] + risk_at(model, cox.fit.beta, row, moment).log) /
        population.risk(population.predictor(cox.design, cox.data.order()[row]), time);
    jump += own;
    all_jumps += own;
    if (time == 0) continue;
    rates.push_back(std::exchange(jump, 0) / (time - (cuts.empty() ? 0 : cuts.back())));
    cuts.push_back(time);
  }
  rates.push_back(goes_on && !cuts.empty() ? all_jumps / model.stop[layout.stratum_begin[stratum]]
                                           : 0);
  return piecewise_law(cuts, rates);
}

// The reverse Kaplan-Meier curve. What mass is left falls at `end`.
TimeLaw censoring_curve(const Design& design, const Cohort& cohort, double end) {
  std::vector<double> stop(cohort.size());
  std::vector<std::uint8_t> status(cohort.size());
  std::transform(cohort.begin(), cohort.end(), stop.rbegin(),
                 [&](int row) { return design.stop[row]; });
  std::transform(cohort.begin(), cohort.end(), status.rbegin(),
                 [&](int row) { return design.status[row]; });
  std::vector<double> times;
  std::vector<double> cumhaz;
  for (const CensoringStep& step : censoring_steps(stop, status)) {
    cumhaz.push_back(-std::log1p(-step.hazard) + (cumhaz.empty() ? 0 : cumhaz.back()));
    times.push_back(step.time);
  }
  if (end > times.back()) {
    times.push_back(end);
    cumhaz.emplace_back();
  }
  cumhaz.back() = kInfinity;
  return step_law(times, cumhaz);
}

TimeLaw fitted_law(const BaselineOptions& options, std::span<const double> values) {
  if (options.family == Family::kWeibull)
    return weibull_law(std::exp(values[0]), std::exp(values[1]));
  if (options.family == Family::kGompertz) return gompertz_law(std::exp(values[0]), values[1]);
  if (options.family == Family::kLognormal) return lognormal_law(values[0], std::exp(values[1]));
  if (options.family == Family::kLoglogistic)
    return loglogistic_law(std::exp(values[0]), std::exp(values[1]));
  std::vector<double> rates;
  for (const double value : values) rates.push_back(std::exp(value));
  return piecewise_law(options.cuts, rates);
}

// If failures are tied, 1 over the coarsest decimal unit that the times are recorded in; else 0.
double ticks_of(const Design& design) {
  std::multiset<double> failures;
  for (int row = 0; row < design.rows(); ++row) {
    if (design.status[row] != 0) failures.insert(design.stop[row]);
  }
  if (std::adjacent_find(failures.begin(), failures.end()) == failures.end()) return 0;
  for (const double ticks : {1, 10, 100, 1000}) {
    std::int64_t divisor = 0;
    const bool whole = std::all_of(design.stop.begin(), design.stop.end(), [&](double time) {
      if (time * ticks > 1e9) return false;
      divisor = std::gcd(divisor, std::llround(time * ticks));
      return std::abs(time * ticks - std::round(time * ticks)) < 1e-6;
    });
    if (whole && divisor > 0) return ticks / static_cast<double>(divisor);
  }
  return 0;
}

void require_model_to_simulate(const Design& design, const Result& fit) {
  const auto refuse = [](const std::string& cause) {
    throw InputError("study simulates from the fitted model, and " + cause);
  };
  if (*std::min_element(design.stop.begin(), design.stop.end()) < 0)
    refuse("cannot handle a negative time");
  if (fit.model.boundary) refuse("that lies on the boundary, where a risk vanishes");
  for (const Estimate& estimate : fit.estimates) {
    if (estimate.profile > 0 || !std::isinf(estimate.estimate)) continue;
    refuse("the estimate of " + quote(estimate.term) + " is infinite" +
           (fit.model.baseline.empty() ? "; --firth gives a finite one" : ""));
  }
  if (!fit.model.converged) refuse("the fit has no finite maximum");
}

class FittedMechanism final : public Mechanism {
 public:
  FittedMechanism(const Design& design, const FitOptions& options, const Result& fit,
                  std::uint64_t seed, bool plain_strata)
      : Mechanism(seed, design.rows(), 0), observed_(design) {
    observed_.warnings.clear();
    population.power = options.risk_power;
    population.time_shapes = design.time_shapes;
    population.excess_terms = design.excess_terms;
    std::vector<double> parameters;
    for (const Estimate& estimate : fit.estimates) {
      const bool aliased = std::isnan(estimate.estimate);
      if (estimate.kind == "coefficient")
        population.beta.push_back(aliased ? 0 : estimate.estimate);
      if (estimate.kind == "baseline") parameters.push_back(estimate.estimate);
      if (estimate.kind == "baseline" || aliased)
        population.stated[estimate.term] = estimate.estimate;
    }
    const std::vector<Cohort> cohorts = cohorts_of(design);
    const std::size_t each = parameters.size() / cohorts.size();
    // Were each stratum to end at its own last time, each would have some more censored than it
    // had.
    const bool open_ended = cohorts.size() > 1 && !plain_strata;
    for (std::size_t k = 0; k < cohorts.size(); ++k) {
      if (options.baseline)
        population.baselines.push_back(
            fitted_law(*options.baseline, std::span(parameters).subspan(k * each, each)));
      censoring_.push_back(censoring_curve(
          design, cohorts[k], open_ended ? end_of_follow_up() : design.stop[cohorts[k].back()]));
    }
    if (options.baseline) return;
    prepare_for_cox();
    const FittedModel cox(design, options);
    const std::vector<double> log_jumps = HostSolver(cox.model).log_hazards(cox.fit.beta, false);
    for (int stratum = 0; stratum < std::ssize(cohorts); ++stratum) {
      population.baselines.push_back(
          smooth_baseline(cox, log_jumps, cox.data.find_stratum(stratum), population, open_ended));
    }
    if (open_ended) match_censored_share();
  }

  [[nodiscard]] Design draw(std::int64_t number) const override {
    Design design = observed_;
    Uniforms random = uniforms(number, Uniforms::For::kTimes);
    for (int row = 0; row < design.rows(); ++row) {
      const TimeLaw& law = censoring_[design.stratum.empty() ? 0 : design.stratum[row]];
      const double own = observed_.stop[row];
      const double later = law.time_at(law.cumhaz(own) + random.exponential());
      observe(design, row, random.exponential(), observed_.status[row] == 0 ? own : later, true);
    }
    return design;
  }

  [[nodiscard]] SimulatedData columns(std::int64_t number) const override {
    SimulatedData data = start_columns(number, draw(number));
    data.names.emplace_back("row");
    std::vector<double>& rows = data.columns.emplace_back();
    for (const int row : observed_.table_row) rows.push_back(row + 1);
    return data;
  }

 private:
  [[nodiscard]] static double censored_in(const Design& design) {
    return static_cast<double>(std::count(design.status.begin(), design.status.end(), 0));
  }

  // The largest time, unless nobody was censored.
  [[nodiscard]] double end_of_follow_up() const {
    if (censored_in(observed_) == 0) return std::numeric_limits<double>::max();
    return *std::max_element(observed_.stop.begin(), observed_.stop.end());
  }

  // A baseline that rests on a failure or two is biased. All are multiplied by the one factor at
  // which the data sets have the data's share of censoring, which is judged on some of their own.
  void match_censored_share() {
    constexpr int kTrialRows = 20000;
    constexpr int kHalvings = 8;
    if (censored_in(observed_) == 0) return;
    const std::vector<TimeLaw> fitted = population.baselines;
    const int trials = 1 + kTrialRows / observed_.rows();
    double log_factor = 0;
    for (int halving = 0; halving <= kHalvings; ++halving) {
      for (std::size_t k = 0; k < fitted.size(); ++k)
        population.baselines[k] = scaled_law(fitted[k], std::exp(log_factor));
      double censored = 0;
      for (int trial = 1; trial <= trials && halving < kHalvings; ++trial)
        censored += censored_in(FittedMechanism::draw(-trial)) / trials;
      log_factor += std::ldexp(censored > censored_in(observed_) ? 1 : -1, -halving);
    }
  }

  void prepare_for_cox() {
    population.ticks = ticks_of(observed_);
    if (population.power != 0) return;
    double sum = 0;
    for (int row = 0; row < observed_.rows(); ++row)
      sum += population.predictor(observed_, row).constant;
    population.centre = sum / observed_.rows();
  }

  Design observed_;
  std::vector<TimeLaw> censoring_;  // of each stratum
};

}  // namespace

std::unique_ptr<Mechanism> make_fitted_mechanism(const Design& design, const FitOptions& options,
                                                 const Result& fit, std::uint64_t seed,
                                                 bool plain_strata) {
  require_model_to_simulate(design, fit);
  return std::make_unique<FittedMechanism>(design, options, fit, seed, plain_strata);
}

}  // namespace riskset::detail
