// The weighted permutation of Jiang and Kalbfleisch 2006, Procedure 2.1.
#include "schemes/resampling_plan.hpp"

namespace riskset::detail {

Tickets permutation_tickets(const FittedModel& fitted) {
  require_plain_subjects(fitted.design, "the weighted permutation");
  const Layout& layout = fitted.model.layout;
  Tickets tickets;
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    const int begin = layout.stratum_begin[stratum];
    for (int row = begin; row < layout.stratum_begin[stratum + 1]; ++row) {
      if (layout.row_group[row] >= 0) continue;
      tickets.pool_begin.push_back(begin);
      tickets.pool_size.push_back(row - begin + 1);
    }
  }
  tickets.row_stratum = fitted.data.row_strata();
  return tickets;
}

}  // namespace riskset::detail
