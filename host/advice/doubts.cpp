#include "advice/doubts.hpp"

#include <array>

namespace riskset::detail {
namespace {

struct DoubtText {
  const char* code;
  const char* message;
};

// In the order of Doubt.
constexpr std::array<DoubtText, 16> kDoubtTexts = {{
    {"too_few_clusters",
     "With under five clusters, the variation between them cannot be estimated, and no interval "
     "holds for {}. If the terms vary within the clusters, put strata() in the place of "
     "cluster()."},
    {"too_few_units",
     "No interval holds for {}: one side of it has no events, or only one cluster or weighted row, "
     "so "
     "nothing shows how much that side varies."},
    {"baselines_too_many",
     "Each of many small strata has a baseline of its own, which biases the estimates, so no "
     "interval holds for {}. The Cox model, without --baseline, has no such bias."},
    {"design_ignored",
     "The model-based errors of {} take no account of the clusters or sampling weights, so do not "
     "use the wald intervals."},
    {"few_units",
     "Few clusters or heavy weights carry {}, which makes the robust errors and the bootstrap "
     "intervals too small."},
    {"sparse_term",
     "Few events lie on one side of {}. There the wald intervals miss too often, and the robust "
     "and "
     "the bootstrap ones can be far too short, with --firth or --scheme bayes too."},
    {"many_terms",
     "The model has few events for each coefficient, so the estimates of {} are too large, and the "
     "wald, robust and resampled intervals miss too often."},
    {"model_errors_doubtful",
     "The robust and the model-based standard errors of {} differ by a quarter or more, with "
     "enough "
     "events to tell, so the model does not fit. Do not use the wald intervals or the model-based "
     "schemes."},
    {"small_strata",
     "Within strata this small, single rows understate the error of {}, so do not use the robust "
     "intervals or the bayes scheme. For robust errors, add cluster() of the stratum."},
    {"heavy_ties",
     "So many failure times are tied that the estimates of {} are biased, and the usual intervals "
     "with them. Efron's method draws coefficients towards 0, and Breslow's more so. Use finer "
     "times "
     "if there are any."},
    {"risk_not_log_linear",
     "Under a linear, power or excess risk the estimates of {} are skewed, so do not use the wald, "
     "robust or resampled intervals."},
    {"replicates_biased",
     "The replicates of {} lie well to one side of the estimate, so do not use the intervals that "
     "are made from them."},
    {"few_replicates",
     "There are too few replicates to find the ends of the intervals for {}; raise -B."},
    {"sparse_curve",
     "Few events have happened, or few are still at risk, at {}. There the wald, robust and "
     "resampled intervals can be far too short."},
    {"quantile_error_unreliable",
     "The standard error of {} rests on a rough estimate of the hazard, and its replicates jump "
     "between the failure times, so do not use the intervals that need either."},
    {"generator_disagrees",
     "The model of --generate does not reproduce the estimates of {}, so do not use the intervals "
     "from its replicates. It should hold every term of the working model, or a richer form of "
     "it."},
}};

}  // namespace

std::vector<TargetWarning> doubt_warnings() {
  std::vector<TargetWarning> warnings;
  warnings.reserve(kDoubtTexts.size());
  for (const DoubtText& text : kDoubtTexts) warnings.emplace_back(text.code, text.message);
  return warnings;
}

std::string code_of(Doubt doubt) { return kDoubtTexts.at(static_cast<std::size_t>(doubt)).code; }

}  // namespace riskset::detail
