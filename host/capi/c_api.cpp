// riskset.h. No exception leaves this file.
#include <fmt/format.h>

#include <map>
#include <mutex>
#include <new>
#include <nlohmann/json.hpp>

#include "data/text.hpp"
#include "request/call.hpp"
#include "riskset/riskset.h"

struct riskset_error {
  std::string message;
};

struct riskset_table {
  riskset::Table table;
};

struct riskset_options {
  riskset::detail::CallOptions options;
};

struct riskset_result {
  riskset::detail::Answer answer;
  nlohmann::json tables = nlohmann::json::parse(answer.render("json"));
  mutable std::mutex mutex{};
  mutable std::map<std::string, std::string> rendered{};
};

namespace {

using riskset::InputError;
using riskset::detail::quote;

// If even the message finds no memory, the error is null, which has a message too.
riskset_status fail(riskset_status status, const char* message, riskset_error** error) noexcept {
  if (error == nullptr) return status;
  try {
    *error = new riskset_error{message};
  } catch (const std::bad_alloc&) {
    *error = nullptr;
  }
  return status;
}

template <class Work>
riskset_status guarded(riskset_error** error, Work work) noexcept {
  try {
    work();
    return RISKSET_OK;
  } catch (const InputError& fault) {
    return fail(RISKSET_BAD_INPUT, fault.what(), error);
  } catch (const riskset::Cancelled& fault) {
    return fail(RISKSET_CANCELLED, fault.what(), error);
  } catch (const std::bad_alloc&) {
    return fail(RISKSET_OUT_OF_MEMORY, "out of memory", error);
  } catch (const std::exception& fault) {
    return fail(RISKSET_FAILED, fault.what(), error);
  } catch (...) {
    return fail(RISKSET_FAILED, "the progress function threw an exception", error);
  }
}

template <class T>
T* given(T* pointer, const char* name) {
  if (pointer == nullptr) throw InputError(fmt::format("the argument '{}' is null", name));
  return pointer;
}

riskset::detail::CallOptions options_of(const riskset_options* options) {
  return options == nullptr ? riskset::detail::CallOptions() : options->options;
}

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

}  // namespace

const char* riskset_version() { return RISKSET_VERSION; }

const char* riskset_error_message(const riskset_error* error) {
  return error == nullptr ? "out of memory" : error->message.c_str();
}

void riskset_error_free(riskset_error* error) { delete error; }
void riskset_table_free(riskset_table* table) { delete table; }
void riskset_options_free(riskset_options* options) { delete options; }
void riskset_result_free(riskset_result* result) { delete result; }

riskset_status riskset_table_new(riskset_table** table, riskset_error** error) {
  return guarded(error, [&] {
    riskset_table*& made = *given(table, "table");
    made = new riskset_table;
  });
}

riskset_status riskset_table_read(const char* path, riskset_table** table, riskset_error** error) {
  return riskset_table_read_with(path, nullptr, table, error);
}

riskset_status riskset_table_read_with(const char* path, const riskset_options* options,
                                       riskset_table** table, riskset_error** error) {
  return guarded(error, [&] {
    riskset_table*& made = *given(table, "table");
    made = new riskset_table{riskset::detail::read_table(
        given(path, "path"),
        options == nullptr ? riskset::detail::NamedOptions() : options->options.named)};
  });
}

riskset_status riskset_table_add_numbers(riskset_table* table, const char* name,
                                         const double* values, size_t count,
                                         riskset_error** error) {
  return guarded(
      error, [&] { given(table, "table")->table.add_numbers(given(name, "name"), values, count); });
}

riskset_status riskset_table_add_factor(riskset_table* table, const char* name,
                                        const int32_t* codes, size_t count,
                                        const char* const* levels, size_t level_count,
                                        riskset_error** error) {
  return guarded(error, [&] {
    std::vector<std::string> labels;
    while (labels.size() < level_count)
      labels.emplace_back(given(given(levels, "levels")[labels.size()], "levels[k]"));
    given(table, "table")->table.add_factor(given(name, "name"), codes, count, std::move(labels));
  });
}

riskset_status riskset_options_new(riskset_options** options, riskset_error** error) {
  return guarded(error, [&] {
    riskset_options*& made = *given(options, "options");
    made = new riskset_options;
  });
}

riskset_status riskset_options_add(riskset_options* options, const char* name, const char* value,
                                   riskset_error** error) {
  return guarded(error, [&] {
    given(options, "options")
        ->options.named.emplace_back(given(name, "name"), value == nullptr
                                                              ? std::nullopt
                                                              : std::optional<std::string>(value));
  });
}

void riskset_options_set_progress(riskset_options* options,
                                  int (*progress)(int64_t done, int64_t total, void* context),
                                  void* context) {
  if (options == nullptr) return;
  // Two pointers fit a std::function without an allocation.
  options->options.on_progress = [progress, context](std::int64_t done, std::int64_t total) {
    return progress == nullptr || progress(done, total, context) != 0;
  };
}

void riskset_options_set_cuda_stream(riskset_options* options, void* stream) {
  if (options != nullptr) options->options.cuda_stream = stream;
}

void riskset_options_set_external(riskset_options* options, const riskset_table* table) {
  if (options == nullptr) return;
  options->options.external = table == nullptr ? std::nullopt : std::optional(table->table);
}

riskset_status riskset_run(const char* command, const riskset_table* table, const char* formula,
                           const riskset_options* options, riskset_result** result,
                           riskset_error** error) {
  return guarded(error, [&] {
    riskset_result*& made = *given(result, "result");
    made = new riskset_result{
        riskset::detail::call(given(command, "command"), given(table, "table")->table,
                              given(formula, "formula"), options_of(options))};
  });
}

riskset_status riskset_run_design(const char* design, const riskset_options* options,
                                  riskset_result** result, riskset_error** error) {
  return guarded(error, [&] {
    riskset_result*& made = *given(result, "result");
    made = new riskset_result{
        riskset::detail::call_design(given(design, "design"), "design.toml", options_of(options))};
  });
}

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

riskset_status riskset_result_render(const riskset_result* result, const char* format,
                                     const char** text, riskset_error** error) {
  return guarded(error, [&] {
    std::string page = given(result, "result")->answer.render(given(format, "format"));
    const std::lock_guard lock(result->mutex);
    *given(text, "text") =
        result->rendered.try_emplace(format, std::move(page)).first->second.c_str();
  });
}
