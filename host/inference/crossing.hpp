// Inverts a test statistic.
#pragma once

#include <functional>

namespace riskset::detail {

struct Crossing {
  double point;  // infinite if the statistic never gets there
  double slope;
};

// Where statistic(x) reaches `level`, nearest to `start`. The statistic falls with x, on the whole,
// by about 1 for each `unit`; NaN marks where it has run out of information.
Crossing find_crossing(const std::function<double(double)>& statistic, double level, double start,
                       double unit);

}  // namespace riskset::detail
