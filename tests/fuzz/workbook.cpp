// Any XML in a sound archive must give a fit or an InputError. The first byte says which part it
// is.
#include "riskset/riskset.hpp"
#include "support/workbooks.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  if (size == 0) return 0;
  auto parts = support::workbook_parts(
      "<row><c t='s'><v>0</v></c><c t='s'><v>1</v></c></row><row><c s='3'><v>2</v></c><c "
      "s='1'><v>9</v></c></row>");
  std::next(parts.begin(), static_cast<std::ptrdiff_t>(bytes[0] % parts.size()))
      ->second.assign(reinterpret_cast<const char*>(bytes) + 1, size - 1);
  try {
    riskset::fit(riskset::Table::parse(support::zipped(parts), "f"), "Surv(time) ~ factor(arm)");
  } catch (const riskset::InputError&) {  // NOLINT(bugprone-empty-catch)
  }
  return 0;
}
