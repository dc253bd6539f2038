#include "files/table_file.hpp"

#include <fmt/format.h>

#include "files/bytes.hpp"
#include "files/data_sets/data_set.hpp"
#include "files/decode.hpp"
#include "files/file_kind.hpp"
#include "files/workbooks/workbook.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

void adopt(Sheet sheet, const ReadOptions& options, TableData& table) {
  sheet.decimal = options.decimal;
  table.source = sheet.source;
  table.names = sheet.names;
  table.rows = sheet.rows();
  table.sheet = std::make_shared<const Sheet>(std::move(sheet));
}

}  // namespace

TableData read_table_file(std::string bytes, const std::string& name, const ReadOptions& options) {
  bytes = uncompressed(std::move(bytes), name);
  const FileKind kind = kind_of(bytes);
  const auto refusal = [&](std::string_view rest) {
    return InputError(fmt::format("{} is {}{}", name, description_of(bytes), rest));
  };
  if (!options.sheet.empty() && kind != FileKind::kWorkbook && kind != FileKind::kTransport)
    throw refusal(", which has no sheets for --sheet to name");
  TableData table;
  if (kind == FileKind::kText) {
    Decoded decoded = decode(std::move(bytes), name, table.warnings, options.encoding);
    adopt(read_sheet(std::move(decoded), name, table.warnings), options, table);
    return table;
  }
  if (kind == FileKind::kOther)
    throw refusal("; save the table as CSV, xlsx, dta, sav, sas7bdat or xpt");
  if (kind == FileKind::kWorkbook) {
#ifdef RISKSET_HAS_XLSX
    adopt(read_workbook(bytes, name, options, table.warnings), options, table);
    return table;
#else
    throw refusal(
        ", and riskset was built without Expat, which reads those; install "
        "it and build it again, or save the table as CSV");
#endif
  }
#ifdef RISKSET_HAS_READSTAT
  return read_data_set(std::move(bytes), name, options);
#else
  throw refusal(
      ", and riskset was built without ReadStat, which reads those; install it and "
      "build riskset again, or save the table as CSV");
#endif
}

}  // namespace riskset::detail
