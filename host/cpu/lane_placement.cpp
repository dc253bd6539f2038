// Puts drawn rows in their positions, by a counting sort on their cells.
#include "cpu/lane_histories.hpp"
#include "cpu/lane_sums.hpp"

namespace riskset::detail::RISKSET_ISA {
namespace {

// Each lane's cells follow one another without gaps.
void start_packed(const Plan& plan, const DrawArrays& arrays) {
  const hn::Rebind<std::uint32_t, WordTag> narrow;
  auto next = hn::Zero(narrow);
  for (int index = 0; index < plan.draw.lifetimes.cells; ++index) {
    hn::StoreU(next, narrow, arrays.next_place + cell(index, kLanes, 0));
    next = hn::Add(next, hn::LoadU(narrow, arrays.tally + cell(index, kLanes, 0)));
  }
}

// put(place, lane, row, cell) for each row in each lane.
template <class Put>
RISKSET_INLINE void place_rows(const Plan& plan, const DrawArrays& arrays, Put put) {
  std::uint32_t* const next_place = arrays.next_place;
  for (int row = 0, rows = plan.model.layout.rows; row < rows; ++row) {
    const LaneIntegers cells = unpack(arrays.variate[row]);
    RISKSET_UNROLL
    for (int lane = 0; lane < kLanes; ++lane) {
      put(static_cast<int>(next_place[cells[lane] * kLanes + lane]++), lane, row, cells[lane]);
    }
  }
}

}  // namespace

// Only row numbers are scattered, so that the covariates are written in order.
void pack_lifetimes(const Plan& plan, const DrawArrays& arrays) {
  const std::uint8_t* const cell_fails = plan.draw.lifetimes.cell_fails.data;
  const std::uint32_t* const tally = arrays.tally;
  DrawArrays::Placed* const placed = arrays.placed;
  start_packed(plan, arrays);
  place_rows(plan, arrays, [&](int place, int lane, int row, std::uint64_t index) {
    placed[cell(place, kLanes, lane)] = {static_cast<std::uint32_t>(row),
                                         cell_fails[index] * tally[index * kLanes + lane]};
  });
  const double* const x = plan.model.x.data;
  const int columns = plan.model.columns;
  const MovedArrays moved = arrays.moved;
  Lanes seen = 0.0;
  for (int row = 0, rows = plan.model.layout.rows; row < rows; ++row) {
    LaneIntegers sizes;
    std::array<std::uint32_t, kLanes> subjects;
    RISKSET_UNROLL
    for (int lane = 0; lane < kLanes; ++lane) {
      const DrawArrays::Placed own = placed[cell(row, kLanes, lane)];
      sizes[lane] = own.failures;
      subjects[lane] = own.row;
    }
    move_covariates(x, columns, subjects.data(), moved.x + cell(row, columns, 0));
    const Lanes failures = to_real(LaneWords(hn::LoadU(WordTag{}, sizes.data())));
    moved.flag[row] = smaller(failures, 1.0);
    seen += moved.flag[row];
    const LaneMask ends = seen >= failures;
    moved.failures[row] = choose(ends, failures, 0.0);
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
  const int columns = plan.model.columns;
  place_rows(plan, arrays, [&](int place, int lane, int row, std::uint64_t) {
    move_covariates(plan.model.x.data, columns, row, moved.x + cell(place, columns, 0), lane);
    moved.flag[place].set_lane(lane, 1);
    moved.time[place].set_lane(lane, arrays.time[row].lane(lane));
  });
  lay_out_cells<LaneTeam<Lanes>>(plan, arrays.cells);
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
    } else if (!keeps_rows_in_place(plan.draw.kind)) {
      const MovedRows moved(plan, arrays);
      drawn.subject = static_cast<int>(arrays.permutation.subject[cell(row, kLanes, lane)]);
      drawn.fails = moved.status(row, drawn.fails).lane(lane) != 0;
      drawn.time = moved.time(row).lane(lane);
    } else {
      drawn.multiplier = arrays.multiplier[row].lane(lane);
    }
    rows[place] = drawn;
  }
}

}  // namespace riskset::detail::RISKSET_ISA
