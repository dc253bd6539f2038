// The CSV of --save-replicates, --save-histories and --influence.
#pragma once

#include "platform/process/output_file.hpp"
#include "riskset/riskset.hpp"

namespace riskset::cli {

void write_replicates(const Result& result, OutputFile& file);
void write_influence(const Influence& influence, OutputFile& file);
void write_data_set(const SimulatedData& data, bool with_header, OutputFile& file);
void write_history(std::int64_t replicate, const std::vector<HistoryRow>& rows, OutputFile& file);

}  // namespace riskset::cli
