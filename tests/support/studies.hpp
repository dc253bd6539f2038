// Small studies, and the data sets that they draw.
#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

#include "riskset/riskset.hpp"

namespace support {

inline constexpr const char* kWaldOnly = "\n[[method]]\ncommand = 'fit'\nmethods = 'wald'\n";

inline riskset::Study study_of(const std::string& design,
                               const riskset::StudyOptions& options = {}) {
  return riskset::study("version = 1\n" + design, "design.toml", options);
}

struct DataSets : std::vector<riskset::SimulatedData> {
  [[nodiscard]] riskset::StudyOptions collected(riskset::StudyOptions options = {}) {
    options.on_data_set = [this](const riskset::SimulatedData& data) { push_back(data); };
    return options;
  }
};

inline const std::vector<double>& column_of(const riskset::SimulatedData& data,
                                            const std::string& name) {
  return data.columns.at(std::find(data.names.begin(), data.names.end(), name) -
                         data.names.begin());
}

inline riskset::Table table_of(const riskset::SimulatedData& data) {
  riskset::Table table;
  for (const std::string& name : data.names) table.add_numbers(name, column_of(data, name));
  return table;
}

}  // namespace support
