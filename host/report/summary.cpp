#include "report/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "data/text.hpp"
#include "names.hpp"
#include "report/formats.hpp"
#include "report/text_parts.hpp"
#include "report/text_table.hpp"

namespace riskset::detail {
namespace {

// One target, with its recommended interval and test. Those are null if it has none.
struct Line {
  const Estimate* estimate;
  const Interval* interval = nullptr;
  const Test* test = nullptr;
  const Interval* band = nullptr;
};

std::vector<Line> lines_of(const Result& result) {
  std::vector<Line> lines;
  for (const MethodRow& row : join_by_method(result)) {
    if (lines.empty() || lines.back().estimate != row.estimate) lines.push_back({row.estimate});
    if (row.interval == nullptr) continue;
    if (row.interval->method == "band" && row.interval->doubt.empty())
      lines.back().band = row.interval;
    if (!row.interval->recommended) continue;
    lines.back().interval = row.interval;
    lines.back().test = row.test;
  }
  return lines;
}

// Of each curve, all but the cumulative hazard, at a few of its times; and of many curves, the
// first.
std::vector<Line> thin_curves(const std::vector<Line>& lines) {
  constexpr std::ptrdiff_t kAllTimes = 10;
  constexpr std::ptrdiff_t kSomeTimes = 5;
  constexpr std::size_t kMostCurves = 12;
  const auto curve_of = [](const Line& line) {
    return std::tuple(line.estimate->profile, line.estimate->versus, line.estimate->stratum);
  };
  std::vector<Line> kept;
  std::set<decltype(curve_of(lines.front()))> curves;
  for (auto first = lines.begin(), end = first; first != lines.end(); first = end) {
    const std::string& kind = first->estimate->kind;
    end = std::find_if(first, lines.end(), [&](const Line& line) {
      return curve_of(line) != curve_of(*first) || line.estimate->kind != kind;
    });
    if (curves.size() < kMostCurves) curves.insert(curve_of(*first));
    if (kind.starts_with("cumhaz") || !curves.contains(curve_of(*first))) continue;
    if (end - first <= kAllTimes || kind.starts_with("quantile")) {
      kept.insert(kept.end(), first, end);
      continue;
    }
    for (std::ptrdiff_t k = 0; k < kSomeTimes; ++k)
      kept.push_back(first[(2 * k + 1) * (end - first) / (2 * kSomeTimes)]);
  }
  return kept;
}

// Of a long ratio curve, whose steps are 1, 2 or 5 times a power of ten, the roundest points.
std::vector<Line> thin_ratio_curves(std::vector<Line> lines) {
  constexpr std::size_t kUnevenPoints = 20;
  std::set<double> values;
  for (const Line& line : lines) values.insert(line.estimate->value);
  if (values.size() <= kUnevenPoints) return lines;
  double step = *values.rbegin() - *values.begin();
  for (auto value = std::next(values.begin()); value != values.end(); ++value)
    step = std::min(step, *value - *std::prev(value));
  const double wide_step = step * (fmt::format("{:.0e}", step).starts_with('5') ? 4 : 5);
  std::erase_if(lines, [&](const Line& line) {
    return std::abs(std::remainder(line.estimate->value, wide_step)) > step / 2;
  });
  return lines;
}

std::string rounded_p(const Result& result, const Test* test) {
  constexpr double kLeastShown = 1e-4;
  if (test == nullptr) return "";
  if (test->p_value < kLeastShown) return "<0.0001";
  // With no replicate beyond the null, the P-value is only a bound.
  const bool counted = test->method != "wald" && test->method != "robust" &&
                       test->method != "normal" && !names_supplement(test->method);
  if (counted && result.resampling &&
      test->p_value < 2.5 / static_cast<double>(result.resampling->replicates + 1))
    return fmt::format("<{:.2g}", test->p_value);
  // So that 0.0496 does not pass for 0.05.
  return rounded(test->p_value, test->p_value >= 0.045 && test->p_value < 0.055 ? 3 : 2);
}

// The table that it goes in.
std::string subject_of(const Estimate& estimate) {
  if (is_on_ratio_curve(estimate)) return "ratio";
  if (estimate.profile > 0) return "curve";
  if (estimate.excess) return "excess";
  if (estimate.kind == "coefficient" || estimate.kind == "contrast") return "coefficient";
  return estimate.kind == "baseline" || estimate.kind == "local" ? estimate.kind : "derived";
}

class Summary {
 public:
  explicit Summary(const Result& result) : result_(result) {}

