#include "data/factors.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_set>

#include "bounds.hpp"
#include "data/dates.hpp"
#include "data/text.hpp"
#include "replicate/base/portable.hpp"

namespace riskset::detail {
namespace {

void keep_levels(Column& labels, const std::vector<bool>& kept) {
  std::vector<double> places(kept.size());
  std::size_t next = 0;
  for (std::size_t level = 0; level < kept.size(); ++level) {
    if (!kept[level]) continue;
    places[level] = static_cast<double>(next);
    if (!labels.codes.empty()) labels.codes[next] = labels.codes[level];
    labels.levels[next++].swap(labels.levels[level]);
  }
  labels.levels.resize(next);
  if (!labels.codes.empty()) labels.codes.resize(next);
  labels.values = numbers_of_levels(labels, places).values;
}

}  // namespace

void LabelColumnBuilder::add(std::string_view label) {
  if (label.empty()) {
    values_.push_back(kMissing);
    return;
  }
  values_.push_back(static_cast<double>(codes_.try_emplace(label, codes_.size()).first->second));
}

Column LabelColumnBuilder::finish() {
  std::vector<std::pair<std::string, std::size_t>> sorted;
  sorted.reserve(codes_.size());
  for (const auto& [label, code] : codes_) sorted.emplace_back(composed(label), code);
  // More levels than a term may have can only be strata or clusters, for which any order will do.
  const bool collate = sorted.size() <= kMostTerms;
  std::sort(sorted.begin(), sorted.end(), [collate](const auto& a, const auto& b) {
    return collate ? collates_before(a.first, b.first) : a.first < b.first;
  });
  Column column{ColumnKind::kLabel, std::move(values_), {}, {}};
  std::vector<double> rank(sorted.size());
  for (auto& [label, code] : sorted) {
    if (column.levels.empty() || column.levels.back() != label)
      column.levels.push_back(std::move(label));
    rank[code] = static_cast<double>(column.levels.size() - 1);
  }
  for (double& value : column.values) {
    if (!std::isnan(value)) value = rank[static_cast<std::size_t>(value)];
  }
  return column;
}

Column as_labels(Column column) {
  column.doubt.clear();
  if (column.kind == ColumnKind::kLogical) column.levels = {"FALSE", "TRUE"};
  if (column.kind == ColumnKind::kNumber || column.kind == ColumnKind::kDate) {
    std::vector<double> distinct = column.values;
    std::erase_if(distinct, [](double value) { return std::isnan(value); });
    std::sort(distinct.begin(), distinct.end());
    distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
    // As in R, numbers that print alike are one level; but whole numbers may be long identifiers.
    std::vector<double> level_of;
    for (std::size_t k = 0; k < distinct.size(); ++k) {
      std::string label = (column.kind == ColumnKind::kDate ? date_text : r_number)(distinct[k]);
      const bool merges =
          k > 0 && label == column.levels.back() && distinct[k] - distinct[k - 1] < 1;
      if (!merges) column.levels.push_back(std::move(label));
      level_of.push_back(static_cast<double>(column.levels.size() - 1));
    }
    for (double& value : column.values) {
      if (std::isnan(value)) continue;
      value =
          level_of[std::lower_bound(distinct.begin(), distinct.end(), value) - distinct.begin()];
    }
  }
  column.kind = ColumnKind::kLabel;
  return column;
}

Column numbers_of_levels(const Column& labels, const std::vector<double>& numbers) {
  Column column{ColumnKind::kNumber, labels.values};
  for (double& value : column.values) {
    if (!std::isnan(value)) value = numbers[static_cast<std::size_t>(value)];
  }
  return column;
}

Column with_levels(const Column& labels, const std::vector<std::string>& levels) {
  std::unordered_map<std::string_view, double> places;
  for (std::size_t k = 0; k < levels.size(); ++k)
    places.try_emplace(levels[k], static_cast<double>(k));
  std::vector<double> new_places;
  new_places.reserve(labels.levels.size());
  for (const std::string& level : labels.levels) {
    const auto found = places.find(level);
    new_places.push_back(found == places.end() ? kMissing : found->second);
  }
  return {ColumnKind::kLabel, numbers_of_levels(labels, new_places).values, levels};
}

void merge_equal_levels(Column& labels) {
  labels.values = with_levels(labels, labels.levels).values;
  std::unordered_set<std::string_view> seen;
  std::vector<bool> kept;
  for (const std::string& level : labels.levels) kept.push_back(seen.insert(level).second);
  keep_levels(labels, kept);
}

void drop_unused_levels(Column& labels) {
  std::vector<bool> used(labels.levels.size());
  for (const double value : labels.values) {
    if (!std::isnan(value)) used[static_cast<std::size_t>(value)] = true;
  }
  keep_levels(labels, used);
}

Column cross_labels(const Column& first, const Column& second, std::string_view separator,
                    bool first_fastest) {
  const Column& slow = first_fastest ? second : first;
  const Column& fast = first_fastest ? first : second;
  std::map<std::pair<double, double>, std::size_t> row_with;
  const auto each_pair = [&](auto visit) {
    for (std::size_t row = 0; row < slow.values.size(); ++row) {
      const std::pair pair(slow.values[row], fast.values[row]);
      if (!std::isnan(pair.first) && !std::isnan(pair.second)) visit(row, row_with[pair]);
    }
  };
  each_pair([](std::size_t row, std::size_t& example) { example = row; });
  Column crossed{ColumnKind::kLabel, std::vector<double>(first.values.size(), kMissing)};
  for (const auto& [pair, row] : row_with) {
    crossed.values[row] = static_cast<double>(crossed.levels.size());
    crossed.levels.push_back(
        fmt::format("{}{}{}", first.label_at(row), separator, second.label_at(row)));
  }
  each_pair(
      [&](std::size_t row, std::size_t example) { crossed.values[row] = crossed.values[example]; });
  return crossed;
}

ColumnKind common_kind(const std::vector<Column>& columns) {
  ColumnKind kind = ColumnKind::kLogical;
  for (const Column& column : columns) kind = std::max(kind, column.kind);
  return kind;
}

}  // namespace riskset::detail
