// Any formula, and after a line break any contrast, profile or subset (after a ?), must give a fit
// or an InputError.
#include "riskset/riskset.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  static const auto table = riskset::Table::parse(
      "start,time,status,a,b,g,f,d,my "
      "x\n0,1,1,0.5,3,u,TRUE,2020-01-31,1\n0,2,0,-1,NA,v,FALSE,2020-02-29,2\n"
      "1,2,1,0,1,w,TRUE,,\n1,3,1,2,1e9,u,FALSE,1999-12-01,x\n2,3,1,7,2,v,TRUE,2021-06-01,3\n0,5,0,"
      "1,2,u,FALSE,2020-01-31,3\n",
      "f");
  const std::string_view text(reinterpret_cast<const char*>(bytes), size);
  const std::size_t line_end = text.find('\n');
  riskset::FitOptions options;
  if (size % 5 == 0) options.ratio_curve.column = "a";
  options.firth = size % 4 == 0;
  options.curves.form = static_cast<riskset::CurveForm>(size / 4 % 3);
  if (line_end != std::string_view::npos) {
    const std::string_view rest = text.substr(line_end + 1);
    if (rest.starts_with('?')) {
      options.subset = rest.substr(1);
    } else {
      (rest.find('=') == std::string_view::npos ? options.contrasts : options.curves.at)
          .emplace_back(rest);
    }
  }
  try {
    riskset::render(riskset::fit(table, text.substr(0, line_end), options),
                    static_cast<riskset::Format>(size % 3));
  } catch (const riskset::InputError&) {  // NOLINT(bugprone-empty-catch)
  }
  return 0;
}
