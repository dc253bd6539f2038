// Dates as files spell them. A date is its days since 1970, and a time of day is a fraction.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace riskset::detail {

inline constexpr double kSecondsPerDay = 86'400;

struct DateReading {
  std::vector<double> days;         // NaN for a text that cannot be read,
  std::vector<std::string> faults;  // and then what is wrong with it
};

// `order` is such as "dmY", with y for a year of two digits. If it is empty, the texts together
// must show whether the day or the month comes first. `name` is for the advice in a fault.
DateReading read_dates(const std::vector<std::string>& texts, std::string_view order,
                       std::string_view name);

bool mostly_dates(const std::vector<std::string>& texts);

// The days, if every number is a date such as 20200131.
std::optional<std::vector<double>> compact_dates(const std::vector<double>& numbers);

// As in ISO 8601, with the time of day if there is one.
std::string date_text(double days);

}  // namespace riskset::detail
