// Any text must give a study's design or an InputError, and so must drawing a data set from it.
#include "files/decode.hpp"
#include "riskset/error.hpp"
#include "study/design_file.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace riskset::detail;
  constexpr int kMostRowsDrawn = 200;  // a design may ask for millions, which is no fault
  try {
    std::vector<riskset::Warning> warnings;
    const StudyDesign design =
        read_design(decode({reinterpret_cast<const char*>(bytes), size}, "d", warnings).text, "d");
    const auto [rows, pattern] = design.scenarios.front();
    if (rows > kMostRowsDrawn) return 0;
    static_cast<void>(make_designed_mechanism(design.rules, design.protocol.fit,
                                              design.protocol.seed, rows, pattern)
                          ->draw(1));
  } catch (const riskset::InputError&) {  // NOLINT(bugprone-empty-catch)
  }
  return 0;
}
