#include "cli/saved_files.hpp"

#include <fmt/format.h>

#include "names.hpp"
#include "report/formats.hpp"

namespace riskset::cli {

void write_replicates(const Result& result, OutputFile& file) {
  std::string line = "replicate,outcome";
  for (const ReplicateColumn& column : result.replicates) {
    line += "," + detail::csv_text(column.term) + "," + detail::csv_text("se(" + column.term + ")");
  }
  file.write(line + "\n");
  for (std::size_t k = 0; k < result.outcomes.size(); ++k) {
    line = fmt::format("{},{}", k + 1, detail::name_of(result.outcomes[k]));
    for (const ReplicateColumn& column : result.replicates) {
      line += "," + detail::csv_number(column.values[k]) + "," +
              detail::csv_number(column.std_errors[k]);
    }
    file.write(line + "\n");
  }
}

void write_history(std::int64_t replicate, const std::vector<HistoryRow>& rows, OutputFile& file) {
  if (replicate == 1) file.write("replicate,row,time,status,count\n");
  for (const HistoryRow& row : rows) {
    file.write(
        fmt::format("{},{},{},{:d},{}\n", replicate, row.row, row.time, row.status, row.count));
  }
}

}  // namespace riskset::cli
