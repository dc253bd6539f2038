#include "analysis/adjustments.hpp"

#include <fmt/format.h>

#include <map>

#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// A subject whose covariates change has a row that starts where its last one was censored. Without
// clusters, any two such rows may be one subject's.
void require_one_row_each(const Design& design, const char* flag) {
  const auto cluster_of = [&](int row) { return design.cluster.empty() ? 0 : design.cluster[row]; };
  std::map<std::pair<int, double>, int> ending_at;
  for (int row = 0; row < std::ssize(design.start); ++row) {
    if (!design.cluster.empty() ||
        (design.cause.empty() ? design.status[row] : design.cause[row]) == 0)
      ending_at.try_emplace({cluster_of(row), design.stop[row]}, row);
  }
  for (int row = 0; row < std::ssize(design.start); ++row) {
    const auto earlier = ending_at.find({cluster_of(row), design.start[row]});
    if (earlier == ending_at.end()) continue;
    throw InputError(fmt::format(
        "{} needs one row for each subject, with covariates that do not change in time, and data "
        "row "
        "{} starts where row {} stops; {}",
        flag, design.table_row[row] + 1, design.table_row[earlier->second] + 1,
        design.cluster.empty() ? "if they are different subjects, show it by cluster(id)"
                               : "use each subject's covariates at entry, in a single row"));
  }
}

}  // namespace

void check_adjustments(const FitOptions& options) {
  const PropensityOptions& weights = options.propensity;
  if (!options.curves.over.empty() && !options.curves.average)
    throw InputError("--over names the rows of --average, which is not given");
  if (weights.formula.empty() &&
      (weights.estimand != Estimand::kAte || weights.stabilize || weights.trim != 1))
    throw InputError("--estimand, --stabilize and --trim are for --propensity");
  if (!(weights.trim >= 0.5 && weights.trim <= 1)) {
    throw InputError(fmt::format(
        "--trim is {}, and must be a quantile of the weights from 0.5 to 1, such as 0.99",
        weights.trim));
  }
  if (!weights.formula.empty() && options.baseline &&
      options.baseline->time_weight != TimeWeight::kNone)
    throw InputError("--propensity cannot go with --time-weight");
  const CompetingOptions& competing = options.competing;
  if (competing.cause.empty() && (competing.fine_gray || !competing.censored.empty()))
    throw InputError("--fine-gray and --censored need --cause, the status of interest");
  if (competing.fine_gray && options.baseline)
    throw InputError("--fine-gray leaves the baseline free, and cannot go with --baseline");
}

void check_adjustments(const Design& design, const FitOptions& options) {
  if (design.fine_gray && (!design.start.empty() || !design.time_shapes.empty())) {
    throw InputError(
        "--fine-gray keeps rows at risk after a competing event, when their covariates are "
        "unknown, "
        "so it takes neither start-stop rows nor tt(); --cause alone takes both");
  }
  if (options.curves.average) require_one_row_each(design, "--average");
  if (design.treatment.exists()) require_one_row_each(design, "--propensity");
}

}  // namespace riskset::detail
