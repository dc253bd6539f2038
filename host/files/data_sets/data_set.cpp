#include "files/data_sets/data_set.hpp"

#include <fmt/format.h>
#include <readstat.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <exception>
#include <utility>

#include "bounds.hpp"
#include "data/text.hpp"
#include "files/bytes.hpp"
#include "files/code_pages.hpp"
#include "files/data_sets/sas_checks.hpp"
#include "files/data_sets/stored_variable.hpp"
#include "files/decode.hpp"
#include "replicate/base/portable.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// Lets ReadStat read from memory.
struct MemoryFile {
  std::string_view bytes;
  readstat_off_t position = 0;

  void serve(readstat_parser_t* parser) {
    readstat_set_open_handler(parser, [](const char*, void*) { return 0; });
    readstat_set_close_handler(parser, [](void*) { return 0; });
    readstat_set_update_handler(
        parser, [](long, readstat_progress_handler, void*, void*) { return READSTAT_OK; });
    readstat_set_seek_handler(parser, seek);
    readstat_set_read_handler(parser, read);
    readstat_set_io_ctx(parser, this);
  }

  static readstat_off_t seek(readstat_off_t offset, readstat_io_flags_t whence, void* self) {
    MemoryFile& file = *static_cast<MemoryFile*>(self);
    readstat_off_t from = whence == READSTAT_SEEK_CUR ? file.position : 0;
    if (whence == READSTAT_SEEK_END) from = std::ssize(file.bytes);
    if (offset < -from || offset > std::ssize(file.bytes) - from) return -1;
    return file.position = from + offset;
  }

  static ssize_t read(void* into, std::size_t wanted, void* self) {
    MemoryFile& file = *static_cast<MemoryFile*>(self);
    const auto got = static_cast<ssize_t>(
        file.bytes.copy(static_cast<char*>(into), wanted, static_cast<std::size_t>(file.position)));
    file.position += got;
    return got;
  }
};

std::string text_or_empty(const char* text) {
  return std::string(trim(text == nullptr ? "" : text));
}

class DataSetReader {
 public:
  DataSetReader(std::string_view bytes, const std::string& name)
      : bytes_(bytes), name_(name), kind_(kind_of(bytes)) {}

  void parse(const std::string& encoding) {
    const std::unique_ptr<readstat_parser_t, void (*)(readstat_parser_t*)> parser(
        readstat_parser_init(), readstat_parser_free);
    MemoryFile file{bytes_};
    file.serve(parser.get());
    if (!encoding.empty()) {
      readstat_set_file_character_encoding(parser.get(), encoding.c_str());
    } else if (kind_ == FileKind::kStata) {
      // From Stata 14 on it is UTF-8. Before, it is whatever the computer used, and is detected.
      readstat_set_handler_character_encoding(parser.get(), nullptr);
    }
    set_handlers(parser.get());
    auto* read = kind_ == FileKind::kStata ? readstat_parse_dta : readstat_parse_sav;
    if (kind_ == FileKind::kSas) read = readstat_parse_sas7bdat;
    if (kind_ == FileKind::kTransport) read = readstat_parse_xport;
    const readstat_error_t error = read(parser.get(), "", this);
    if (thrown_) std::rethrow_exception(thrown_);
    if (error == READSTAT_ERROR_CONVERT || error == READSTAT_ERROR_CONVERT_BAD_STRING ||
        error == READSTAT_ERROR_UNSUPPORTED_CHARSET) {
      throw InputError(name_ +
                       " has text that is not in the encoding that was stated for it; name "
                       "the right one with --encoding");
    }
    if (error != READSTAT_OK) fail_as_damaged(readstat_error_message(error));
    check_rows();
  }

  void finish(TableData& table) {
    mend_texts(table.warnings);
    table.source = name_;
    table.rows = variables_.front().values.size();
    for (StoredVariable& variable : variables_) {
      table.names.push_back(variable.name);
      const ValueLabels& labels = labels_[variable.label_set];
      table.added.push_back(
          std::make_shared<const Column>(column_of(std::move(variable), labels, kind_)));
    }
  }

 private:
  [[noreturn]] void fail_as_damaged(std::string_view cause) const {
    throw InputError(fmt::format("{} is {} that is damaged or cut short ({})", name_,
                                 description_of(bytes_), lower_case(cause)));
  }

  // No exception may pass through ReadStat, which is written in C.
  template <auto kMethod, class... Arguments>
  static int relay(void* self, Arguments... arguments) {
    DataSetReader& reader = *static_cast<DataSetReader*>(self);
    try {
      if (!reader.thrown_) (reader.*kMethod)(arguments...);
    } catch (...) {
      reader.thrown_ = std::current_exception();
    }
    return reader.thrown_ ? READSTAT_HANDLER_ABORT : READSTAT_HANDLER_OK;
  }

  static void set_handlers(readstat_parser_t* parser) {
    readstat_set_metadata_handler(parser, [](readstat_metadata_t* metadata, void* self) {
      return relay<&DataSetReader::take_metadata>(self, metadata);
    });
    readstat_set_variable_handler(
        parser, [](int, readstat_variable_t* variable, const char* label_set, void* self) {
          return relay<&DataSetReader::take_variable>(self, variable, label_set);
        });
    readstat_set_value_handler(
        parser, [](int, readstat_variable_t* variable, readstat_value_t value, void* self) {
          return relay<&DataSetReader::take_value>(self, variable, value);
        });
    readstat_set_value_label_handler(
        parser, [](const char* label_set, readstat_value_t value, const char* label, void* self) {
          return relay<&DataSetReader::take_label>(self, label_set, value, label);
        });
  }

