// riskset::boot.
#include "commands/commands.hpp"

#include "commands/bootstrap.hpp"
#include "resampling/boot_options.hpp"
#include "resampling/run.hpp"

namespace riskset {
namespace detail {

Result boot_within(Design design, const BootOptions& options, double table_bytes,
                   CallContext context) {
  check_options(options.run);
  if (!resamples_rows(scheme_asked(options, design)) ||
      options.acceleration == Acceleration::kFormula)
    spell_out_copies(design);
  context = with_checkpoint_rules(std::move(context), design, options.run.checkpoint);
  const StrataRules rules =
      apply_strata_rules(design, options.fit, scheme_asked(options, design), context);
  const Analysis analysis(std::move(design), options.fit, options.band);
  Result result = analysis.describe("boot");
  const double bytes_per_target =
      2.0 * sizeof(double) * static_cast<double>(options.run.replicates);
  run_bootstrap(
      analysis, options, rules, context,
      std::max<std::int64_t>(static_cast<std::int64_t>(table_bytes / bytes_per_target), 1), result);
  return result;
}

Result boot(Design design, const BootOptions& options, const CallContext& context) {
  constexpr double kTableBytes = 256e6;
  return boot_within(std::move(design), options, kTableBytes, context);
}

}  // namespace detail

Result boot(const Table& table, std::string_view formula, const BootOptions& options) {
  return detail::boot(
      detail::checked_design(table, formula, options.fit,
                             {options.within, options.censor_time, options.band, options.generate}),
      options, {});
}

}  // namespace riskset
