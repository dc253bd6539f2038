// The functions of riskset.h that read a result.
#include "capi/handles.hpp"
#include "data/text.hpp"
#include "names.hpp"

using riskset::detail::given;
using riskset::detail::guarded;

namespace {

using riskset::InputError;
using riskset::detail::quote;

std::vector<std::string> keys_of(const nlohmann::json& object) {
  std::vector<std::string> keys;
  for (const auto& item : object.items()) keys.push_back(item.key());
  return keys;
}

const nlohmann::json& cell_of(const riskset_result* result, const char* table, std::size_t row,
                              const char* field) {
  const nlohmann::json& tables = given(result, "result")->tables;
  const auto rows = tables.find(given(table, "table"));
  if (rows == tables.end() || rows->is_primitive()) {
    throw InputError(fmt::format("the result has no table {}; {}", quote(table),
                                 riskset::detail::suggest(table, keys_of(tables), "parts")));
  }
  if (const std::size_t count = riskset_result_rows(result, table); row >= count)
    throw InputError(
        fmt::format("{} has no row {}: there are {}, from 0", quote(table), row, count));
  const nlohmann::json& object = rows->is_array() ? (*rows)[row] : *rows;
  const auto cell = object.find(given(field, "field"));
  if (cell != object.end()) return *cell;
  throw InputError(fmt::format("row {} of {} has no field {}; {}", row, quote(table), quote(field),
                               riskset::detail::suggest(field, keys_of(object), "fields")));
}

double number_of(const nlohmann::json& cell, const char* field) {
  constexpr double kInfinite = std::numeric_limits<double>::infinity();
  if (cell.is_null()) return riskset::kNotEstimated;
  if (cell.is_boolean()) return cell.get<bool>() ? 1 : 0;
  if (cell.is_number()) return cell.get<double>();
  if (cell == "Inf" || cell == "-Inf") return cell == "Inf" ? kInfinite : -kInfinite;
  throw InputError(quote(field) + " is not a number");
}

const riskset::ReplicateColumn& replicates_of(const riskset_result* result, const char* term) {
  const auto* const found = std::get_if<riskset::Result>(&given(result, "result")->answer.content);
  if (found == nullptr || found->replicates.empty())
    throw InputError("the result has no replicates; the option keep-replicates keeps them");
  std::vector<std::string> terms;
  for (const riskset::ReplicateColumn& column : found->replicates) {
    if (terms.emplace_back(column.term) == given(term, "term")) return column;
  }
  throw InputError(fmt::format("there are no replicates of {}; {}", quote(term),
                               riskset::detail::suggest(term, terms, "targets")));
}

// What a matrix has in each column. The values of a kept replicate are not copied.
struct MatrixColumn {
  const char* name;
  const std::vector<double>* held = nullptr;
  std::function<std::vector<double>()> convert{};
};

std::vector<MatrixColumn> influence_of_rows(const riskset::Influence& influence) {
  std::vector<MatrixColumn> columns = {
      {"row", nullptr,
       [&influence] { return std::vector<double>(influence.rows.begin(), influence.rows.end()); }}};
  for (std::size_t term = 0; term < influence.terms.size(); ++term) {
    columns.push_back({influence.terms[term].c_str(), nullptr, [&influence, term] {
                         std::vector<double> values(influence.rows.size());
                         for (std::size_t row = 0; row < values.size(); ++row)
                           values[row] = influence.raw[row * influence.terms.size() + term];
                         return values;
                       }});
  }
  return columns;
}

std::vector<double> codes_of(const std::vector<riskset::Outcome>& outcomes) {
  std::vector<double> codes;
  codes.reserve(outcomes.size());
  for (const riskset::Outcome outcome : outcomes) codes.push_back(static_cast<int>(outcome));
  return codes;
}

std::vector<MatrixColumn> columns_of(const riskset_result* result, const char* matrix) {
  using riskset::ReplicateColumn;
  constexpr std::array kMembers = {&ReplicateColumn::values, &ReplicateColumn::std_errors,
                                   &ReplicateColumn::influence};
  const std::size_t which = riskset::detail::parse_name(
      "the matrix", given(matrix, "matrix"), {"replicates", "std_errors", "influence", "outcomes"});
  const auto* const found = std::get_if<riskset::Result>(&given(result, "result")->answer.content);
  if (found == nullptr) return {};
  if (which == kMembers.size()) {
    if (found->outcomes.empty()) return {};
    return {{"outcome", nullptr, [found] { return codes_of(found->outcomes); }}};
  }
  const auto member = kMembers.at(which);
  if (member == &ReplicateColumn::influence && found->influence)
    return influence_of_rows(*found->influence);
  std::vector<MatrixColumn> columns;
  columns.reserve(found->replicates.size());
  for (const ReplicateColumn& column : found->replicates)
    columns.push_back({column.term.c_str(), &(column.*member)});
  return columns;
}

}  // namespace

