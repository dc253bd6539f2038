// The weighted permutation of Jiang and Kalbfleisch 2006, Procedure 2.1.
#include <algorithm>

#include "riskset/error.hpp"
#include "schemes/resampling_plan.hpp"

namespace riskset::detail {
namespace {

void refuse_unsuited_data(const Design& design) {
  const auto refuse = [](const std::string& what, const std::string& scheme) {
    throw InputError("the weighted permutation cannot handle " + what + "; use boot --scheme " +
                     scheme);
  };
  if (!design.cluster.empty()) refuse("clusters", "cluster");
  if (!design.weights.empty() || !design.copies.empty()) refuse("weights", "case");
  if (!design.start.empty() && *std::max_element(design.start.begin(), design.start.end()) >=
                                   *std::min_element(design.stop.begin(), design.stop.end())) {
    refuse("delayed entry or covariates that change over time", "cluster, or case");
  }
  if (!design.within.empty()) refuse("--within, for it works within strata()", "case");
}

}  // namespace

Tickets permutation_tickets(const FittedModel& fitted) {
  refuse_unsuited_data(fitted.design);
  const Layout& layout = fitted.model.layout;
  Tickets tickets;
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    const int begin = layout.stratum_begin[stratum];
    for (int row = begin; row < layout.stratum_begin[stratum + 1]; ++row) {
      tickets.pool_begin.push_back(begin);
      tickets.pool_size.push_back(row - begin + 1);
    }
  }
  tickets.log_risk = fitted_log_risks(fitted);
  return tickets;
}

}  // namespace riskset::detail
