// The commands, for a caller that runs them on many data sets. Each takes a checked_design().
#pragma once

#include "data/design.hpp"
#include "resampling/call_context.hpp"
#include "riskset/riskset.hpp"

namespace riskset::detail {

Result fit(Design design, const FitOptions& options, const FitExtras& extras,
           const CallContext& context);
Result boot(Design design, const BootOptions& options, const CallContext& context);
Result permute(Design design, const PermuteOptions& options, CallContext context);
Result test(Design design, const TestOptions& options, CallContext context);
// It takes the table, since external data are coded as that is.
Result validate(const Table& table, std::string_view formula, const ValidateOptions& options,
                const CallContext& context);

// As boot(), but it holds the replicates of only as many derived targets at a time as fit in
// `table_bytes`. The rest take further passes, which solve the same replicates again.
Result boot_within(Design design, const BootOptions& options, double table_bytes,
                   CallContext context = {});

}  // namespace riskset::detail
