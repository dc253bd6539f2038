// How far a replicate has come in the small or the quick kernel.
#pragma once

#include "replicate/base/portable.hpp"

namespace riskset::detail {

struct NewtonProgress {
  bool single = false;  // the precision of the next evaluation
  bool fresh = true;    // whether it is to find the information as well as the score
  bool ended = false;
  int steps = 0;
  int double_steps = 0;  // -1 while the single ones go on
  double last_decrement = kInfinity;
  double last_reach = 0;
};

}  // namespace riskset::detail