  std::string text() {
    std::map<std::string, std::vector<Line>> of_subject;
    for (const Line& line : lines_of(result_)) {
      of_subject[subject_of(*line.estimate)].push_back(line);
    }
    const std::vector<Line> curves = thin_curves(of_subject["curve"]);
    const std::vector<Line> along = thin_ratio_curves(of_subject["ratio"]);
    for (const auto* lines :
         {&std::as_const(of_subject["coefficient"]), &std::as_const(of_subject["excess"]), &along,
          &std::as_const(of_subject["baseline"]), &curves, &std::as_const(of_subject["derived"]),
          &std::as_const(of_subject["local"])}) {
      for (const Line& line : *lines) add_note(line);
    }
    const bool ratios = result_.model.risk_power == 0;
    return tabulate("", {"term", ratios ? "hazard ratio" : "coefficient"},
                    of_subject["coefficient"], ratios) +
           tabulate("", {"term", "excess relative risk"}, of_subject["excess"], false) +
           tabulate(name_ratio_curve(result_), {"target", "hazard ratio"}, along, true) +
           tabulate("", {"baseline", "estimate"}, of_subject["baseline"], false) +
           tabulate(name_profiles(result_), {"target", "estimate"}, curves, false) +
           tabulate("", {"target", "estimate"}, of_subject["derived"], false) +
           tabulate("Local fits\n", {"target", "estimate"}, of_subject["local"], false) +
           list_notes();
  }

 private:
  void add_note(const Line& line) {
    if (std::find(notes_.begin(), notes_.end(), line.estimate->advice) == notes_.end())
      notes_.push_back(line.estimate->advice);
  }

  [[nodiscard]] std::string name_method(const Line& line) const {
    const std::string method = line.interval == nullptr ? "none" : line.interval->method;
    const auto note =
        std::find(notes_.begin(), notes_.end(), line.estimate->advice) - notes_.begin();
    return notes_.size() == 1 ? method : fmt::format("{} [{}]", method, note + 1);
  }

  [[nodiscard]] std::string list_notes() const {
    std::string text = notes_.empty() ? "" : "\n";
    for (std::size_t k = 0; k < notes_.size(); ++k)
      text += (notes_.size() == 1 ? "" : fmt::format("[{}] ", k + 1)) + printable(notes_[k]) + "\n";
    return text;
  }

  [[nodiscard]] Row row_of(const Line& line, bool ratios, bool tested, bool banded) const {
    constexpr double kFewestDigits = 3;
    constexpr double kMostDigits = 10;
    const auto shown = [&](double value) { return ratios ? std::exp(value) : value; };
    // Enough digits to show the interval's length to two significant ones.
    double digits = kFewestDigits;
    if (line.interval != nullptr) {
      const double spread = (shown(line.interval->upper) - shown(line.interval->lower)) /
                            shown(line.estimate->estimate);
      if (spread != 0)
        digits =
            std::fmin(std::fmax(2 - std::floor(std::log10(std::abs(spread))), digits), kMostDigits);
    }
    const auto number = [&](double value) {
      return rounded(shown(value), static_cast<int>(digits));
    };
    const auto range = [&](const Interval* interval) {
      return interval == nullptr ? "" : number(interval->lower) + " to " + number(interval->upper);
    };
    Row row = {printable(line.estimate->term), number(line.estimate->estimate),
               range(line.interval)};
    if (banded) row.push_back(range(line.band));
    if (tested) row.push_back(rounded_p(result_, line.test));
    row.push_back(name_method(line));
    return row;
  }

  [[nodiscard]] std::string tabulate(const std::string& title, Row headings,
                                     const std::vector<Line>& lines, bool ratios) const {
    if (lines.empty()) return {};
    const bool tested = std::any_of(lines.begin(), lines.end(),
                                    [](const Line& line) { return line.test != nullptr; });
    const bool banded = std::any_of(lines.begin(), lines.end(),
                                    [](const Line& line) { return line.band != nullptr; });
    headings.push_back(fmt::format("{:.6g}% interval", 100 * result_.intervals.front().level));
    if (banded) headings.emplace_back("band");
    if (tested) headings.emplace_back("P");
    headings.emplace_back("method");
    std::vector<Row> rows = {headings};
    for (const Line& line : lines) rows.push_back(row_of(line, ratios, tested, banded));
    return "\n" + title + lay_out(rows, 1, 1);
  }

  const Result& result_;
  std::vector<std::string> notes_;  // the different pieces of advice, as they first come
};

}  // namespace

bool has_advice(const Result& result) {
  return std::any_of(result.estimates.begin(), result.estimates.end(),
                     [](const Estimate& estimate) { return !estimate.advice.empty(); });
}

std::string summarize(const Result& result) { return Summary(result).text(); }

}  // namespace riskset::detail
