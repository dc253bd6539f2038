// The weighted permutation for risks that are constant in time (Jiang and Kalbfleisch 2006,
// Procedure 2.1).
//
// The subjects of a stratum are ranked by failure_key(). Time runs from its last position to its
// first. A failure takes the lowest rank left, so the failures are simply the uncensored in rank
// order. A censoring after f failures, whose pick is k, takes number f + k of those not yet
// censored, and this tree finds it in logarithmic time.
#pragma once

#include "replicate/portable.hpp"

namespace riskset::detail {

struct RankTree {
  int* on_left;  // for each inner node, from 1: the ranks left below its left child
  int leaves;

  struct Found {
    int leaf;
    int number;  // among the ranks left in it
  };

  // A power of two, which is also the room that `on_left` needs.
  static RISKSET_INLINE int leaves_for(int ranks, int per_leaf) {
    int leaves = 1;
    while (leaves * per_leaf < ranks) leaves *= 2;
    return leaves;
  }

  RISKSET_INLINE void fill(int ranks, int per_leaf) const {
    for (int first = 1, half = leaves / 2 * per_leaf; first < leaves; first *= 2, half /= 2) {
      for (int node = first, rest = ranks; node < 2 * first; ++node, rest -= 2 * half) {
        on_left[node] = rest < half ? rest : half;
      }
    }
  }

  // Removes the rank with that number, counted from 0, among those left.
  [[nodiscard]] RISKSET_INLINE Found take(int number) const {
    int node = 1;
    while (node < leaves) {
      const int left = on_left[node];
      const int goes_right = -static_cast<int>(number >= left);  // as a mask, to save a branch
      on_left[node] = left + ~goes_right;
      number -= left & goes_right;
      node = 2 * node - goes_right;
    }
    return {node - leaves, number};
  }
};

}  // namespace riskset::detail
