#pragma once

#include "inference/commands.hpp"

namespace riskset::detail {

// The replicates of so many curve targets as fit `table_bytes` are held at a time. The rest take
// further passes, which solve the same replicates again.
Result boot_within(const Table& table, std::string_view formula, const BootOptions& options,
                   double table_bytes, const Setting& setting = {});

}  // namespace riskset::detail
