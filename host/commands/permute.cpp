// riskset::permute: Jiang and Kalbfleisch 2006, section 3.
#include "commands/commands.hpp"
#include "intervals/inversion.hpp"
#include "names.hpp"
#include "resampling/run.hpp"
#include "resampling/strata_rules.hpp"
#include "significance/score_permutation.hpp"

namespace riskset {
namespace detail {
Result permute(Design design, const PermuteOptions& options, CallContext context) {
  check_options(options.run);
  spell_out_copies(design);
  context = with_checkpoint_rules(std::move(context), design, options.run.checkpoint);
  require_finite_null(options.null);
  for (const double value : options.point) require_finite_null(value);
  if (options.fit.firth) {
    throw InputError(
        "permute works with the unpenalised score, so --firth does not apply; use boot --scheme "
        "permutation --firth");
  }
  if (options.fit.baseline)
    throw InputError(
        "permute is for the Cox model; boot --scheme parametric can handle --baseline");
  const Analysis analysis(std::move(design), options.fit);
  if (analysis.derived.size() > 0)
    throw InputError("permute is for coefficients and contrasts; for survival curves use boot");
  Result result = analysis.describe("permute");
  result.variance = name_of(options.variance);
  run_score_permutation(analysis, options, context, result);
  return result;
}

}  // namespace detail

Result permute(const Table& table, std::string_view formula, const PermuteOptions& options) {
  return detail::permute(detail::checked_design(table, formula, options.fit), options, {});
}

}  // namespace riskset
