// The CSV of --save-replicates and --save-histories.
#pragma once

#include "cli/output_file.hpp"
#include "riskset/riskset.hpp"

namespace riskset::cli {

void write_replicates(const Result& result, OutputFile& file);
void write_history(std::int64_t replicate, const std::vector<HistoryRow>& rows, OutputFile& file);

}  // namespace riskset::cli
