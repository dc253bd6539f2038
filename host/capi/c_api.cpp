// The tables, options and runs of riskset.h.
#include "capi/handles.hpp"
#include "data/caller_variables.hpp"
#include "data/text.hpp"

using riskset::detail::given;
using riskset::detail::guarded;

namespace {

riskset::detail::CallOptions options_of(const riskset_options* options) {
  return options == nullptr ? riskset::detail::CallOptions() : options->options;
}

std::vector<std::string> texts_of(const char* const* texts, size_t count, const std::string& name) {
  std::vector<std::string> copied;
  while (copied.size() < count)
    copied.emplace_back(given(given(texts, name.c_str())[copied.size()], (name + "[k]").c_str()));
  return copied;
}

void evaluate_by_caller(const riskset_variable& variable,
                        const std::vector<riskset::detail::ColumnSetting>& settings,
                        std::vector<double>& values) {
  std::vector<riskset_setting> plain;
  plain.reserve(settings.size());
  for (const auto& [column, number, label] : settings)
    plain.push_back({column.c_str(), std::isnan(number) ? label.c_str() : nullptr, number});
  const char* const fault =
      variable.evaluate(plain.data(), plain.size(), values.data(), variable.context);
  if (fault != nullptr) throw riskset::InputError(fault);
}

riskset::detail::CallerVariable copy_of(const riskset_variable& variable,
                                        const riskset::Table& table) {
  riskset::detail::CallerVariable copy{.name = given(variable.name, "name")};
  for (const std::string& source : texts_of(variable.sources, variable.source_count, "sources"))
    copy.sources.push_back(riskset::detail::TableData::of(table).find(source));
  copy.levels = texts_of(variable.levels, variable.level_count, "levels");
  copy.suffixes = texts_of(variable.suffixes, variable.width, "suffixes");
  const bool factor = variable.level_count > 0;
  const size_t cells = table.rows() * (factor ? 1 : std::max<size_t>(variable.width, 1));
  if (cells == 0)
    throw riskset::InputError("the table needs a column with rows before it takes a variable");
  copy.values.assign(given(variable.values, "values"), variable.values + cells);
  if (factor && variable.width > 0) {
    copy.contrasts.assign(given(variable.contrasts, "contrasts"),
                          variable.contrasts + variable.level_count * variable.width);
  }
  if (variable.evaluate != nullptr) {
    copy.evaluate = [variable](const auto& settings, std::vector<double>& values) {
      evaluate_by_caller(variable, settings, values);
    };
  }
  return copy;
}

}  // namespace

const char* riskset_version() { return RISKSET_VERSION; }

const char* riskset_error_message(const riskset_error* error) {
  return error == nullptr ? "out of memory" : error->message.c_str();
}

void riskset_error_free(riskset_error* error) { delete error; }
void riskset_table_free(riskset_table* table) { delete table; }
void riskset_options_free(riskset_options* options) { delete options; }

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
    std::vector<std::string> labels = texts_of(levels, level_count, "levels");
    given(table, "table")->table.add_factor(given(name, "name"), codes, count, std::move(labels));
  });
}

riskset_status riskset_table_add_variable(riskset_table* table, const riskset_variable* variable,
                                          riskset_error** error) {
  return guarded(error, [&] {
    riskset::Table& to = given(table, "table")->table;
    riskset::detail::add_variable(to, copy_of(*given(variable, "variable"), to));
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

void riskset_options_set_notice(riskset_options* options,
                                void (*notice)(const char* text, void* context), void* context) {
  if (options == nullptr) return;
  options->options.on_notice = [notice, context](const std::string& text) {
    if (notice != nullptr) notice(text.c_str(), context);
  };
}

riskset_status riskset_options_set_call(riskset_options* options, const char* call,
                                        riskset_error** error) {
  return guarded(error, [&] { given(options, "options")->options.spelling = given(call, "call"); });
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

riskset_status riskset_devices(riskset_result** result, riskset_error** error) {
  return guarded(error, [&] {
    riskset_result*& made = *given(result, "result");
    made = new riskset_result{{riskset::devices(), "riskset devices"}};
  });
}
