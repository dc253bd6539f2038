#include "division/fingerprint.hpp"

#include <bit>
#include <cmath>

namespace riskset::detail {

static_assert(std::endian::native == std::endian::little, "checkpoints are little-endian");

void Fingerprint::take_bytes(std::string_view bytes) {
  constexpr std::uint64_t kPrime = 0x100000001B3;
  for (const char byte : bytes) hash_ = (hash_ ^ static_cast<unsigned char>(byte)) * kPrime;
}

void Fingerprint::take(std::uint64_t number) {
  take_bytes({reinterpret_cast<const char*>(&number), sizeof number});
}

void Fingerprint::take(double number) {
  take(std::bit_cast<std::uint64_t>(std::isnan(number) ? kMissing : number));
}

void Fingerprint::take(std::string_view text) {
  take(std::uint64_t{text.size()});
  take_bytes(text);
}

void Fingerprint::take(const FitOptions& options) {
  const CurveOptions& curves = options.curves;
  add(options.ties, options.weight_type, options.firth, options.contrasts, options.risk_power);
  add(curves.at, curves.times, curves.quantiles, curves.difference, curves.form, curves.scale);
  if (const auto& baseline = options.baseline)
    add(baseline->family, baseline->cuts, baseline->time_weight, baseline->from, baseline->to);
}

void Fingerprint::take(const Design& design) {
  add(design.terms, design.time_shapes, design.x, design.start, design.stop, design.status,
      design.censor_time, design.offset, design.weights, design.copies, design.stratum,
      design.cluster, design.within);
}

// The fit is left out where the data settle it, since its last bits may differ between releases.
Fingerprint fingerprint_of(const Plan& plan) {
  Fingerprint print;
  print.add(plan.statistic, all_targets(plan), plan.covariance.empty());
  for (const Reading& reading : std::span(plan.curves.readings.data, plan.curves.readings.size))
    print.add(reading.kind, reading.curve, reading.at, reading.point);
  for (const CurveTarget& target : std::span(plan.curves.targets.data, plan.curves.targets.size))
    print.add(target.reading, target.minus);
  if (plan.statistic == Statistic::kSignedRoot || plan.statistic == Statistic::kScorePair)
    print.add(plan.tested, plan.fitted, plan.constrained, plan.model.x, plan.model.time_terms.mix);
  return print;
}

}  // namespace riskset::detail
