// Bootstraps the leukaemia trial through the library: example path/to/leukaemia.csv
#include <cmath>
#include <iostream>
#include <riskset/riskset.hpp>

int main(int count, char** words) {
  if (count != 2) return 2;
  try {
    riskset::BootOptions options;
    options.intervals = {riskset::IntervalMethod::kBca};
    const riskset::Result result =
        riskset::boot(riskset::Table::read(words[1]), "Surv(time, status) ~ group", options);
    const riskset::Interval& bca = result.intervals.front();
    std::cout.precision(4);
    std::cout << bca.term << ": hazard ratio " << std::exp(result.estimates.front().estimate)
              << " (" << std::exp(bca.lower) << " to " << std::exp(bca.upper) << ")\n";
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
