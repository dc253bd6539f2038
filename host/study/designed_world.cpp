#include "study/designed_world.hpp"

#include <fmt/format.h>

#include <cmath>

#include "inference/analysis.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

class DesignedWorld final : public World {
 public:
  DesignedWorld(const WorldRules& rules, const FitOptions& options, std::uint64_t seed, int rows,
                int own_pattern)
      : World(seed, rows, own_pattern), rules_(rules), rows_(rows) {
    for (const CovariateRule& rule : rules.covariates) {
      add_term(rule, rule.name, rule.coefficient);
      if (!rule.time_coefficient) continue;
      add_term(rule, fmt::format("tt({}{})", rule.name, rule.log_time ? ", log" : ""),
               *rule.time_coefficient);
    }
    blank_ = blank_design(1, options);
    require_fixed_profiles(options);
    population.baselines = {rules.lifetime};
    population.law_at_risk = rules.lifetime_at_risk;
    population.time_shapes = blank_.time_shapes;
    population.power = rules.power;
    population.stated = rules.stated;
    if (pattern == 0 || !rules.pattern.censoring) return;
    Design seen = draw_given(kPatternNumber, nullptr);
    if (rules.pattern.first_failure) {
      seen.stop[0] = *rules.pattern.first_failure;
      seen.status[0] = 1;
    }
    seen_ = std::move(seen);
  }

  [[nodiscard]] Design draw(std::int64_t number) const override {
    return draw_given(number, seen_ ? &*seen_ : nullptr);
  }

  [[nodiscard]] SimulatedData columns(std::int64_t number) const override {
    const Design design = draw(number);
    SimulatedData data = start_columns(number, design);
    data.names.emplace_back("censor_time");
    data.columns.push_back(design.censor_time);
    for (const CovariateRule& rule : rules_.covariates) data.names.push_back(rule.name);
    for (std::vector<double>& column : covariates(number))
      data.columns.push_back(std::move(column));
    return data;
  }

 private:
  static constexpr std::int64_t kPatternNumber = 0;
  using Columns = std::vector<std::vector<double>>;

  void add_term(const CovariateRule& rule, std::string text, double coefficient) {
    terms_.push_back(std::move(text));
    source_.push_back(&rule - rules_.covariates.data());
    population.beta.push_back(coefficient);
  }

  [[nodiscard]] Columns covariates(std::int64_t number) const {
    Uniforms random = uniforms(pattern > 0 ? kPatternNumber : number, Uniforms::For::kCovariates);
    Columns columns;
    for (const CovariateRule& rule : rules_.covariates) {
      std::vector<double>& column = columns.emplace_back(rows_);
      for (int row = 0; row < rows_; ++row) column[row] = rule.value(row, rows_, random.uniform());
      column[0] = rule.in_first_row.value_or(column[0]);
    }
    return columns;
  }

  // With a data set's covariates, and times that are yet to be replaced.
  [[nodiscard]] Design blank_design(std::int64_t number, const FitOptions& options) const {
    Table table;
    table.add_numbers("time", std::vector<double>(rows_, 1));
    table.add_numbers("status", std::vector<double>(rows_, 1));
    Columns columns = covariates(number);
    for (std::size_t k = 0; k < columns.size(); ++k)
      table.add_numbers(rules_.covariates[k].name, std::move(columns[k]));
    FitOptions cox = options;
    cox.baseline.reset();
    Design design = checked_design(table,
                                   fmt::format("Surv(time, status) ~ {}{}",
                                               terms_.empty() ? "1" : "", fmt::join(terms_, " + ")),
                                   cox);
    design.warnings.clear();
    design.censor_time.resize(rows_);
    return design;
  }

  // Otherwise a curve's truth would change from one data set to the next.
  void require_fixed_profiles(const FitOptions& options) const {
    constexpr int kCompared = 5;
    for (int number = 2; number <= kCompared && !blank_.profiles.empty(); ++number) {
      const Design other = blank_design(number, options);
      for (std::size_t k = 0; k < other.profiles.size(); ++k) {
        if (other.profiles[k].x == blank_.profiles[k].x) continue;
        throw InputError("'at' in [fit] must set every covariate that is drawn afresh");
      }
    }
  }

  // Burr 1992, section 3.1, step 2c.
  [[nodiscard]] double censoring_time(int row, double hazard, const Design* seen) const {
    if (row >= std::lround(rules_.censored_share * rows_)) return kInfinity;
    if (seen == nullptr) return rules_.censoring.time_at(hazard);
    const double own = seen->stop[row];
    if (seen->status[row] == 0) return own;
    return std::max(own, rules_.censoring.time_at(rules_.censoring.cumhaz(own) + hazard));
  }

  [[nodiscard]] Design draw_given(std::int64_t number, const Design* seen) const {
    Design design = blank_;
    const Columns columns = covariates(number);
    Uniforms random = uniforms(number, Uniforms::For::kTimes);
    for (int row = 0; row < rows_; ++row) {
      for (std::size_t term = 0; term < source_.size(); ++term)
        design.x[row * source_.size() + term] = columns[source_[term]][row];
      double log_risk = 0;
      for (std::size_t k = 0; k < columns.size(); ++k)
        log_risk += rules_.covariates[k].censoring_coefficient * columns[k][row];
      design.censor_time[row] =
          censoring_time(row, random.exponential() / std::exp(log_risk), seen);
      observe(design, row, random.exponential(), design.censor_time[row]);
      if (design.stop[row] > 0 && design.stop[row] < kInfinity) continue;
      throw InputError(fmt::format(
          "row {} of data set {} has the time {}; the design needs censoring, or milder risks",
          row + 1, number, design.stop[row]));
    }
    return design;
  }

  const WorldRules& rules_;
  int rows_;
  std::vector<std::string> terms_;
  std::vector<std::ptrdiff_t> source_;  // the covariate of each term
  Design blank_;
  std::optional<Design> seen_;  // the data set that the censoring is conditional on
};

}  // namespace

std::unique_ptr<World> make_designed_world(const WorldRules& rules, const FitOptions& options,
                                           std::uint64_t seed, int rows, int pattern) {
  return std::make_unique<DesignedWorld>(rules, options, seed, rows, pattern);
}

}  // namespace riskset::detail
