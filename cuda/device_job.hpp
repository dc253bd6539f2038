// A job as the kernels read it.
#pragma once

#include "replicate/plan.hpp"

namespace riskset::detail {

// The plan's covariates lie column after column.
struct DeviceJob : Job {
  int crew_threads = 1;
  // The same by Runs::slot_of(); empty unless the plan suits the quick kernel.
  View<double> x_by_run;
  View<float> single_x_by_run;
};

}  // namespace riskset::detail
