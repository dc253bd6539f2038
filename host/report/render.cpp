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

}  // namespace

std::string render(const std::vector<Device>& devices, Format format) {
  return render_as(devices, format);
}

// The tables keep the order of the estimates. Two terms can have one name, so a method that comes
// again belongs to the next.
std::vector<MethodRow> join_by_method(const Result& result) {
  std::vector<MethodRow> rows;
  auto interval = result.intervals.begin();
  auto test = result.tests.begin();
  for (const Estimate& estimate : result.estimates) {
    const std::size_t first = rows.size();
    const auto row_for = [&](const std::string& method) -> MethodRow* {
      for (std::size_t row = first; row < rows.size(); ++row) {
        if (rows[row].method() == method) return &rows[row];
      }
      return nullptr;
    };
    for (; interval != result.intervals.end() && interval->term == estimate.term &&
           row_for(interval->method) == nullptr;
         ++interval) {
      rows.push_back({&estimate, &*interval, nullptr});
    }
    for (; test != result.tests.end() && test->term == estimate.term; ++test) {
      MethodRow* row = row_for(test->method);
      if (row == nullptr) row = &rows.emplace_back(MethodRow{&estimate, nullptr, nullptr});
      if (row->test != nullptr) break;
      row->test = &*test;
    }
  }
  return rows;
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
  return detail::render_as(result, format);
}

std::string render(const Study& study, Format format) { return detail::render_as(study, format); }

}  // namespace riskset
