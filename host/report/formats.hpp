// The writers behind riskset::render.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "riskset/riskset.hpp"

namespace riskset::detail {

std::string to_text(const Result& result);
std::string to_details(const Result& result);
std::string to_json(const Result& result);
std::string to_csv(const Result& result);

std::string to_text(const Study& study);
std::string to_json(const Study& study);
std::string to_csv(const Study& study);

std::string render(const std::vector<Device>& devices, Format format);
std::string to_text(const std::vector<Device>& devices);
std::string to_json(const std::vector<Device>& devices);
std::string to_csv(const std::vector<Device>& devices);

// Quoted where needed, and with an apostrophe before what a spreadsheet would run as a formula.
std::string csv_text(std::string_view text);
// At full precision, with R's NA and Inf.
std::string csv_number(double value);

// One method's row for a target. Either of the two may be absent.
struct MethodRow {
  const Estimate* estimate;
  const Interval* interval;
  const Test* test;

  [[nodiscard]] const std::string& method() const {
    return interval != nullptr ? interval->method : test->method;
  }
};

// The intervals and tests side by side, in the order of the estimates.
std::vector<MethodRow> join_by_method(const Result& result);

// These have no estimate to stand beside.
std::vector<const Test*> whole_term_tests(const Result& result);

// visit(rows) for each range of rows that share a target and a level.
template <class Record, class Visit>
void for_each_group(const std::vector<Record>& all, const Scenario& scenario, Visit visit) {
  for (auto first = all.begin(); first != all.end();) {
    const auto key = [](const Record& row) {
      return std::tie(row.n, row.pattern, row.term, row.level);
    };
    const auto end =
        std::find_if(first, all.end(), [&](const Record& row) { return key(row) != key(*first); });
    if (first->n == scenario.n && first->pattern == scenario.pattern)
      visit(std::span<const Record>(first, end));
    first = end;
  }
}

struct InfluentialRow {
  std::int64_t row;
  double distance;
  std::string term;  // on which its sphered influence is greatest
  double change;     // its raw influence on that
};

// The few rows with the greatest influence, in falling order.
std::vector<InfluentialRow> most_influential(const Influence& influence);

}  // namespace riskset::detail
