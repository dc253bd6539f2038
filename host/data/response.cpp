#include "data/response.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "data/factors.hpp"
#include "data/numbers.hpp"
#include "data/radix_sort.hpp"
#include "data/text.hpp"
#include "formula/variables.hpp"
#include "replicate/base/portable.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

void report_recoding(const std::string& name, std::string_view event, std::string_view censored,
                     const ModelFrame& frame) {
  frame.warn({"status_recoded", fmt::format("In {}, {} was read as an event and {} as censored.",
                                            quote(name), event, censored)});
}

std::optional<double> meaning_of(const std::string& label) {
  const std::string word = lower_case(label);
  if (word == "yes" || word == "y" || word == "true") return 1;
  if (word == "no" || word == "n" || word == "false") return 0;
  return std::nullopt;
}

// CDISC's ADaM has 0 for an event, and a positive number for each reason of censoring.
bool is_cdisc_censoring(const std::string& name) { return lower_case(name) == "cnsr"; }

void recode_words(Column& status, const std::string& name, const ModelFrame& frame) {
  if (!status.doubt.empty()) throw InputError(status.doubt);
  std::vector<std::optional<double>> meanings;
  std::transform(status.levels.begin(), status.levels.end(), std::back_inserter(meanings),
                 meaning_of);
  for (std::size_t row = 0; row < status.values.size(); ++row) {
    if (std::isnan(status.values[row])) continue;
    const std::optional<double> meaning = meanings[status.level_at(row)];
    if (!meaning) {
      throw InputError(fmt::format(
          "{0}: the status {1} is {2}, where 0/1, 1/2, TRUE/FALSE or yes/no is expected; say which "
          "label is the event, as in Surv(time, {3} == \"{4}\"), or for competing risks give "
          "--cause and --censored",
          frame.table.place(row), quote(name), quote(status.label_at(row)), printable(name),
          printable(status.levels.back())));
    }
    status.values[row] = *meaning;
  }
  report_recoding(name, "yes", "no", frame);
}

// `labelled` has the value labels, if there are any.
void recode_numbers(std::vector<double>& values, const Column& labelled, const std::string& name,
                    const ModelFrame& frame) {
  const auto first = [&](auto test) { return std::find_if(values.begin(), values.end(), test); };
  const auto zero = first([](double x) { return x == 0; });
  const auto two = first([](double x) { return x == 2; });
  auto stray = first([](double x) { return !std::isnan(x) && x != 0 && x != 1 && x != 2; });
  const bool three_codes = stray == values.end() && zero != values.end();
  if (three_codes) stray = two;
  if (stray != values.end()) {
    // A negative code is for the censored, or for the unknown.
    const auto positive = first([](double x) { return x > 0; });
    const double likely_event = *stray < 0 && positive != values.end() ? *positive : *stray;
    throw InputError(
        fmt::format("{0}: the status {1} is {2}{3}, where 0/1 or 1/2 is expected; say which value "
                    "is the event, as "
                    "in Surv(time, {4} == {5}), or for competing risks --cause {5}",
                    frame.table.place(stray - values.begin()), quote(name), r_number(*stray),
                    three_codes ? " here and 0 elsewhere" : "", printable(name),
                    r_number(is_cdisc_censoring(name) ? 0 : likely_event)));
  }
  const auto shown = [&](double code) {
    const auto level = std::find(labelled.codes.begin(), labelled.codes.end(), code);
    if (level == labelled.codes.end()) return r_number(code);
    return fmt::format("{} ({})", code, quote(labelled.levels[level - labelled.codes.begin()]));
  };
  if (two != values.end()) {
    for (double& value : values) value -= 1;
    report_recoding(name, shown(2), shown(1), frame);
  } else if (zero == values.end()) {
    frame.warn(
        {"status_all_events",
         fmt::format("{} is 1 throughout, so every row was read as an event.", quote(name))});
  } else if (!labelled.codes.empty()) {
    report_recoding(name, shown(1), shown(0), frame);
  }
}

std::vector<double> recode(Column status, const Expression& source, const ModelFrame& frame) {
  const std::string name = deparse(source);
  if (status.kind == ColumnKind::kLogical) {
    if (source.kind == Expression::Kind::kName) report_recoding(name, "TRUE", "FALSE", frame);
  } else if (status.kind != ColumnKind::kLabel) {
    recode_numbers(status.values, {}, name, frame);
  } else if (status.codes.empty() ||
             std::all_of(status.levels.begin(), status.levels.end(), meaning_of)) {
    recode_words(status, name, frame);
  } else {
    status.values = numbers_of_levels(status, status.codes).values;
    recode_numbers(status.values, status, name, frame);
  }
  return std::move(status.values);
}

}  // namespace

std::vector<double> read_status(const Expression& status, const ModelFrame& frame) {
  Column column = evaluate_variable(status, frame);
  if (const std::string name = deparse(status); is_cdisc_censoring(name)) {
    frame.warn({"status_is_censoring",
                fmt::format("In CDISC's tables {0} is 1 for the censored, so events and censorings "
                            "are probably swapped here. Write Surv(time, {0} == 0).",
                            name)});
  }
  if (frame.outside.empty()) return recode(std::move(column), status, frame);
  // The whole column shows the coding, as in R, unless the subset leaves out codes that have none.
  try {
    return recode(column, status, frame);
  } catch (const InputError&) {
    for (std::size_t row = 0; row < column.values.size(); ++row) {
      if (frame.outside[row]) column.values[row] = kMissing;
    }
    return recode(std::move(column), status, frame);
  }
}

std::int64_t merge_close_times(std::vector<double>& start, std::vector<double>& stop) {
  std::vector<double> distinct = start;
  distinct.insert(distinct.end(), stop.begin(), stop.end());
  sort_numbers(distinct);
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
