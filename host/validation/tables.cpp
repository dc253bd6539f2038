#include "validation/tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/warnings.hpp"
#include "cpu/host_sample.hpp"
#include "intervals/interval_rules.hpp"

namespace riskset::detail {
namespace {

struct NamedMeasure {
  int measure;
  const char* index;
  double least;  // that it can be
  double most;
  double time = kMissing;

  // The errors of a share of pairs shrink towards 1, and are even only in its log odds.
  [[nodiscard]] bool counts_pairs() const {
    const std::string_view name = index;
    return name == "c" || name == "uno_c" || name == "auc";
  }
};

std::vector<NamedMeasure> indices_of(const Validation& plan) {
  std::vector<NamedMeasure> indices = {{kHarrellMeasure, "c", 0, 1},
                                       {kUnoMeasure, "uno_c", 0, 1},
                                       {kSlopeMeasure, "slope", -kInfinity, kInfinity},
                                       {kR2Measure, "r2", 0, 1}};
  for (int k = 0; k < static_cast<int>(plan.horizons.size); ++k) {
    const double time = plan.horizons[k].time;
    const int first = first_measure_of(k);
    indices.insert(indices.end(), {{first + kBrierMeasure, "brier", 0, 1, time},
                                   {first + kIpaMeasure, "ipa", -kInfinity, 1, time},
                                   {first + kAucMeasure, "auc", 0, 1, time}});
  }
  return indices;
}

std::unique_ptr<Sample> sample_of(const ValidationSubject& subject, const Replicates& replicates,
                                  int column) {
  return replicates.sample({.target = subject.table_column(column)});
}

double error_of_mean(const Moments& moments) { return moments.std_dev / std::sqrt(moments.count); }

// How far the observed risk lies above the predicted one, given the value of each measure.
template <class Measures>
double calibration_gap(const Validation& plan, int horizon, double risk, Measures value_of) {
  double gap = 0;
  for (int k = 0; k < kCurveCoefficients; ++k) {
    gap += plan.horizons[horizon].basis.at(risk, k) *
           value_of(first_measure_of(horizon) + kFirstCurveMeasure + k);
  }
  return gap;
}

double as_risk(double value) { return std::clamp(value, 0.0, 1.0); }

double log_odds_of(double share) {
  constexpr double kMargin = 1e-3;
  const double inside = std::clamp(share, kMargin, 1 - kMargin);
  return std::log(inside / (1 - inside));
}

// Each outer sample's corrected value misses what its model achieves in the original data. The
// interval takes the corrected value to miss by as much.
template <class ValueOf>
Ends two_stage_interval(double corrected, const std::vector<OuterValidation>& outer, double tail,
                        ValueOf value_of, bool in_log_odds = false) {
  const auto scaled = [&](double value) { return in_log_odds ? log_odds_of(value) : value; };
  std::vector<double> truths;
  for (const OuterValidation& sample : outer) {
    const double truth =
        scaled(corrected) - (scaled(value_of(sample.corrected)) - scaled(value_of(sample.test)));
    truths.push_back(in_log_odds ? 1 / (1 + std::exp(-truth)) : truth);
  }
  return percentile_interval(*make_host_sample(truths), tail);
}

// The slope is a fitted coefficient, whose bias plain percentiles would double.
Ends external_interval(int measure, double value, const Sample& sample, double tail) {
  if (measure == kSlopeMeasure && std::isfinite(value)) {
    const double below =
        static_cast<double>(sample.count_below(value)) / static_cast<double>(sample.size());
    if (below > 0 && below < 1) return bca_interval(below, sample, {}, tail);
  }
  return percentile_interval(sample, tail);
}

void set_interval(const Ends& ends, const NamedMeasure& index, ValidationIndex& row,
                  Result& result) {
  row.lower = std::clamp(ends.lower.value, index.least, index.most);
  row.upper = std::clamp(ends.upper.value, index.least, index.most);
  row.lower_mc_error = ends.lower.mc_error;
  row.upper_mc_error = ends.upper.mc_error;
  if (!(ends.lower.extreme || ends.upper.extreme) || has_warning(result, "extreme_order_statistic"))
    return;
  result.warnings.push_back(
      {"extreme_order_statistic",
       fmt::format("An interval ends at the most extreme resample, and may be too short; raise {}.",
                   result.validation.value().external_n > 0 ? "-B" : "--outer")});
}

// No resample of noise is noise itself, so the outer ones never show a slope of 0.
void allow_for_no_signal(Result& result) {
  std::vector<ValidationIndex>& indices = result.validation.value().indices;
  if (!(indices[kHarrellMeasure].lower <= 0.5)) return;
  if (ValidationIndex& slope = indices[kSlopeMeasure]; slope.lower > 0)
    slope.lower = slope.lower_mc_error = 0;
  result.warnings.push_back(
      {"no_signal",
       "The model may predict no better than chance. If so, the correction is too small: the slope "
       "and the calibration curve look better than they are, and the curve's intervals are too "
       "short."});
}

void add_corrected_curves(const ValidationSubject& model, const std::vector<double>& corrected,
                          const std::vector<OuterValidation>& outer, ModelValidation& tables) {
  const Validation& plan = model.validation();
  for (int k = 0; k < static_cast<int>(plan.horizons.size); ++k) {
    for (const double risk : model.grid(k)) {
      const auto observed = [&](const std::vector<double>& measures) {
        return risk +
               calibration_gap(plan, k, risk, [&](int measure) { return measures[measure]; });
      };
      const double gap =
          calibration_gap(plan, k, risk, [&](int measure) { return model.apparent().of(measure); });
      const Ends ends = outer.empty() ? Ends()
                                      : two_stage_interval(observed(corrected), outer,
                                                           (1 - tables.level) / 2, observed);
      tables.calibration.push_back({plan.horizons[k].time, risk, as_risk(risk + gap),
                                    as_risk(observed(corrected)), as_risk(ends.lower.value),
                                    as_risk(ends.upper.value)});
    }
  }
}

void add_external_curves(const ValidationSubject& external, const Replicates& replicates,
                         ModelValidation& tables) {
  const Validation& plan = external.validation();
  if (plan.horizons.empty()) return;
  const HostTable table = replicates.to_host();
  std::vector<double> observed(table.ending.size());
  for (int k = 0; k < static_cast<int>(plan.horizons.size); ++k) {
    for (const double risk : external.grid(k)) {
      for (std::size_t replicate = 0; replicate < observed.size(); ++replicate) {
        observed[replicate] = risk + calibration_gap(plan, k, risk, [&](int measure) {
                                const int column =
                                    external.table_column(measure_column(measure, kTrainingSide));
                                return table.value[column * observed.size() + replicate];
                              });
      }
      const Ends ends = percentile_interval(*make_host_sample(observed), (1 - tables.level) / 2);
      const double gap = calibration_gap(
          plan, k, risk, [&](int measure) { return external.apparent().of(measure); });
      tables.calibration.push_back({plan.horizons[k].time, risk, kMissing, as_risk(risk + gap),
                                    as_risk(ends.lower.value), as_risk(ends.upper.value)});
    }
  }
}

}  // namespace

void add_corrected(const ValidationSubject& model, const Replicates& replicates,
                   const std::vector<OuterValidation>& outer, Result& result) {
  ModelValidation& tables = result.validation.value();
  const double tail = (1 - tables.level) / 2;
  const auto moments_on = [&](int measure, int side) {
    return moments_of(*sample_of(model, replicates, measure_column(measure, side)));
  };
  std::vector<Moments> optimism;
  std::vector<double> corrected;
  for (int measure = 0; measure < model.validation().measures(); ++measure) {
    optimism.push_back(moments_on(measure, kOptimism));
    corrected.push_back(model.apparent().of(measure) - optimism.back().mean);
  }
  for (const NamedMeasure& index : indices_of(model.validation())) {
    const int measure = index.measure;
    const Moments training = moments_on(measure, kTrainingSide);
    const Moments test = moments_on(measure, kTestSide);
    ValidationIndex& row = tables.indices.emplace_back(ValidationIndex{
        index.index, index.time, model.apparent().of(measure), training.mean, test.mean,
        optimism[measure].mean, corrected[measure], error_of_mean(optimism[measure]),
        error_of_mean(training), error_of_mean(test)});
    row.replicates = static_cast<std::int64_t>(optimism[measure].count);
    if (outer.empty()) continue;
    const auto own = [&](const std::vector<double>& measures) { return measures[measure]; };
    set_interval(two_stage_interval(row.corrected, outer, tail, own, index.counts_pairs()), index,
                 row, result);
    std::vector<double> values(outer.size());
    for (std::size_t k = 0; k < outer.size(); ++k) values[k] = own(outer[k].corrected);
    const Ends plain = percentile_interval(*make_host_sample(values), tail);
    row.percentile_lower = plain.lower.value;
    row.percentile_upper = plain.upper.value;
  }
  allow_for_no_signal(result);
  add_corrected_curves(model, corrected, outer, tables);
}

void add_external(const ValidationSubject& model, const ValidationSubject& external,
                  const Replicates& replicates, Result& result) {
  ModelValidation& tables = result.validation.value();
  for (const NamedMeasure& index : indices_of(external.validation())) {
    const double own = model.apparent().of(index.measure);
    const double other = external.apparent().of(index.measure);
    ValidationIndex& row = tables.indices.emplace_back(
        ValidationIndex{index.index, index.time, own, own, other, own - other, other});
    const std::unique_ptr<Sample> sample =
        sample_of(external, replicates, measure_column(index.measure, kTrainingSide));
    row.replicates = sample->size();
    set_interval(external_interval(index.measure, other, *sample, (1 - tables.level) / 2), index,
                 row, result);
  }
  // R2 is 0 at a slope of 0, and above it on both sides, so its percentiles never reach 0.
  const ValidationIndex& slope = tables.indices[kSlopeMeasure];
  if (ValidationIndex& r2 = tables.indices[kR2Measure]; slope.lower <= 0 && slope.upper >= 0)
    r2.lower = r2.lower_mc_error = 0;
  add_external_curves(external, replicates, tables);
}

void add_selection(const ValidationSubject& model, const std::vector<std::string>& blocks,
                   const Replicates* replicates, Result& result) {
  if (blocks.empty()) return;
  for (int block = 0; block < std::ssize(blocks); ++block) {
    const int column = model.validation().block_column(block);
    const Moments kept =
        replicates == nullptr ? Moments() : moments_of(*sample_of(model, *replicates, column));
    result.validation.value().selection.push_back(
        {blocks[block], model.apparent().columns[column] > 0, kept.mean, error_of_mean(kept)});
  }
  for (std::size_t k = 0; k < result.estimates.size(); ++k) {
    Estimate& estimate = result.estimates[k];
    const int term = model.fitted.data.targets()[k].index;
    if (term >= 0) estimate.estimate = model.apparent().coefficients[term];
    estimate.std_error = estimate.robust_std_error = kMissing;
  }
}

void keep_indices(const ValidationSubject& subject, const std::vector<std::string>& blocks,
                  const Replicates& replicates, Run& run) {
  const Validation& plan = subject.validation();
  std::vector<Target> names;
  std::vector<int> columns;
  const auto add = [&](const std::string& kind, const std::string& what, int column) -> Target& {
    columns.push_back(subject.table_column(column));
    return names.emplace_back(Target{fmt::format("{}({})", kind, what), kind});
  };
  for (const NamedMeasure& index : indices_of(plan)) {
    const std::string what =
        std::isnan(index.time) ? index.index : fmt::format("{} | {}", index.index, index.time);
    add(plan.external ? "external" : "training", what, measure_column(index.measure, kTrainingSide))
        .time = index.time;
    if (!plan.external)
      add("test", what, measure_column(index.measure, kTestSide)).time = index.time;
  }
  for (int block = 0; block < plan.selection.blocks; ++block)
    add("kept", blocks[block], plan.block_column(block));
  run.keep(replicates, names, columns);
}

}  // namespace riskset::detail