  void require_rows(std::size_t rows) const {
    if (rows <= kMostRows) return;
    throw InputError(fmt::format("{} has more than {} rows, the limit", name_, kMostRows));
  }

  void take_metadata(readstat_metadata_t* metadata) {
    const int columns = readstat_get_var_count(metadata);
    if (columns <= 0) throw InputError(name_ + " has no columns");
    if (std::cmp_greater(columns, kMostColumns))
      throw InputError(fmt::format("{} has more than {} columns, the limit", name_, kMostColumns));
    release_ = readstat_get_file_format_version(metadata);
    stated_rows_ = std::max(readstat_get_row_count(metadata), 0);
    require_rows(stated_rows_);
    require_size(stated_rows_ * static_cast<std::size_t>(columns) * sizeof(double), name_);
  }

  // ReadStat hands over Stata's field as it is, and in a damaged file nothing ends it.
  [[nodiscard]] std::string label_set_named(const char* field) const {
    if (field == nullptr || kind_ != FileKind::kStata) return text_or_empty(field);
    const int later_bytes = release_ < 118 ? 33 : 129;
    return {field, std::find(field, field + (release_ < 110 ? 9 : later_bytes), '\0')};
  }

  void take_variable(readstat_variable_t* variable, const char* label_set) {
    variables_.push_back(
        {text_or_empty(readstat_variable_get_name(variable)),
         text_or_empty(readstat_variable_get_format(variable)), label_set_named(label_set),
         readstat_variable_get_type_class(variable) == READSTAT_TYPE_CLASS_STRING});
    row_bytes_ += readstat_variable_get_storage_width(variable);
  }

  // What the file inflates to. The limit is looked at now and then, since that asks the system.
  void count_bytes(std::size_t bytes) {
    constexpr std::size_t kStepBytes = 1 << 24;
    const std::size_t before = std::exchange(held_bytes_, held_bytes_ + bytes);
    if (before / kStepBytes == held_bytes_ / kStepBytes) return;
    require_inflation(bytes_.size(), held_bytes_, name_);
  }

  void take_value(readstat_variable_t* variable, readstat_value_t value) {
    const auto index = static_cast<std::size_t>(readstat_variable_get_index(variable));
    if (index >= variables_.size()) fail_as_damaged("a value has no variable");
    StoredVariable& stored = variables_[index];
    require_rows(stored.values.size() + 1);
    count_bytes(sizeof(double));
    double& cell = stored.values.emplace_back(kMissing);
    if (readstat_value_is_missing(value, variable) != 0) return;
    if (!stored.is_text) {
      cell = readstat_double_value(value);
      return;
    }
    std::string text = text_or_empty(readstat_string_value(value));
    count_bytes(text.size());
    const auto [known, is_new] = stored.places.try_emplace(std::move(text), stored.texts.size());
    if (is_new) stored.texts.push_back(known->first);
    cell = static_cast<double>(known->second);
  }

  void take_label(const char* label_set, readstat_value_t value, const char* label) {
    std::string text = text_or_empty(label);
    count_bytes(text.size() + 1);
    if (text.empty()) return;
    ValueLabels& labels = labels_[label_set_named(label_set)];
    if (readstat_value_type_class(value) == READSTAT_TYPE_CLASS_STRING) {
      labels.of_texts[text_or_empty(readstat_string_value(value))] = std::move(text);
    } else if (const double code = readstat_double_value(value); !std::isnan(code)) {
      labels.of_numbers[code] = std::move(text);
    }
  }

  void check_rows() const {
    if (variables_.empty()) throw InputError(name_ + " has no columns");
    const std::size_t rows = variables_.front().values.size();
    for (const StoredVariable& variable : variables_) {
      if (variable.values.size() != rows) fail_as_damaged("its columns differ in length");
    }
    if (rows < stated_rows_) fail_as_damaged(fmt::format("{} of its {} rows", rows, stated_rows_));
    if (kind_ == FileKind::kTransport && !ends_with_whole_row(bytes_, row_bytes_))
      fail_as_damaged("it ends within a row");
  }

  // For the files that state no encoding: Stata's, and transport files.
  void mend_texts(std::vector<Warning>& warnings) {
    std::vector<std::string*> texts;
    for (StoredVariable& variable : variables_) {
      texts.push_back(&variable.name);
      for (std::string& text : variable.texts) texts.push_back(&text);
    }
    for (auto& [set, labels] : labels_) {
      for (auto& [code, label] : labels.of_numbers) texts.push_back(&label);
      for (auto& [code, label] : labels.of_texts) texts.push_back(&label);
    }
    decode_each(texts, name_, warnings);
  }

  std::string_view bytes_;
  const std::string& name_;
  FileKind kind_;
  std::vector<StoredVariable> variables_;
  std::map<std::string, ValueLabels> labels_;
  int release_ = 0;
  std::size_t stated_rows_ = 0;
  std::size_t row_bytes_ = 0;
  std::size_t held_bytes_ = 0;
  std::exception_ptr thrown_;
};

}  // namespace

TableData read_data_set(std::string bytes, const std::string& name, const ReadOptions& options) {
  TableData table;
  if (kind_of(bytes) == FileKind::kSas) refuse_deleted_rows(bytes, name);
  if (kind_of(bytes) == FileKind::kTransport)
    bytes = transport_member(bytes, name, options.sheet, table.warnings);
  DataSetReader reader(bytes, name);
  reader.parse(options.encoding.empty() ? "" : code_page_named(options.encoding));
  reader.finish(table);
  return table;
}

}  // namespace riskset::detail
