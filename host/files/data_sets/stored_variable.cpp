#include "files/data_sets/stored_variable.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "data/dates.hpp"
#include "data/factors.hpp"
#include "data/text.hpp"

namespace riskset::detail {
namespace {

// How a package counts time.
struct Calendar {
  double units_per_day = 1;
  double origin = 0;  // in days since 1970
};

std::optional<Calendar> calendar_of(const std::string& stored_format, FileKind kind) {
  constexpr double kYear1960 = -3653;
  constexpr double kGregorianReform = -141'428;
  std::string format = lower_case(stored_format);
  std::erase(format, '-');
  const auto starts = [&format](std::initializer_list<std::string_view> stems) {
    return std::any_of(stems.begin(), stems.end(),
                       [&](std::string_view stem) { return format.starts_with(stem); });
  };
  if (kind == FileKind::kStata) {
    if (starts({"%tc"})) return Calendar{1000 * kSecondsPerDay, kYear1960};
    if (starts({"%td", "%d"})) return Calendar{1, kYear1960};
  } else if (kind == FileKind::kSpss) {
    if (starts({"date", "adate", "edate", "jdate", "sdate", "qyr", "moyr", "wkyr", "ymdhms"}))
      return Calendar{kSecondsPerDay, kGregorianReform};
  } else if (starts({"datetime", "dateampm", "mdyampm", "dtdate", "nldatm", "eurdfdt", "e8601dt",
                     "b8601dt", "is8601dt", "e8601dz", "b8601dz", "is8601dz", "e8601dn", "b8601dn",
                     "is8601dn"})) {
    return Calendar{kSecondsPerDay, kYear1960};
  } else if (starts({"date", "ddmmyy", "mmddyy", "yymm", "mmyy", "monyy", "yymon", "weekdat",
                     "worddat", "julian", "nldate", "eurdfd", "e8601da", "b8601da", "is8601da"})) {
    return Calendar{1, kYear1960};
  }
  return std::nullopt;
}

// Stata has no type for a time of day, which the others give in seconds.
bool is_stata_time_of_day(const StoredVariable& variable) {
  return lower_case(variable.format).starts_with("%tchh") &&
         std::none_of(variable.values.begin(), variable.values.end(),
                      [](double value) { return value >= 1000 * kSecondsPerDay; });
}

// Two values that share a label are still two levels.
void name_levels(Column& factor, const std::vector<std::string>& labels) {
  std::map<std::string, int> uses;
  for (const std::string& label : labels) ++uses[composed(label)];
  for (std::size_t level = 0; level < labels.size(); ++level) {
    const std::string label = composed(labels[level]);
    std::string& name = factor.levels[level];
    name = uses[label] > 1 ? fmt::format("{} ({})", label, name) : label;
  }
  factor.is_factor = true;
}

Column text_column(const StoredVariable& variable, const ValueLabels& labels) {
  LabelColumnBuilder builder;
  for (const std::string& text : variable.texts) builder.add(text);
  Column column = builder.finish();
  column.values = numbers_of_levels({ColumnKind::kLabel, variable.values}, column.values).values;
  if (labels.of_texts.empty()) return column;
  std::vector<std::string> names = column.levels;
  for (std::string& name : names) {
    if (const auto found = labels.of_texts.find(name); found != labels.of_texts.end())
      name = found->second;
  }
  name_levels(column, names);
  return column;
}

// Labels for only some values mark the ends of a scale, or codes such as 99 for unknown.
Column labelled_column(StoredVariable variable, const std::map<double, std::string>& labels) {
  Column numbers{ColumnKind::kNumber, std::move(variable.values)};
  const std::vector<double>& values = numbers.values;
  const auto first_with = [&](bool label) {
    return std::find_if(values.begin(), values.end(), [&](double value) {
      return !std::isnan(value) && labels.contains(value) == label;
    });
  };
  const auto with = first_with(true);
  if (with == values.end()) return numbers;
  if (const auto without = first_with(false); without != values.end()) {
    numbers.notes.push_back(
        {"partly_labelled",
         fmt::format(
             "In {}, {} has the label {} and {} has none, so the column was read as numbers.",
             quote(variable.name), r_number(*with), quote(labels.at(*with)), r_number(*without))});
    return numbers;
  }
  Column factor{ColumnKind::kLabel, values};
  std::vector<std::string> names;
  for (const auto& [code, label] : labels) {
    factor.codes.push_back(code);
    factor.levels.push_back(r_number(code));
    names.push_back(label);
  }
  const std::vector<double>& codes = factor.codes;
  for (double& value : factor.values) {
    if (std::isnan(value)) continue;
    value =
        static_cast<double>(std::lower_bound(codes.begin(), codes.end(), value) - codes.begin());
  }
  name_levels(factor, names);
  drop_unused_levels(factor);
  return factor;
}

}  // namespace

Column column_of(StoredVariable variable, const ValueLabels& labels, FileKind kind) {
  if (variable.is_text) return text_column(variable, labels);
  const std::optional<Calendar> calendar = calendar_of(variable.format, kind);
  if (!calendar) return labelled_column(std::move(variable), labels.of_numbers);
  if (is_stata_time_of_day(variable)) {
    for (double& value : variable.values) value /= 1000;
    return {ColumnKind::kNumber, std::move(variable.values)};
  }
  // The origin is moved first, in whole units, so that the division rounds once.
  for (double& value : variable.values)
    value = (value + calendar->origin * calendar->units_per_day) / calendar->units_per_day;
  return {ColumnKind::kDate, std::move(variable.values)};
}

}  // namespace riskset::detail
