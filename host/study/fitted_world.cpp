#include "study/fitted_world.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

#include "data/text.hpp"
#include "model/baseline.hpp"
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

// visit(time, the first of the rows at it, failures, censorings), by rising time.
template <class Visit>
void for_each_time(const Design& design, const Cohort& cohort, Visit visit) {
  for (std::size_t first = 0, end = 0; first < cohort.size(); first = end) {
    const double time = design.stop[cohort[first]];
    double failures = 0;
    for (; end < cohort.size() && design.stop[cohort[end]] == time; ++end)
      failures += design.status[cohort[end]];
    visit(time, first, failures, static_cast<double>(end - first) - failures);
  }
}

// Breslow's estimate, made linear between the failure times so that it makes no ties of its own.
// After the last of them it stops, or with `goes_on` keeps its mean rate.
TimeLaw smooth_baseline(const Design& design, const Cohort& cohort, const Population& population,
                        bool goes_on) {
  const auto risk_of = [&](std::size_t place, double time) {
    return population.risk(population.predictor(design, cohort[place]), time);
  };
  const bool varies = !design.time_shapes.empty();
  std::vector<double> at_risk(cohort.size() + 1);
  for (std::size_t place = cohort.size(); place-- > 0 && !varies;)
    at_risk[place] = at_risk[place + 1] + risk_of(place, 0);
  std::vector<double> cuts;
  std::vector<double> rates;
  double jump = 0;
  double all_jumps = 0;
  for_each_time(design, cohort, [&](double time, std::size_t first, double failures, double) {
    if (failures == 0) return;
    double total = at_risk[first];
    for (std::size_t place = first; varies && place < cohort.size(); ++place)
      total += risk_of(place, time);
    jump += failures / total;
    all_jumps += failures / total;
    if (time == 0) return;
    rates.push_back(std::exchange(jump, 0) / (time - (cuts.empty() ? 0 : cuts.back())));
    cuts.push_back(time);
  });
  rates.push_back(goes_on && !cuts.empty() ? all_jumps / design.stop[cohort.back()] : 0);
  return piecewise_law(cuts, rates);
}

// The reverse Kaplan-Meier curve. What mass is left falls at `end`.
TimeLaw censoring_curve(const Design& design, const Cohort& cohort, double end) {
  std::vector<double> times;
  std::vector<double> cumhaz;
  for_each_time(design, cohort, [&](double time, std::size_t first, double, double censored) {
    const double jump = -std::log1p(-censored / static_cast<double>(cohort.size() - first));
    cumhaz.push_back(jump + (cumhaz.empty() ? 0 : cumhaz.back()));
    times.push_back(time);
  });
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
  std::vector<double> rates;
  for (const double value : values) rates.push_back(std::exp(value));
  return piecewise_law(options.cuts, rates);
}

// If failures are tied, the coarsest decimal unit that the times are recorded in, as ticks to 1.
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
  if (fit.model.boundary) refuse("that lies on the boundary; try another --risk");
  for (const Estimate& estimate : fit.estimates) {
    if (estimate.profile > 0 || !std::isinf(estimate.estimate)) continue;
    refuse("the estimate of " + quote(estimate.term) + " is infinite" +
           (fit.model.baseline.empty() ? "; --firth gives a finite one" : ""));
  }
  if (!fit.model.converged) refuse("the fit has no finite maximum");
}

class FittedWorld final : public World {
 public:
  FittedWorld(const Design& design, const FitOptions& options, const Result& fit,
              std::uint64_t seed, bool plain_strata)
      : World(seed, design.rows(), 0), observed_(design) {
    observed_.warnings.clear();
    population.power = options.risk_power;
    population.time_shapes = design.time_shapes;
    std::vector<double> parameters;
    for (const Estimate& estimate : fit.estimates) {
      const bool aliased = std::isnan(estimate.estimate);
      if (estimate.kind == "coefficient")
        population.beta.push_back(aliased ? 0 : estimate.estimate);
      if (estimate.kind == "baseline") parameters.push_back(estimate.estimate);
      if (estimate.kind == "baseline" || aliased)
        population.stated[estimate.term] = estimate.estimate;
    }
    if (!options.baseline) prepare_for_cox();
    const std::vector<Cohort> cohorts = cohorts_of(design);
    const std::size_t each = parameters.size() / cohorts.size();
    // Were each stratum to end at its own last time, each would have some more censored than it
    // had.
    const bool open_ended = cohorts.size() > 1 && !plain_strata;
    for (std::size_t k = 0; k < cohorts.size(); ++k) {
      population.baselines.push_back(
          options.baseline
              ? fitted_law(*options.baseline, std::span(parameters).subspan(k * each, each))
              : smooth_baseline(design, cohorts[k], population, open_ended));
      censoring_.push_back(censoring_curve(
          design, cohorts[k], open_ended ? end_of_follow_up() : design.stop[cohorts[k].back()]));
    }
    if (open_ended && !options.baseline) match_censored_share();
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
        censored += censored_in(FittedWorld::draw(-trial)) / trials;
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

std::unique_ptr<World> make_fitted_world(const Design& design, const FitOptions& options,
                                         const Result& fit, std::uint64_t seed, bool plain_strata) {
  require_model_to_simulate(design, fit);
  return std::make_unique<FittedWorld>(design, options, fit, seed, plain_strata);
}

}  // namespace riskset::detail
