// Functions that read dates, and take their differences.
#include <fmt/format.h>

#include <array>
#include <cmath>

#include "data/dates.hpp"
#include "data/factors.hpp"
#include "data/text.hpp"
#include "formula/functions.hpp"

namespace riskset::detail {
namespace {

// Only the order matters, such as "dmY" for "%d/%m/%Y": the separators are found.
std::string order_in_format(const FunctionCall& call) {
  const std::optional<std::string> format = call.text("format");
  if (!format) return {};
  std::string order;
  for (std::size_t at = format->find('%'); at < format->size() - 1;
       at = format->find('%', at + 2)) {
    const char field = (*format)[at + 1];
    if (field == 'F') order += "Ymd";
    if (field == 'd' || field == 'e') order += 'd';
    if (field == 'm' || field == 'b' || field == 'B') order += 'm';
    if (field == 'Y' || field == 'y') order += field;
  }
  constexpr std::array<char, 3> kFields = {'y', 'm', 'd'};
  const std::string lowered = lower_case(order);
  if (!std::is_permutation(lowered.begin(), lowered.end(), kFields.begin(), kFields.end()))
    call.refuse("format", "must have a day, a month and a year, as \"%d/%m/%Y\" has");
  return order;
}

Value dates_given(const FunctionCall& call, std::string_view parameter, std::string_view order) {
  const Expression& source = call.need(parameter);
  Value value = call.evaluator.evaluate(source);
  if (value.kind == ColumnKind::kDate) return value;
  if (value.kind == ColumnKind::kNumber) {
    // As a name, 20200100 would be shortened to 2.02001e+07.
    Value labels{as_labels(value), value.per_row};
    for (std::size_t k = 0; k < value.values.size(); ++k) {
      if (!std::isnan(value.values[k]))
        labels.levels[labels.level_at(k)] =
            fmt::format("{:0{}}", value.values[k], order.find('y') < order.size() ? 6 : 8);
    }
    value = std::move(labels);
  }
  return call.evaluator.as_dates(call.evaluator.as_labels(std::move(value), source), source, order);
}

Value as_moment(const FunctionCall& call) { return dates_given(call, "x", order_in_format(call)); }

Value as_date(const FunctionCall& call) {
  Value dates;
  if (call.find("origin") != nullptr) {
    const Value origin = dates_given(call, "origin", {});
    if (origin.per_row || origin.values.size() != 1) call.refuse("origin", "must be one date");
    dates = call.evaluator.numbers(call.need("x"));
    for (double& day : dates.values) day += origin.values.front();
    dates.kind = ColumnKind::kDate;
  } else {
    dates = as_moment(call);
  }
  for (double& day : dates.values) day = std::floor(day);
  return dates;
}

Value time_between(const FunctionCall& call) {
  constexpr std::array<std::pair<std::string_view, double>, 5> kDaysPer = {
      {{"days", 1},
       {"weeks", 7},
       {"hours", 1.0 / 24},
       {"mins", 1.0 / 1440},
       {"secs", 1 / kSecondsPerDay}}};
  const std::string units = call.text("units").value_or("days");
  const auto* const unit = std::find_if(kDaysPer.begin(), kDaysPer.end(), [&](const auto& known) {
    return known.first.starts_with(units);
  });
  if (unit == kDaysPer.end()) call.refuse("units", "must be secs, mins, hours, days or weeks");
  const Value later = dates_given(call, "time1", {});
  const Value earlier = dates_given(call, "time2", {});
  Value between = Evaluator::shape_of({&later, &earlier}, ColumnKind::kNumber, call.expression);
  for (std::size_t k = 0; k < between.values.size(); ++k)
    between.values[k] = (later.at(k) - earlier.at(k)) / unit->second;
  return between;
}

constexpr std::array<Function, 3> kDateFunctions = {{
    {"as.Date", "x format origin", as_date},
    {"as.POSIXct", "x format", as_moment},
    {"difftime", "time1 time2 units", time_between},
}};

}  // namespace

std::span<const Function> date_functions() { return kDateFunctions; }

}  // namespace riskset::detail
