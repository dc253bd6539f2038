#include "resampling/strata_rules.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "division/division.hpp"
#include "names.hpp"
#include "schemes/resampling_plan.hpp"

namespace riskset::detail {
namespace {

bool is_stratified(const Design& design) { return design.stratum_names.size() > 1; }

// Each failure becomes a row of its own. Rows that differ in nothing else are sorted by their
// copies, so this order keeps every copy's random numbers.
void spell_out_failures(Design& design) {
  std::vector<int> order(design.rows());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return design.copies[a] < design.copies[b]; });
  std::vector<int> rows;
  for (const int row : order) {
    rows.insert(rows.end(), design.status[row] != 0 ? static_cast<int>(design.copies[row]) : 1,
                row);
  }
  Design spelled = take_rows(design, rows);
  for (int row = 0; row < spelled.rows(); ++row) {
    if (spelled.status[row] != 0) spelled.copies[row] = 1;
  }
  spelled.dropped = design.dropped;
  spelled.warnings = std::move(design.warnings);
  design = std::move(spelled);
}

bool would_tie_copies(const Design& design, const FitOptions& options, Scheme scheme) {
  const bool uses_ties = !design.terms.empty() || options.curves.form == CurveForm::kExponential;
  return (scheme == Scheme::kCase || scheme == Scheme::kCluster) && is_stratified(design) &&
         options.ties == Ties::kEfron && !options.baseline && uses_ties;
}

// What the scheme would refuse anyway is left for it to refuse.
bool would_draw_from_small_strata(const Design& design, Scheme scheme) {
  const bool draws_lifetimes = scheme == Scheme::kModel || scheme == Scheme::kConditional ||
                               (scheme == Scheme::kFixed && !design.censor_time.empty());
  if (!draws_lifetimes || design.terms.empty() || !design.time_shapes.empty() ||
      !has_small_strata(design))
    return false;
  require_plain_subjects(design, "the " + name_of(scheme) + " scheme");
  return true;
}

}  // namespace

bool has_small_strata(const Design& design) {
  if (!is_stratified(design)) return false;
  std::vector<double> events(design.stratum_names.size());
  for (int row = 0; row < design.rows(); ++row)
    events[design.stratum[row]] += design.status[row] * design.copies_of(row);
  const auto strata = static_cast<double>(
      std::count_if(events.begin(), events.end(), [](double count) { return count > 0; }));
  return strata > 1 && strata * strata > std::reduce(events.begin(), events.end());
}

StrataRules apply_strata_rules(Design& design, const FitOptions& options, Scheme scheme,
                               const CallContext& context) {
  const bool ties_copies = would_tie_copies(design, options, scheme);
  if (!ties_copies && !would_draw_from_small_strata(design, scheme)) return {scheme, true};
  if (context.plain_strata) {
    design.warnings.push_back(plain_strata_warning());
    return {scheme, true};
  }
  if (ties_copies) {
    if (scheme == Scheme::kCase && !design.copies.empty()) spell_out_failures(design);
    return {scheme, false};
  }
  const std::string cause = fmt::format(
      "strata are too small for the {} scheme, whose lifetimes fall on each stratum's few failure "
      "times and so shrink the estimates",
      name_of(scheme));
  if (design.generator.exists())
    throw InputError("the " + cause + "; use --scheme case, without --generate");
  if (options.baseline)
    throw InputError("the " + cause + "; use the Cox model, without --baseline");
  design.warnings.push_back(
      {"scheme_replaced",
       "The " + cause +
           ". The weighted permutation, which needs no baseline, was drawn in its place."});
  return {Scheme::kPermutation, true};
}

CallContext with_checkpoint_rules(CallContext context, const Design& design,
                                  const std::string& checkpoint) {
  if (!checkpoint.empty() && is_stratified(design))
    context.plain_strata = was_made_from(checkpoint, identify_design(design, true), context.ranks);
  return context;
}

Warning plain_strata_warning() {
  return {"checkpoint_old_rule",
          "The checkpoint was begun by an earlier release, and was finished by that release's rule "
          "for strata, which biases the replicates where strata are small. For the present rule, "
          "run it again with a new checkpoint."};
}

Fingerprint identify_design(const Design& design, bool plain_strata) {
  Fingerprint print = Fingerprint().add(design);
  return is_stratified(design) && !plain_strata ? print.add("rules for strata") : print;
}

}  // namespace riskset::detail
