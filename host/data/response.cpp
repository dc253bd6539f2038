#include "data/response.hpp"

#include <fmt/format.h>
#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "data/numbers.hpp"
#include "data/text.hpp"
#include "data/variables.hpp"
#include "replicate/base/portable.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

void report_recoding(const std::string& name, std::string_view event, std::string_view censored,
                     std::vector<Warning>& warnings) {
  warnings.push_back({"status_recoded", fmt::format("In {}, {} was read as an event and {} as "
                                                    "censored.",
                                                    quote(name), event, censored)});
}

void recode_words(Column& status, const std::string& name, const TableData& table,
                  std::vector<Warning>& warnings) {
  if (!status.doubt.empty()) throw InputError(status.doubt);
  const std::map<std::string, double> meanings = {{"yes", 1}, {"no", 0},   {"y", 1},
                                                  {"n", 0},   {"true", 1}, {"false", 0}};
  std::vector<std::string> lowered;
  for (const std::string& level : status.levels) lowered.push_back(lower_case(level));
  for (std::size_t row = 0; row < table.rows; ++row) {
    double& value = status.values[row];
    if (std::isnan(value)) continue;
    const auto level = static_cast<std::size_t>(value);
    const auto meaning = meanings.find(lowered[level]);
    if (meaning == meanings.end()) {
      throw InputError(fmt::format(
          "{}: the status {} is {}, where 0/1, 1/2, TRUE/FALSE or yes/no is expected; say which "
          "label is the event, as in Surv(time, {} == \"{}\")",
          table.place(row), quote(name), quote(status.levels[level]), printable(name),
          printable(status.levels.back())));
    }
    value = meaning->second;
  }
  report_recoding(name, "yes", "no", warnings);
}

void recode_numbers(Column& status, const std::string& name, const TableData& table,
                    std::vector<Warning>& warnings) {
  std::vector<double>& values = status.values;
  const auto first = [&](auto test) { return std::find_if(values.begin(), values.end(), test); };
  const auto zero = first([](double x) { return x == 0; });
  const auto two = first([](double x) { return x == 2; });
  auto stray = first([](double x) { return !std::isnan(x) && x != 0 && x != 1 && x != 2; });
  const bool three_codes = stray == values.end() && zero != values.end();
  if (three_codes) stray = two;
  if (stray != values.end()) {
    throw InputError(fmt::format(
        "{}: the status {} is {}{}, where 0/1 or 1/2 is expected; say which value is the event, as "
        "in Surv(time, {} == {})",
        table.place(stray - values.begin()), quote(name), r_number(*stray),
        three_codes ? " here and 0 elsewhere" : "", printable(name), r_number(*stray)));
  }
  if (two != values.end()) {
    for (double& value : values) value -= 1;
    report_recoding(name, "2", "1", warnings);
  } else if (zero == values.end()) {
    warnings.push_back(
        {"status_all_events",
         fmt::format("{} is 1 throughout, so every row was read as an event.", quote(name))});
  }
}

}  // namespace

std::vector<double> read_status(const Expression& status, const TableData& table,
                                std::vector<Warning>& warnings) {
  Column column = evaluate_variable(status, table);
  const std::string name = deparse(status);
  if (column.kind == ColumnKind::kLabel) recode_words(column, name, table, warnings);
  if (column.kind == ColumnKind::kNumber) recode_numbers(column, name, table, warnings);
  if (column.kind == ColumnKind::kLogical && status.kind == Expression::Kind::kName) {
    report_recoding(name, "TRUE", "FALSE", warnings);
  }
  return std::move(column.values);
}

std::int64_t merge_close_times(std::vector<double>& start, std::vector<double>& stop) {
  std::vector<double> distinct = start;
  distinct.insert(distinct.end(), stop.begin(), stop.end());
  hwy::Sorter()(distinct.data(), distinct.size(), hwy::SortAscending());
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  double mean = 0;
  for (const double time : distinct) mean += std::abs(time) / static_cast<double>(distinct.size());
  std::vector<std::pair<double, double>> moves;
  double least = distinct.front();
  for (std::size_t k = 1; k < distinct.size(); ++k) {
    if (distinct[k] - distinct[k - 1] > kSameTime * std::max(mean, 1.0)) {
      least = distinct[k];
    } else {
      moves.emplace_back(distinct[k], least);
    }
  }
  for (std::vector<double>* times : {&start, &stop}) {
    for (double& time : *times) {
      const auto found = std::lower_bound(moves.begin(), moves.end(), std::pair(time, -kInfinity));
      if (found != moves.end() && found->first == time) time = found->second;
    }
  }
  return std::ssize(moves);
}

}  // namespace riskset::detail
