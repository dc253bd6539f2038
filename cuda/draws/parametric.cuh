// One thread block draws new lifetimes from a parametric model.
#pragma once

#include "draws/words.cuh"
#include "replicate/draws/parametric.hpp"

namespace riskset::detail {

inline RISKSET_PHASE void draw_parametric_lifetimes(const Plan& plan, const CurandStream& stream,
                                                    const BlockArrays& arrays) {
  int* const subject = arrays.subject;
  for_each_word(plan.draw, stream, kForExponentials, [&](int row, std::uint64_t word) {
    arrays.variate[row] = standard_exponential(static_cast<double>(word));
    subject[row] = row;
  });
  for_each_word(plan.draw, stream, kForPicks, [&](int row, std::uint64_t word) {
    subject[row] = pick(plan.draw, stream, row, word);
  });
  for_each_word(plan.draw, stream, kForCensoring,
                [&](int row, std::uint64_t word) { arrays.time[row] = static_cast<double>(word); });
  BlockTeam::for_each(plan.model.layout.rows, [&](int row) {
    const ParametricLifetime<double> lifetime = draw_parametric_lifetime<double>(
        plan, row, subject[row], arrays.variate[row], arrays.time[row]);
    arrays.time[row] = lifetime.time;
    arrays.status[row] = lifetime.fails;
  });
}

inline __device__ void draw_in_block(const ParametricTables& /*tables*/, const Plan& plan,
                                     const CurandStream& stream, const BlockTeam& /*team*/,
                                     const BlockArrays& arrays) {
  draw_parametric_lifetimes(plan, stream, arrays);
}

}  // namespace riskset::detail
