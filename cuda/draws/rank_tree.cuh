// The ranks that are not yet censored, in a binary tree that finds one by its number among them.
#pragma once

#include "replicate/base/portable.hpp"

namespace riskset::detail {

class RankTree {
 public:
  // `nodes` has room for twice the ranks.
  RISKSET_INLINE RankTree(int* nodes, int ranks) : on_left_(nodes) {
    while (leaves_ < ranks) leaves_ *= 2;
    for (int first = 1, half = leaves_ / 2; first < leaves_; first *= 2, half /= 2) {
      for (int node = first; node < 2 * first; ++node) on_left_[node] = half;
    }
  }

  // Removes the rank with that number, counted from 0, and returns it.
  RISKSET_INLINE int take(int number) {
    int node = 1;
    while (node < leaves_) {
      const int left = on_left_[node];
      if (number < left) --on_left_[node];
      node = 2 * node + (number < left ? 0 : 1);
      if (number >= left) number -= left;
    }
    return node - leaves_;
  }

 private:
  int* on_left_;  // for each inner node, from 1: the ranks left below its left child
  int leaves_ = 1;
};

}  // namespace riskset::detail
