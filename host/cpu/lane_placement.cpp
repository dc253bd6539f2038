// Puts drawn rows in their positions, by a counting sort on their cells.
#include "cpu/lane_histories.hpp"
#include "cpu/lane_sums.hpp"

namespace riskset::detail::RISKSET_ISA {
namespace {

// Each lane's cells follow one another without gaps.
void start_packed(const Plan& plan, const DrawArrays& arrays) {
  std::array<std::uint32_t, kLanes> next{};
  for (int index = 0; index < plan.draw.lifetimes.cells; ++index) {
    for (int lane = 0; lane < kLanes; ++lane) {
      arrays.next_place[cell(index, kLanes, lane)] = next[lane];
      next[lane] += arrays.tally[cell(index, kLanes, lane)];
    }
  }
}

// mark(place, lane, row, cell) for each row in each lane, after its covariates are moved.
template <class Mark>
RISKSET_INLINE void move_rows(const Plan& plan, const DrawArrays& arrays, Mark mark) {
  const int columns = plan.model.columns;
  std::uint32_t* const next_place = arrays.next_place;
  Lanes* const moved = arrays.moved.x;
  for (int row = 0; row < plan.model.layout.rows; ++row) {
    const double* const x = plan.model.x.data + cell(row, columns, 0);
    const LaneIntegers cells = unpack(arrays.variate[row]);
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto place = static_cast<int>(next_place[cells[lane] * kLanes + lane]++);
      Lanes* const to = moved + cell(place, columns, 0);
      for (int column = 0; column < columns; ++column) to[column].set_lane(lane, x[column]);
      mark(place, lane, row, cells[lane]);
    }
  }
}

}  // namespace

void pack_lifetimes(const Plan& plan, const DrawArrays& arrays) {
  const std::uint8_t* const cell_fails = plan.draw.lifetimes.cell_fails.data;
  const std::uint32_t* const tally = arrays.tally;
  Lanes* const failures = arrays.moved.failures;
  start_packed(plan, arrays);
  // Each position first gets the size of its group, or 0 if it is censored.
  move_rows(plan, arrays, [&](int place, int lane, int, std::uint64_t index) {
    failures[place].set_lane(lane, cell_fails[index] * tally[index * kLanes + lane]);
  });
  Lanes seen = 0.0;
  for (int row = 0; row < plan.model.layout.rows; ++row) {
    const Lanes fails = smaller(failures[row], 1.0);
    seen += fails;
    const LaneMask ends = seen >= failures[row];
    arrays.moved.flag[row] = fails;
    failures[row] = choose(ends, failures[row], 0.0);
    seen = choose(ends, 0.0, seen);
  }
}

Model align_lifetimes(const Plan& plan, const DrawArrays& arrays) {
  const int cells = plan.draw.lifetimes.cells;
  std::uint32_t rows = 0;
  for (int index = 0; index < cells; ++index) {
    arrays.cells.cell_begin[index] = static_cast<int>(rows);
    std::uint32_t fullest = 0;
    for (int lane = 0; lane < kLanes; ++lane) {
      arrays.next_place[cell(index, kLanes, lane)] = rows;
      const std::uint32_t count = arrays.tally[cell(index, kLanes, lane)];
      fullest = count > fullest ? count : fullest;
    }
    rows += fullest;
  }
  arrays.cells.cell_begin[cells] = static_cast<int>(rows);
  const MovedArrays moved = arrays.moved;
  for (std::size_t k = 0; k < std::size_t{rows} * plan.model.columns; ++k) moved.x[k] = 0.0;
  for (std::size_t row = 0; row < rows; ++row) moved.flag[row] = moved.time[row] = 0.0;
  move_rows(plan, arrays, [&](int place, int lane, int row, std::uint64_t) {
    moved.flag[place].set_lane(lane, 1);
    moved.time[place].set_lane(lane, arrays.time[row].lane(lane));
  });
  lay_out_cells<LaneTeam>(plan, arrays.cells);
  Model model = model_in_cells(plan, static_cast<int>(rows));
  point_at(arrays.cells, model.layout);
  return model;
}

void describe_lane(const Plan& plan, const DrawArrays& arrays, int lane, DrawnRow* rows) {
  const Layout& layout = plan.model.layout;
  const bool lifetimes = plan.draw.kind == DrawKind::kLifetimes;
  if (lifetimes) start_packed(plan, arrays);
  for (int row = 0; row < layout.rows; ++row) {
    DrawnRow drawn{row, layout.row_group[row] >= 0, 1, plan.model.stop[row]};
    int place = row;
    if (lifetimes) {
      const auto index = static_cast<int>(arrays.variate[row].lane(lane));
      place = static_cast<int>(arrays.next_place[cell(index, kLanes, lane)]++);
      drawn.fails = plan.draw.lifetimes.cell_fails[index] != 0;
      drawn.time = arrays.time[row].lane(lane);
    } else if (plan.draw.kind == DrawKind::kPermutation) {
      drawn.subject = arrays.permutation.subject[cell(lane, layout.rows, row)];
    } else {
      drawn.multiplier = arrays.multiplier[row].lane(lane);
    }
    rows[place] = drawn;
  }
}

}  // namespace riskset::detail::RISKSET_ISA
