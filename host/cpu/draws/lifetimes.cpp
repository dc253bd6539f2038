// Draws new lifetimes on the observed failure times in each lane, and puts the rows in their
// positions by a counting sort on their cells.
#include "cpu/draws/kinds.hpp"
#include "cpu/draws/words.hpp"
#include "cpu/simd/sums.hpp"

namespace riskset::detail::RISKSET_ISA {
namespace {

// Each lane's cells follow one another without gaps.
void start_packed(const Plan& plan, const DrawArrays& arrays) {
  const hn::Rebind<std::uint32_t, WordTag> narrow;
  auto next = hn::Zero(narrow);
  for (int index = 0; index < plan.draw.lifetimes.cells; ++index) {
    hn::StoreU(next, narrow, arrays.next_place + flat_index(index, kLanes, 0));
    next = hn::Add(next, hn::LoadU(narrow, arrays.tally + flat_index(index, kLanes, 0)));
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

void take_arrays(const LifetimeTables& /*tables*/, const Plan& plan, Arena& arena,
                 DrawArrays& arrays) {
  const int rows = plan.model.layout.rows;
  arrays.variate = arena.take<Lanes>(plan.draw.units);
  arrays.time = arena.take<Lanes>(rows);
  arrays.tally = arena.take<std::uint32_t>(flat_index(plan.draw.lifetimes.cells, kLanes, 0));
  arrays.next_place = arena.take<std::uint32_t>(flat_index(plan.draw.lifetimes.cells, kLanes, 0));
  arrays.placed = arena.take<DrawArrays::Placed>(flat_index(rows, kLanes, 0));
  arrays.cells = take_cell_layout(plan, most_rows(plan), arena);
  arrays.moved.failures = arena.take<Lanes>(rows);
  arrays.moved.flag = arena.take<Lanes>(most_rows(plan));
  arrays.moved.time = arena.take<Lanes>(most_rows(plan));
  arrays.moved.x = arena.take<Lanes>(flat_index(most_rows(plan), plan.model.columns, 0));
}

RISKSET_PASS void draw_lanes(const LifetimeTables& /*tables*/, const Plan& plan,
                             const LaneReplicates& replicates, const DrawArrays& arrays) {
  std::uint32_t* const tally = arrays.tally;
  std::memset(tally, 0, flat_index(plan.draw.lifetimes.cells, kLanes, 0) * sizeof *tally);
  draw_standard_exponentials(plan.draw, replicates, arrays.variate);
  for (int row = 0; row < plan.model.layout.rows; ++row) {
    arrays.variate[row] = failure_key(arrays.variate[row], plan.draw.log_risk[row]);
  }
  for_each_word(plan.draw, replicates, kForCensoring, plan.draw.units,
                [&](int row, LaneWords words) { arrays.time[row] = to_real(words); });
  // In loops of their own, so that the processor can overlap the searches of several rows.
  for (int row = 0; row < plan.model.layout.rows; ++row)
    arrays.variate[row] = count_reached(plan, row, arrays.variate[row]);
  for (int row = 0; row < plan.model.layout.rows; ++row)
    arrays.time[row] = censoring_place_of(plan, row, arrays.time[row]);
  for (int row = 0; row < plan.model.layout.rows; ++row) {
    const DrawnLifetime<Lanes> lifetime =
        observe_lifetime(plan, row, arrays.variate[row], arrays.time[row]);
    arrays.variate[row] = lifetime.cell;
    arrays.time[row] = lifetime.time;
    const LaneIntegers cells = unpack(lifetime.cell);
    RISKSET_UNROLL
    for (int lane = 0; lane < kLanes; ++lane) ++tally[cells[lane] * kLanes + lane];
  }
}

void describe(const LifetimeTables& tables, const Plan& plan, const DrawArrays& arrays, int lane,
              DrawnRow* rows) {
  start_packed(plan, arrays);
  for (int row = 0; row < plan.model.layout.rows; ++row) {
    const auto cell = static_cast<int>(arrays.variate[row].lane(lane));
    rows[arrays.next_place[flat_index(cell, kLanes, lane)]++] = {row, tables.cell_fails[cell] != 0,
                                                                 1, arrays.time[row].lane(lane)};
  }
}

// Only row numbers are scattered, so that the covariates are written in order.
void pack_lifetimes(const Plan& plan, const DrawArrays& arrays) {
  const std::uint8_t* const cell_fails = plan.draw.lifetimes.cell_fails.data;
  const std::uint32_t* const tally = arrays.tally;
  DrawArrays::Placed* const placed = arrays.placed;
  start_packed(plan, arrays);
  place_rows(plan, arrays, [&](int place, int lane, int row, std::uint64_t index) {
    placed[flat_index(place, kLanes, lane)] = {static_cast<std::uint32_t>(row),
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
      const DrawArrays::Placed own = placed[flat_index(row, kLanes, lane)];
      sizes[lane] = own.failures;
      subjects[lane] = own.row;
    }
    move_covariates(x, columns, subjects.data(), moved.x + flat_index(row, columns, 0));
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
      arrays.next_place[flat_index(index, kLanes, lane)] = rows;
      const std::uint32_t count = arrays.tally[flat_index(index, kLanes, lane)];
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
    move_covariates(plan.model.x.data, columns, row, moved.x + flat_index(place, columns, 0), lane);
    moved.flag[place].set_lane(lane, 1);
    moved.time[place].set_lane(lane, arrays.time[row].lane(lane));
  });
  lay_out_cells<LaneTeam<Lanes>>(plan, arrays.cells);
  Model model = model_in_cells(plan, static_cast<int>(rows));
  point_at(arrays.cells, model.layout);
  return model;
}

}  // namespace riskset::detail::RISKSET_ISA
