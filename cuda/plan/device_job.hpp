// A job as the kernels read it.
#pragma once

#include "row_order.hpp"

namespace riskset::detail {

// The plan's covariates lie column after column.
struct DeviceJob : Job {
  int crew_threads = 1;
  Kernel kernel = Kernel::kGeneral;
  // The rest are for the two fast kernels. The quick one has them as `order` says, and the small
  // one row after row.
  RowOrder order{};
  View<RowFacts> facts{};
  View<int> row_at{};  // with delayed entry: of each address, or the number of rows for none
  View<double> x{};
  View<float> single_x{};
  // On the scaled coefficients, of a unit of a row's weight; empty if the steps start at the fit.
  View<float> influence{};

  template <class Real>
  [[nodiscard]] RISKSET_INLINE const Real* covariates() const {
    if constexpr (std::is_same_v<Real, float>) {
      return single_x.data;
    } else {
      return x.data;
    }
  }
};

}  // namespace riskset::detail