size_t riskset_result_rows(const riskset_result* result, const char* table) {
  if (result == nullptr || table == nullptr) return 0;
  const auto rows = result->tables.find(std::string_view(table));
  if (rows == result->tables.end() || rows->is_primitive()) return 0;
  return rows->is_array() ? rows->size() : 1;
}

riskset_status riskset_result_number(const riskset_result* result, const char* table, size_t row,
                                     const char* field, double* number, riskset_error** error) {
  return guarded(error, [&] {
    *given(number, "number") = number_of(cell_of(result, table, row, field), field);
  });
}

riskset_status riskset_result_text(const riskset_result* result, const char* table, size_t row,
                                   const char* field, const char** text, riskset_error** error) {
  return guarded(error, [&] {
    const nlohmann::json& cell = cell_of(result, table, row, field);
    if (!cell.is_string()) throw InputError(quote(field) + " is not text");
    *given(text, "text") = cell.get_ref<const std::string&>().c_str();
  });
}

riskset_status riskset_result_replicates(const riskset_result* result, const char* term,
                                         const double** values, const double** std_errors,
                                         size_t* count, riskset_error** error) {
  return guarded(error, [&] {
    const riskset::ReplicateColumn& column = replicates_of(result, term);
    if (values != nullptr) *values = column.values.data();
    if (std_errors != nullptr) *std_errors = column.std_errors.data();
    if (count != nullptr) *count = column.values.size();
  });
}

size_t riskset_result_columns(const riskset_result* result, const char* matrix) {
  size_t count = 0;
  guarded(nullptr, [&] { count = columns_of(result, matrix).size(); });
  return count;
}

riskset_status riskset_result_column(const riskset_result* result, const char* matrix,
                                     size_t column, const char** name, const double** values,
                                     size_t* count, riskset_error** error) {
  return guarded(error, [&] {
    const std::vector<MatrixColumn> columns = columns_of(result, matrix);
    if (column >= columns.size()) {
      throw InputError(fmt::format("{} has no column {}: there are {}, from 0", quote(matrix),
                                   column, columns.size()));
    }
    const std::vector<double>* held = columns[column].held;
    if (held == nullptr) {
      const std::lock_guard lock(result->mutex);
      held =
          &result->converted.try_emplace({matrix, column}, columns[column].convert()).first->second;
    }
    if (name != nullptr) *name = columns[column].name;
    if (values != nullptr) *values = held->data();
    if (count != nullptr) *count = held->size();
  });
}

riskset_status riskset_result_render(const riskset_result* result, const char* format,
                                     const char** text, riskset_error** error) {
  return guarded(error, [&] {
    std::string page = given(result, "result")->answer.render(given(format, "format"));
    const std::lock_guard lock(result->mutex);
    *given(text, "text") =
        result->rendered.try_emplace(format, std::move(page)).first->second.c_str();
  });
}

void riskset_result_free(riskset_result* result) { delete result; }
