// A job as the kernels read it.
#pragma once

#include "replicate/plan/plan.hpp"

namespace riskset::detail {

// The plan's covariates lie column after column.
struct DeviceJob : Job {
  int crew_threads = 1;
  // The covariates again, with each row at Segments::address_of() it; empty unless the plan suits
  // the quick kernel.
  View<double> x_by_segment;
  View<float> single_x_by_segment;
};

}  // namespace riskset::detail
