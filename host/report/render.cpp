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

// Every estimate has the same methods, and the tables keep the order of the estimates. Names would
// not do to match them by: two terms can have the same one.
std::vector<MethodRow> join_by_method(const Result& result) {
  std::vector<MethodRow> rows;
  const std::size_t count = result.estimates.size();
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t first = rows.size();
    const std::size_t intervals = result.intervals.size() / count;
    for (std::size_t j = 0; j < intervals; ++j) {
      rows.push_back({&result.estimates[k], &result.intervals[k * intervals + j], nullptr});
    }
    const std::size_t tests = result.tests.size() / count;
    for (std::size_t j = 0; j < tests; ++j) {
      const Test& test = result.tests[k * tests + j];
      std::size_t row = first;
      while (row < rows.size() && rows[row].method() != test.method) ++row;
      if (row == rows.size()) rows.push_back({&result.estimates[k], nullptr, nullptr});
      rows[row].test = &test;
    }
  }
  return rows;
}

}  // namespace detail

std::string render(const Result& result, Format format) {
  return detail::render_as(result, format);
}

std::string render(const std::vector<Device>& devices, Format format) {
  return detail::render_as(devices, format);
}

}  // namespace riskset
