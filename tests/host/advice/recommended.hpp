// What the tests of the advice share.
#pragma once

#include "support/expect.hpp"
#include "support/fixtures.hpp"

namespace support {

inline riskset::Table read_case(const std::string& name) {
  return riskset::Table::read(RISKSET_SOURCE_DIR "/tests/fixtures/cases/" + name + ".csv");
}

inline std::string surv(const std::string& terms) { return "Surv(time, status) ~ " + terms; }

// It has no method and no ends if there is none.
inline riskset::Interval recommended(const riskset::Result& result, const std::string& term) {
  for (const riskset::Interval& interval : result.intervals) {
    if (interval.term == term && interval.recommended) return interval;
  }
  return {};
}

inline double recommended_p(const riskset::Result& result, const std::string& term) {
  return row_of(result.tests, term, recommended(result, term).method).p_value;
}

inline riskset::Estimate estimate_of(const riskset::Result& result, const std::string& term) {
  for (const riskset::Estimate& estimate : result.estimates) {
    if (estimate.term == term) return estimate;
  }
  throw std::out_of_range("no estimate of " + term);
}

// Whether none of the term's intervals is recommended, and all are in doubt for this reason.
inline testing::AssertionResult ruled_out(const riskset::Result& result, const std::string& term,
                                          const std::string& code) {
  for (const riskset::Interval& interval : result.intervals) {
    if (interval.term == term && (interval.recommended || interval.doubt != code))
      return testing::AssertionFailure()
             << interval.method << " has the doubt '" << interval.doubt << "'";
  }
  if (warning(result, code).empty()) return testing::AssertionFailure() << "no warning " << code;
  return holds(estimate_of(result, term).advice, "No interval holds");
}

}  // namespace support
