// What each kind of draw supplies on the CPU, in a file of its own. These files are compiled
// without fused multiply-adds, so that they draw what the GPU does: see rounded_product().
#pragma once

#include "cpu/draws/histories.hpp"

namespace riskset::detail::RISKSET_ISA {

void take_arrays(const MultiplierTables& tables, const Plan& plan, Arena& arena,
                 DrawArrays& arrays);
void draw_lanes(const MultiplierTables& tables, const Plan& plan, const LaneReplicates& replicates,
                const DrawArrays& arrays);
void describe(const MultiplierTables& tables, const Plan& plan, const DrawArrays& arrays, int lane,
              DrawnRow* rows);

void take_arrays(const PermutationTables& tables, const Plan& plan, Arena& arena,
                 DrawArrays& arrays);
void draw_lanes(const PermutationTables& tables, const Plan& plan, const LaneReplicates& replicates,
                const DrawArrays& arrays);
void describe(const PermutationTables& tables, const Plan& plan, const DrawArrays& arrays, int lane,
              DrawnRow* rows);

void take_arrays(const LifetimeTables& tables, const Plan& plan, Arena& arena, DrawArrays& arrays);
void draw_lanes(const LifetimeTables& tables, const Plan& plan, const LaneReplicates& replicates,
                const DrawArrays& arrays);
void describe(const LifetimeTables& tables, const Plan& plan, const DrawArrays& arrays, int lane,
              DrawnRow* rows);

void take_arrays(const ParametricTables& tables, const Plan& plan, Arena& arena,
                 DrawArrays& arrays);
void draw_lanes(const ParametricTables& tables, const Plan& plan, const LaneReplicates& replicates,
                const DrawArrays& arrays);
void describe(const ParametricTables& tables, const Plan& plan, const DrawArrays& arrays, int lane,
              DrawnRow* rows);

// describe() for a draw that leaves a subject in each position of MovedRows.
void describe_moved(const Plan& plan, const DrawArrays& arrays, int lane, DrawnRow* rows);

}  // namespace riskset::detail::RISKSET_ISA
