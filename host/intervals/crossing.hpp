// Finds where a test statistic reaches a level.
#pragma once

#include <functional>
#include <map>

#include "replicate/base/portable.hpp"

namespace riskset::detail {

// The statistic falls with x, on the whole, by about 1 for each `unit`. NaN marks where it is not
// defined.
using Falling = std::function<double(double)>;

struct Search {
  double start = 0;
  double unit = 1;
  // Both are in multiples of `unit`. The steps are short near the start, so as not to stride over a
  // crossing and back.
  double first_step = 0.5;
  double precision = 1e-9;
  // Whether the statistic tends to a limit, as it does once the 1 of a linear risk no longer
  // counts.
  bool levels_off = false;
};

struct Crossing {
  double point = kMissing;  // infinite if the statistic never gets there
  double slope = kMissing;
  double ran_out = kMissing;  // if it ceased to be defined first, the last point at which it was
  bool turned_back = false;   // on the way
};

// The values of a smooth statistic that are known so far.
using KnownValues = std::map<double, double>;

// The crossing that is nearest to the start. With `known`, each search of a statistic shortens the
// next.
Crossing find_crossing(const Falling& statistic, double level, const Search& search,
                       KnownValues* known = nullptr);

}  // namespace riskset::detail
