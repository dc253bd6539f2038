#include "study/designed_mechanism.hpp"

#include <fmt/format.h>

#include <cmath>

#include "analysis/analysis.hpp"
#include "analysis/normal.hpp"
#include "formula/variables.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

std::vector<double> numbered_from_one(const std::vector<int>& codes) {
  std::vector<double> numbers(codes.begin(), codes.end());
  for (double& number : numbers) ++number;
  return numbers;
}

std::vector<double> evaluate_finite(const std::string& text, const char* origin,
                                    const Table& table) {
  std::vector<Warning> unused;
  const Expression term = parse_expression(text, origin);
  std::vector<double> values = evaluate_numbers(term, {TableData::of(table), unused}).values;
  if (!std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); }))
    fail_at(term, "it is not finite for some row");
  return values;
}

class DesignedMechanism final : public Mechanism {
 public:
  DesignedMechanism(const MechanismRules& rules, const FitOptions& options, std::uint64_t seed,
                    int rows, int own_pattern)
      : Mechanism(seed, rows, own_pattern),
        rules_(rules),
        sampling_(rules.sampling),
        options_(options),
        rows_(rows) {
    assign_groups();
    for (const CovariateRule& rule : rules.covariates) {
      if (!rule.in_excess) add_term(rule, rule.name, rule.coefficient);
      if (!rule.time_coefficient) continue;
      add_term(rule, fmt::format("tt({}{})", rule.name, rule.log_time ? ", log" : ""),
               *rule.time_coefficient);
    }
    for (const CovariateRule& rule : rules.covariates) {
      if (rule.in_excess) add_term(rule, "excess(" + rule.name + ")", rule.coefficient);
    }
    const FitOptions drawn = refits() ? FitOptions{.risk_power = options.risk_power} : options;
    blank_ = blank_design(1, drawn);
    require_fixed_profiles(drawn);
    set_baselines();
    if (sampling_.time_unit > 0) population.ticks = 1 / sampling_.time_unit;
    population.law_at_risk = rules.lifetime_at_risk;
    population.time_shapes = blank_.time_shapes;
    population.power = rules.power;
    population.excess_terms = blank_.excess_terms;
    population.follows_model = rules.hidden_term.empty() && rules.fitted_terms.empty() &&
                               options.propensity.formula.empty() && !options.competing.fine_gray;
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

  [[nodiscard]] Design to_analyse(Design drawn) const override {
    if (!refits()) return drawn;
    Table table = table_of(drawn);
    std::string formula = drawn.formula.substr(drawn.formula.find('~') + 1);
    if (!rules_.fitted_terms.empty()) formula = rules_.fitted_terms;
    FitOptions options = options_;
    if (!drawn.start.empty()) table.add_numbers("entry", drawn.start);
    if (!drawn.weights.empty()) table.add_numbers(options.weights = "weight", drawn.weights);
    if (!drawn.cluster.empty()) {
      table.add_numbers("cluster", numbered_from_one(drawn.cluster));
      formula += " + cluster(cluster)";
    }
    return checked_design(
        table,
        fmt::format("Surv({}time, status) ~ {}", drawn.start.empty() ? "" : "entry, ", formula),
        options);
  }

  [[nodiscard]] SimulatedData columns(std::int64_t number) const override {
    const Design design = draw(number);
    SimulatedData data = start_columns(number, design);
    data.names.emplace_back("censor_time");
    data.columns.push_back(design.censor_time);
    for (const CovariateRule& rule : rules_.covariates) data.names.push_back(rule.name);
    for (std::vector<double>& column : covariates(number))
      data.columns.push_back(std::move(column));
    const auto add = [&](const char* name, std::vector<double> values) {
      if (values.empty()) return;
      data.names.emplace_back(name);
      data.columns.push_back(std::move(values));
    };
    add("entry", design.start);
    add("stratum", numbered_from_one(stratum_));
    add("cluster", numbered_from_one(cluster_));
    add("weight", design.weights);
    return data;
  }

 private:
  static constexpr std::int64_t kPatternNumber = 0;
  using Columns = std::vector<std::vector<double>>;

  // One row's relative risks of what else can end its follow-up.
  struct OtherRisks {
    double censoring;
    double competing;
  };

  // Whether each data set needs a design of its own, and not just other numbers in the first one's.
  [[nodiscard]] bool refits() const {
    return !rules_.fitted_terms.empty() || rules_.competing || options_.curves.average ||
           !options_.propensity.formula.empty() || options_.competing.fine_gray;
  }

  // Beside clusters the rows go to the strata in turn, so that every stratum has many clusters.
  void assign_groups() {
    if (sampling_.strata) stratum_ = sampling_.strata.assign(rows_);
    if (sampling_.strata_are_clusters) cluster_ = stratum_;
    if (!sampling_.clusters) return;
    cluster_ = sampling_.clusters.assign(rows_);
    const int strata = stratum_.empty() ? 0 : stratum_.back() + 1;
    for (int row = 0; row < std::ssize(stratum_); ++row) stratum_[row] = row % strata;
  }

  // The logs of the strata's hazards lie at evenly spaced quantiles of a normal law.
  void set_baselines() {
    const auto strata = static_cast<int>(blank_.stratum_names.size());
    if (strata == 0) population.baselines = {rules_.lifetime};
    for (int k = 0; k < strata; ++k) {
      population.baselines.push_back(
          scaled_law(rules_.lifetime,
                     std::exp(sampling_.stratum_spread * normal_quantile((k + 0.5) / strata))));
    }
  }

  void add_term(const CovariateRule& rule, std::string text, double coefficient) {
    terms_.push_back(std::move(text));
    source_.push_back(&rule - rules_.covariates.data());
    population.beta.push_back(coefficient);
  }

  [[nodiscard]] bool starts_cluster(int row) const {
    return !cluster_.empty() && (row == 0 || cluster_[row] != cluster_[row - 1]);
  }

  // The last column holds logistic variates, which it turns into zeros and ones.
  void assign_by_odds(const CovariateRule& rule, Columns& columns) const {
    Table earlier;
    earlier.add_numbers("time", std::vector<double>(rows_));  // so that it has its rows
    for (std::size_t k = 0; k + 1 < columns.size(); ++k)
      earlier.add_numbers(rules_.covariates[k].name, columns[k]);
    const std::vector<double> log_odds =
        evaluate_finite(rule.log_odds, "'log_odds' in [[covariate]]", earlier);
    for (int row = 0; row < rows_; ++row)
      columns.back()[row] = columns.back()[row] < log_odds[row] ? 1 : 0;
  }

  [[nodiscard]] Columns covariates(std::int64_t number) const {
    Uniforms random = uniforms(pattern > 0 ? kPatternNumber : number, Uniforms::For::kCovariates);
    Columns columns;
    for (const CovariateRule& rule : rules_.covariates) {
      std::vector<double>& column = columns.emplace_back(rows_);
      for (int row = 0; row < rows_; ++row) {
        if (!rule.per_cluster) {
          column[row] = rule.value(row, rows_, random.uniform());
        } else {
          column[row] = starts_cluster(row)
                            ? rule.value(cluster_[row], cluster_.back() + 1, random.uniform())
                            : column[row - 1];
        }
      }
      if (!rule.log_odds.empty()) assign_by_odds(rule, columns);
      column[0] = rule.in_first_row.value_or(column[0]);
    }
    return columns;
  }

  // A design with one data set's covariates, and times that are yet to be replaced.
  [[nodiscard]] Design blank_design(std::int64_t number, const FitOptions& options) const {
    Table table;
    table.add_numbers("time", std::vector<double>(rows_, 1));
    table.add_numbers("status", std::vector<double>(rows_, 1));
    Columns columns = covariates(number);
    for (std::size_t k = 0; k < columns.size(); ++k)
      table.add_numbers(rules_.covariates[k].name, std::move(columns[k]));
    std::vector<std::string> terms = terms_;
    if (!stratum_.empty()) {
      table.add_numbers("stratum", numbered_from_one(stratum_));
      terms.emplace_back("strata(stratum)");
    }
    FitOptions cox = options;
    cox.baseline.reset();
    Design design = checked_design(
        table,
        fmt::format("Surv(time, status) ~ {}{}", terms.empty() ? "1" : "", fmt::join(terms, " + ")),
        cox);
    design.warnings.clear();
    design.censor_time.resize(rows_);
    design.cluster = cluster_;
    if (sampling_.entry) design.start.resize(rows_);
    if (rules_.competing) design.cause.resize(rows_);
    if (sampling_.has_weights()) design.weights.resize(rows_);
    return design;
  }

  // A profile must set every covariate that is drawn afresh, or its true curve would change from
  // one data set to the next.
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

  // Follow-up is counted from the entry. With rounding, rows enter as a unit of time begins.
  void draw_times(Design& design, int row, const OtherRisks& risks, const SharedFrailty& frailty,
                  const Design* seen, Uniforms& random) const {
    const double ticks = population.ticks;
    double entry = sampling_.entry ? sampling_.entry->time_at(random.exponential()) : 0;
    if (ticks > 0) entry = std::floor(entry * ticks) / ticks;
    if (sampling_.entry) design.start[row] = entry;
    double& censoring = design.censor_time[row];
    censoring = entry + censoring_time(row, random.exponential() / risks.censoring, seen);
    observe(design, row, frailty.share(random.exponential()), censoring, false);
    if (const std::optional<TimeLaw>& law = rules_.competing) {
      const double time = law->time_at(law->cumhaz(entry) + random.exponential() / risks.competing);
      design.cause[row] = time < design.stop[row] ? 2 : design.status[row];
      design.status[row] = design.cause[row] == 1 ? 1 : 0;
      design.stop[row] = std::min(design.stop[row], time);
    }
    // So that a time which is a whole number of units but for rounding error stays that number.
    constexpr double kJustBelow = 1 - 1e-12;
    if (ticks == 0) return;
    design.stop[row] = population.recorded(kJustBelow * design.stop[row]);
    censoring = population.recorded(kJustBelow * censoring);
  }

  void require_usable(const Design& design, int row, std::int64_t number) const {
    const double entry = design.start.empty() ? 0 : design.start[row];
    const double weight = design.weight_of(row);
    if (!(weight > 1e-30 && weight < 1e30)) {
      throw InputError(
          fmt::format("row {} of data set {} has the weight {}; [weights] needs a law with "
                      "positive, finite values",
                      row + 1, number, weight));
    }
    if (design.stop[row] > entry && design.stop[row] < kInfinity) return;
    throw InputError(fmt::format(
        "row {} of data set {} has the time {}; the design needs censoring, or milder risks{}",
        row + 1, number, design.stop[row], sampling_.entry ? ", or an earlier entry" : ""));
  }

  [[nodiscard]] std::vector<double> hidden_log_risks(const Design& design) const {
    if (rules_.hidden_term.empty()) return {};
    return evaluate_finite(rules_.hidden_term, "'hidden_term' in [lifetime]", table_of(design));
  }

  [[nodiscard]] Design draw_given(std::int64_t number, const Design* seen) const {
    Design design = blank_;
    const Columns columns = covariates(number);
    Uniforms random = uniforms(number, Uniforms::For::kTimes);
    Uniforms sampling = uniforms(number, Uniforms::For::kSampling);
    SharedFrailty frailty(0, sampling);
    for (std::size_t place = 0; place < design.x.size(); ++place)
      design.x[place] = columns[source_[place % source_.size()]][place / source_.size()];
    design.offset = hidden_log_risks(design);
    for (int row = 0; row < rows_; ++row) {
      const auto risk_by = [&](double CovariateRule::*coefficient) {
        double log_risk = 0;
        for (std::size_t k = 0; k < columns.size(); ++k)
          log_risk += rules_.covariates[k].*coefficient * columns[k][row];
        return std::exp(log_risk);
      };
      const OtherRisks risks{risk_by(&CovariateRule::censoring_coefficient),
                             risk_by(&CovariateRule::competing_coefficient)};
      if (starts_cluster(row)) frailty = {sampling_.frailty_variance, sampling};
      // As in a case-cohort study: every failure is sampled, and only a share of the censored.
      do {
        draw_times(design, row, risks, frailty, seen, random);
      } while (design.status[row] == 0 && sampling_.censored_kept < 1 &&
               sampling.uniform() > sampling_.censored_kept);
      if (sampling_.has_weights()) {
        design.weights[row] =
            (sampling_.weights ? sampling_.weights->time_at(sampling.exponential()) : 1) /
            (design.status[row] == 0 ? sampling_.censored_kept : 1);
      }
      require_usable(design, row, number);
    }
    design.offset.clear();
    return design;
  }

  const MechanismRules& rules_;
  const SamplingRules& sampling_;
  FitOptions options_;
  int rows_;
  std::vector<int> stratum_;  // of each row, or empty
  std::vector<int> cluster_;  // likewise
  std::vector<std::string> terms_;
  std::vector<std::ptrdiff_t> source_;  // the covariate of each term
  Design blank_;
  std::optional<Design> seen_;  // the data set that the censoring is conditional on
};

}  // namespace

Table table_of(const Design& design) {
  constexpr std::string_view kExcess = "excess(";
  Table table;
  table.add_numbers("time", design.stop);
  table.add_numbers("status", status_column(design));
  if (!design.stratum.empty()) table.add_numbers("stratum", numbered_from_one(design.stratum));
  const auto terms = static_cast<int>(design.terms.size());
  for (int term = 0; term < terms; ++term) {
    std::string name = design.terms[term];
    if (term >= design.first_excess())
      name = name.substr(kExcess.size(), name.size() - kExcess.size() - 1);
    std::vector<double> values(design.rows());
    for (int row = 0; row < design.rows(); ++row)
      values[row] = design.x[flat_index(row, terms, term)];
    table.add_numbers(name, std::move(values));
  }
  return table;
}

std::unique_ptr<Mechanism> make_designed_mechanism(const MechanismRules& rules,
                                                   const FitOptions& options, std::uint64_t seed,
                                                   int rows, int pattern) {
  return std::make_unique<DesignedMechanism>(rules, options, seed, rows, pattern);
}

}  // namespace riskset::detail
