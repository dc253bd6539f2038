// The values that tests/fixtures/make_fixtures.R wrote.
#pragma once

#include <filesystem>
#include <map>
#include <ostream>
#include <string>
#include <vector>

#include "riskset/riskset.hpp"

namespace support {

inline constexpr const char* kByGroup = "Surv(time, status) ~ group";

struct Record : std::map<std::string, std::string> {
  [[nodiscard]] double number(const std::string& field) const;
};

// The records of one model.
struct Fixture {
  std::vector<Record> records;

  [[nodiscard]] const std::string& operator[](const std::string& field) const {
    return records.front().at(field);
  }
  [[nodiscard]] riskset::Table table() const;
  [[nodiscard]] riskset::FitOptions fit_options() const;
  [[nodiscard]] riskset::BootOptions boot_options() const;
};

std::ostream& operator<<(std::ostream& stream, const Fixture& fixture);

std::vector<Fixture> read_fixtures(const std::string& name);

std::string data_path(const std::string& name);
riskset::Table read_data(const std::string& name);
// From UTF-8, which Windows would not take a plain string for.
inline std::filesystem::path native(const std::string& path) {
  return std::u8string(path.begin(), path.end());
}
std::string read_text(const std::string& path);

}  // namespace support
