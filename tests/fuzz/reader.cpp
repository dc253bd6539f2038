// Any bytes must give a fit or an InputError.
#include "riskset/riskset.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  try {
    const riskset::ReadOptions options{static_cast<riskset::DecimalMark>(size % 3)};
    const auto table =
        riskset::Table::parse({reinterpret_cast<const char*>(bytes), size}, "f", options);
    const bool dated = std::string_view(reinterpret_cast<const char*>(bytes), size).find("entry") !=
                       std::string_view::npos;
    riskset::render(
        riskset::fit(table, dated ? "Surv(exit - entry, dead) ~ dose + arm + strata(site, grade)"
                                  : "Surv(time, status) ~ ."),
        static_cast<riskset::Format>(size / 3 % 3));
  } catch (const riskset::InputError&) {  // NOLINT(bugprone-empty-catch)
  }
  return 0;
}
