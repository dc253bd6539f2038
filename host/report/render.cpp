#include <algorithm>
#include <cmath>

#include "report/formats.hpp"
#include "riskset/riskset.hpp"

namespace riskset {
namespace detail {
namespace {

template <class Subject>
std::string render_as(const Subject& subject, Format format) {
  if (format == Format::kJson) return to_json(subject);
  return format == Format::kCsv ? to_csv(subject) : to_text(subject);
}

// A program may have changed the tables, and then the name decides. It is their size if none fits.
std::size_t place_of(const Result& result, const Target& target) {
  const std::vector<Estimate>& estimates = result.estimates;
  if (target.place >= 0 && target.place < std::ssize(estimates) &&
      estimates[target.place].term == target.term)
    return target.place;
  return std::find_if(estimates.begin(), estimates.end(),
                      [&](const Estimate& one) { return one.term == target.term; }) -
         estimates.begin();
}

}  // namespace

std::string render(const std::vector<Device>& devices, Format format) {
  return render_as(devices, format);
}

std::vector<MethodRow> join_by_method(const Result& result) {
  std::vector<std::vector<MethodRow>> of_estimate(result.estimates.size());
  const auto row_for = [&](const Target& target, const std::string& method) -> MethodRow* {
    const std::size_t place = place_of(result, target);
    if (place == result.estimates.size()) return nullptr;
    std::vector<MethodRow>& rows = of_estimate[place];
    const auto found = std::find_if(rows.begin(), rows.end(),
                                    [&](const MethodRow& row) { return row.method() == method; });
    return found != rows.end()
               ? &*found
               : &rows.emplace_back(MethodRow{&result.estimates[place], nullptr, nullptr});
  };
  for (const Interval& interval : result.intervals) {
    if (MethodRow* const row = row_for(interval, interval.method)) row->interval = &interval;
  }
  for (const Test& test : result.tests) {
    if (MethodRow* const row = row_for(test, test.method)) row->test = &test;
  }
  std::vector<MethodRow> rows;
  for (const std::vector<MethodRow>& own : of_estimate)
    rows.insert(rows.end(), own.begin(), own.end());
  return rows;
}

std::vector<const Test*> whole_term_tests(const Result& result) {
  std::vector<const Test*> tests;
  for (const Test& test : result.tests) {
    if (test.kind == "whole_term") tests.push_back(&test);
  }
  return tests;
}

std::vector<InfluentialRow> most_influential(const Influence& influence) {
  constexpr std::size_t kMost = 5;
  std::vector<std::size_t> order;
  for (std::size_t k = 0; k < influence.rows.size(); ++k) {
    if (influence.distance[k] > 0) order.push_back(k);
  }
  std::stable_sort(order.begin(), order.end(),
                   [&](auto a, auto b) { return influence.distance[a] > influence.distance[b]; });
  order.resize(std::min(order.size(), kMost));
  std::vector<InfluentialRow> rows;
  const std::size_t width = influence.terms.size();
  for (const std::size_t k : order) {
    const double* const sphered = &influence.sphered[k * width];
    const auto term =
        std::max_element(sphered, sphered + width,
                         [](double a, double b) { return std::abs(a) < std::abs(b); }) -
        sphered;
    rows.push_back({influence.rows[k], influence.distance[k], influence.terms[term],
                    influence.raw[k * width + term]});
  }
  return rows;
}

}  // namespace detail

std::string render(const Result& result, Format format) {
  return format == Format::kDetails ? detail::to_details(result)
                                    : detail::render_as(result, format);
}

std::string render(const Study& study, Format format) { return detail::render_as(study, format); }

}  // namespace riskset
