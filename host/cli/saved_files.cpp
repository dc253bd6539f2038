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

void write_influence(const Influence& influence, OutputFile& file) {
  std::string line = "row";
  for (const std::string& term : influence.terms) line += "," + detail::csv_text(term);
  for (const std::string& term : influence.terms)
    line += "," + detail::csv_text("sphered(" + term + ")");
  file.write(line + ",distance\n");
  const std::size_t width = influence.terms.size();
  for (std::size_t k = 0; k < influence.rows.size(); ++k) {
    line = fmt::to_string(influence.rows[k]);
    for (const std::vector<double>* values : {&influence.raw, &influence.sphered}) {
      for (std::size_t term = 0; term < width; ++term)
        line += "," + detail::csv_number((*values)[k * width + term]);
    }
    file.write(line + "," + detail::csv_number(influence.distance[k]) + "\n");
  }
}

void write_data_set(const SimulatedData& data, bool with_header, OutputFile& file) {
  if (with_header)
    file.write(fmt::format("n,pattern,data_set,seed,{}\n", fmt::join(data.names, ",")));
  for (std::int64_t row = 0; row < data.n; ++row) {
    std::string line = fmt::format("{},{},{},{}", data.n, data.pattern, data.number, data.seed);
    for (const std::vector<double>& column : data.columns)
      line += "," + detail::csv_number(column[row]);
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
