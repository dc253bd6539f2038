#include "study/check.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "study/method.hpp"

namespace riskset::detail {
namespace {

Verdict verdict_on(const Interval& interval, double value) {
  if (std::isnan(interval.lower) || std::isnan(interval.upper)) return Verdict::kFailed;
  if (interval.lower > value) return Verdict::kAbove;
  return interval.upper < value ? Verdict::kBelow : Verdict::kCovered;
}

Verdict verdict_on(const Test& test, double level) {
  // A Monte Carlo P-value can equal the tail area but for rounding.
  const double tail = (1 - level) / 2 + 1e-12;
  if (std::isnan(test.p_value)) return Verdict::kFailed;
  if (test.p_upper <= tail) return Verdict::kAbove;
  return test.p_lower <= tail ? Verdict::kBelow : Verdict::kCovered;
}

Verdict verdict_on(const Region& region) {
  if (std::isnan(region.statistic) || std::isnan(region.critical_value)) return Verdict::kFailed;
  return region.statistic <= region.critical_value ? Verdict::kCovered : Verdict::kMissed;
}

Measured share_of(const std::vector<Verdict>& verdicts, Verdict which) {
  const auto count = [&](Verdict verdict) {
    return static_cast<double>(std::count(verdicts.begin(), verdicts.end(), verdict));
  };
  const double answered = static_cast<double>(verdicts.size()) - count(Verdict::kFailed);
  const double share = count(which) / answered;
  return {share, std::sqrt(share * (1 - share) / answered)};
}

Performance performance_of(const Check& check) {
  Performance row = check.subject;
  row.failed = std::count(check.verdicts.begin(), check.verdicts.end(), Verdict::kFailed);
  if (check.evidence == Evidence::kRegion) return row;
  row.above = share_of(check.verdicts, Verdict::kAbove);
  row.below = share_of(check.verdicts, Verdict::kBelow);
  return row;
}

// The mean of the finite values, and their standard deviation.
std::pair<Measured, double> spread_of(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  const double deviation = count > 1 ? std::sqrt(squares / (count - 1)) : kNotEstimated;
  return {{mean, deviation / std::sqrt(count)}, deviation};
}

double median_of(std::vector<double> values) {
  if (values.empty()) return kNotEstimated;
  std::sort(values.begin(), values.end());
  return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

}  // namespace

void Check::make_room(std::int64_t data_sets) {
  verdicts.assign(data_sets, Verdict::kFailed);
  if (keeps_ends()) ends.resize(data_sets);
}

void Check::record(std::int64_t data_set, const Result& result) {
  Verdict& verdict = verdicts[data_set];
  const double level = subject.level;
  if (evidence == Evidence::kRegion) {
    for (const Region& region : result.regions) {
      if (region.level == level && region.method == method) verdict = verdict_on(region);
    }
  } else if (evidence == Evidence::kPValue) {
    for (const Test& test : result.tests) {
      if (test.method == method && test.term == subject.term) verdict = verdict_on(test, level);
    }
  } else {
    for (const Interval& interval : result.intervals) {
      const bool meant = method == kRecommended ? interval.recommended : interval.method == method;
      if (interval.level != level || !meant || interval.term != subject.term) continue;
      verdict = verdict_on(interval, value);
      if (keeps_ends()) ends[data_set] = {interval.lower, interval.upper};
    }
  }
}

Coverage Check::coverage() const {
  Coverage row{performance_of(*this), share_of(verdicts, Verdict::kCovered)};
  std::vector<double> lowers;
  std::vector<double> uppers;
  std::vector<double> lengths;
  for (std::size_t k = 0; k < ends.size(); ++k) {
    if (verdicts[k] == Verdict::kFailed) continue;
    const auto [lower, upper] = ends[k];
    const bool unbounded = std::isinf(lower) || std::isinf(upper);
    row.unbounded += unbounded ? 1 : 0;
    lowers.push_back(lower);
    uppers.push_back(upper);
    lengths.push_back(unbounded ? std::numeric_limits<double>::infinity() : upper - lower);
  }
  std::tie(row.lower, row.lower_sd) = spread_of(std::move(lowers));
  std::tie(row.upper, row.upper_sd) = spread_of(std::move(uppers));
  row.length = spread_of(lengths).first;
  row.median_length = median_of(std::move(lengths));
  return row;
}

Rejection Check::rejection() const {
  const Measured kept = share_of(verdicts, Verdict::kCovered);
  return {performance_of(*this), value, at_truth, {1 - kept.value, kept.mc_error}};
}

}  // namespace riskset::detail
