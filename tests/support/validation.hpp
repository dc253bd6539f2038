// What the tests of validate() share.
#pragma once

#include <cmath>
#include <map>
#include <sstream>
#include <stdexcept>
#include <string>

#include "riskset/riskset.hpp"
#include "support/fixtures.hpp"

namespace support {

inline riskset::ValidateOptions validate_options(const Fixture& fixture) {
  riskset::ValidateOptions options;
  options.fit = fixture.fit_options();
  options.run.replicates = 3;
  options.run.keep_replicates = true;
  std::istringstream times(fixture["times"]);
  for (std::string time; std::getline(times, time, ',');) options.times.push_back(std::stod(time));
  if (fixture["select"] == "1") options.select = riskset::TermSelection::kBackward;
  return options;
}

inline riskset::ValidationIndex index_named(const riskset::Result& result,
                                            const std::string& name) {
  for (const riskset::ValidationIndex& index : result.validation.value().indices) {
    if (index.index == name) return index;
  }
  throw std::out_of_range("no index " + name);
}

inline std::vector<double> replicates_named(const riskset::Result& result,
                                            const std::string& name) {
  for (const riskset::ReplicateColumn& column : result.replicates) {
    if (column.term == name) return column.values;
  }
  throw std::out_of_range("no replicates of " + name);
}

// The indices and the calibration curves by the fixtures' names, such as "curve10 | 365".
inline std::map<std::string, double> values_by_name(const riskset::Result& result, bool corrected) {
  const auto at = [](double time) {
    return std::isnan(time) ? "" : " | " + std::to_string(std::lround(time));
  };
  std::map<std::string, double> values;
  for (const riskset::ValidationIndex& index : result.validation.value().indices)
    values[index.index + at(index.time)] = corrected ? index.corrected : index.apparent;
  std::map<double, int> points;
  for (const riskset::CalibrationPoint& point : result.validation.value().calibration) {
    values["curve" + std::to_string(points[point.time]++) + at(point.time)] =
        corrected ? point.corrected : point.apparent;
  }
  return values;
}

// "test(c)" is the side "test" of "c".
inline std::pair<std::string, std::string> side_and_name(const std::string& term) {
  const std::size_t open = term.find('(');
  return {term.substr(0, open), term.substr(open + 1, term.size() - open - 2)};
}

}  // namespace support
