#include "data/fingerprint.hpp"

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

void Fingerprint::take(const Design& design) {
  add(design.terms, design.time_shapes, design.x, design.start, design.stop, design.status,
      design.censor_time, design.offset, design.weights, design.copies, design.stratum,
      design.cluster, design.within);
  if (design.generator.exists()) add(design.generator.terms, design.generator.x);
  if (design.treatment.exists()) add("treatment", design.treatment.x);
  if (!design.cause.empty()) add("causes", design.cause, design.fine_gray);
  for (const SetRows& rows : design.averages) add(rows.x, rows.stratum, design.averaged_over);
}

}  // namespace riskset::detail
