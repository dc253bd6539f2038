// The passes over the rows in the likelihood by cells: from rows to sums, and from cells to rows.
// See CellTables and SplitColumns.
#pragma once

#include "cpu/models/fast_problem.hpp"

namespace riskset::detail::RISKSET_ISA {

// Rows and groups go in blocks, whose arrays stay in the nearest cache.
inline constexpr int kBlockRows = 128;

struct Range {
  int begin;
  int end;

  [[nodiscard]] RISKSET_INLINE int size() const { return end - begin; }
};

template <class Body>
RISKSET_INLINE void for_each_block(int count, int size, Body body) {
  for (int begin = 0; begin < count; begin += size)
    body(Range{begin, count - begin < size ? count : begin + size});
}

// An array that belongs to a block of rows starts at the block's first. A table has `width`
// numbers for each cell: one for a column of ones, and then none or one for each term.
template <class Real>
class CellRows {
  using Number = NumberOf<Real>;

 public:
  explicit CellRows(const FastProblem<Real>& problem)
      : model_(problem.model),
        columns_(problem.tables.columns),
        cells_(problem.tables.cells),
        history_(problem.history),
        x_(problem.covariates(columns_.x)) {}

  [[nodiscard]] RISKSET_INLINE bool moved() const { return history_.multiplier == nullptr; }

  // The linear predictors, with the offset. `beta` is in the order of the columns.
  RISKSET_PASS void predict(Range rows, const Real* beta, Real* predictor) const {
    const bool has_offset = columns_.stride > columns_.dense;
    if (has_offset || columns_.dense == 0) {
      for_each_row(rows, columns_.dense,
                   [&](int k, const Number* x) { predictor[k] = has_offset ? *x : 0; });
    }
    for_each_tile(columns_.dense, [&]<int kWidth>(int first) {
      const bool adds = has_offset || first > 0;
      std::array<Real, kWidth> own;
      for_each_term<kWidth>(kWidth, [&](int j) { own[j] = beta[first + j]; });
      for_each_row(rows, first, [&](int k, const Number* x) {
        Real sum = adds ? predictor[k] : Real(0.0);
        for_each_term<kWidth>(kWidth, [&](int j) { sum += own[j] * Real(x[j]); });
        predictor[k] = sum;
      });
    });
    for_each_entry(rows, [&](int k, int column, Real x) { predictor[k] += beta[column] * x; });
  }

  // Gives each row k of the block value(k) times its weight in the history.
  template <class Value>
  RISKSET_INLINE void fill_weighted(Range rows, Real* of_row, Value value) const {
    const Real* const multiplier = moved() ? nullptr : history_.multiplier + rows.begin;
    for (int k = 0; k < rows.size(); ++k) {
      const Real own = value(k);
      of_row[k] = multiplier == nullptr ? own : own * multiplier[k];
    }
    for (int k = 0; !model_.weights.empty() && k < rows.size(); ++k)
      of_row[k] *= model_.weights[rows.begin + k];
  }

  // Each row's weight where it fails, and elsewhere 0.
  RISKSET_PASS void find_failures(Range rows, Real* failed) const {
    if (moved()) {
      for_each_lane(rows, [lanes = numbers(failed)](int k, int lane, std::size_t cell) {
        lanes[k * kLanesOf<Real> + lane] =
            static_cast<Number>(static_cast<int>(cell / sizeof(Lanes) % 2));
      });
      return;
    }
    fill_weighted(rows, failed,
                  [cell = &cells_.of_row[rows.begin]](int k) { return Real(cell[k] & 1); });
  }

  // Adds the sums of `factor` times 1, times each column, and with `offset` times that too.
  // `partial` is scratch, with an element for each term.
  RISKSET_PASS void add_columns(Range rows, const Real* factor, bool offset, Real* partial,
                                CarriedSum<Real>* sums) const {
    // The score is a small difference of such sums. Single precision keeps it only if few numbers
    // are added at a time.
    constexpr int kRun = std::is_same_v<Real, Lanes> ? kBlockRows : 16;
    const int stride = columns_.stride;
    const auto add_tile = [&]<int kWidth>(int first) {
      auto total = zeros<kWidth + 1, Real>();
      const Number* x = x_ + flat_index(rows.begin, stride, first);
      for_each_block(rows.size(), kRun, [&](Range run) {
        auto own = zeros<kWidth + 1, Real>();
        for (int k = run.begin; k < run.end; ++k, x += stride) {
          own[kWidth] += factor[k];
          RISKSET_UNROLL
          for (int j = 0; j < kWidth; ++j) own[j] += factor[k] * Real(x[j]);
        }
        for_each_term<kWidth + 1>(kWidth + 1, [&](int j) { total[j] += own[j]; });
      });
      if (first == 0) sums[0].add(total[kWidth]);
      RISKSET_UNROLL
      for (int j = 0; j < kWidth; ++j) sums[1 + first + j].add(total[j]);
    };
    if (columns_.dense == 0) add_tile.template operator()<0>(0);
    for_each_tile(columns_.dense, add_tile);
    for (int j = columns_.dense; j < model_.terms; ++j) partial[j] = 0.0;
    for_each_entry(rows, [&](int k, int column, Real x) { partial[column] += factor[k] * x; });
    for (int j = columns_.dense; j < model_.terms; ++j) sums[1 + j].add(partial[j]);
    if (!offset || stride == columns_.dense) return;
    for_each_row(rows, columns_.dense, [&](int k, const Number* x) {
      sums[1 + model_.terms].total += factor[k] * Real(*x);
    });
  }

  // Adds each row's square, times its `weight`, to a packed triangle.
  RISKSET_PASS void add_squares(Range rows, const Real* weight, const SquareBuffers<Real>& buffers,
                                Real* triangle) const {
    const auto add_dense = [&]<int kWidth>(int) {
      SquareSum<kWidth, Real> squares(columns_.dense, buffers, triangle);
      for_each_row(rows, 0, [&](int k, const Number* x) {
        squares.add(weight[k], [&](int j) { return Real(x[j]); });
      });
      squares.flush();
    };
    if (columns_.dense > kMostUnrolledTerms) {
      add_dense.template operator()<kAnyTerms>(0);
    } else {
      with_width<kMostUnrolledTerms>(columns_.dense, 0, add_dense);
    }
    for_each_sparse_pair(rows, [&](int k, int column, Real x, auto for_each_partner) {
      const Real weighted = weight[k] * x;
      Real* const line = triangle + packed(column, 0);
      for_each_partner([&](int other, Real value) { line[other] += weighted * value; });
    });
  }

  // x'Ax for each row, where `doubled` is A's packed triangle with twice the elements that are off
  // the diagonal.
  RISKSET_PASS void find_forms(Range rows, const Real* doubled, Real* form) const {
    const int dense = columns_.dense;
    for_each_row(rows, 0, [&](int k, const Number* x) {
      Real sum = 0.0;
      const Real* element = doubled;
      for (int i = 0; i < dense; ++i) {
        Real line = 0.0;
        for (int j = 0; j <= i; ++j) line += *element++ * Real(x[j]);
        sum += line * Real(x[i]);
      }
      form[k] = sum;
    });
    for_each_sparse_pair(rows, [&](int k, int column, Real x, auto for_each_partner) {
      const Real* const line = doubled + packed(column, 0);
      Real sum = 0.0;
      for_each_partner([&](int other, Real value) { sum += line[other] * value; });
      form[k] += sum * x;
    });
  }

  // Sums `of_row` into a whole table of width 1: the rows that join in each cell, less those that
  // leave.
  RISKSET_PASS void sum_into_cells(const Real* of_row, Real* table) const {
    if (!moved()) return sum_into_cells({0, model_.layout.groups}, of_row, 1, table);
    clear(table, 2 * model_.layout.groups + 1);
    scatter({0, model_.layout.rows}, of_row, table);
  }

  // For moved rows: the same times 1 and each column, into one such table after another.
  RISKSET_PASS void sum_into_columns(const Real* of_row, Real* tables) const {
    constexpr int kRun = 32;
    const int cells = 2 * model_.layout.groups + 1;
    const auto table_of = [=](int column) { return tables + flat_index(1 + column, cells, 0); };
    std::array<Real, kRun> products;
    sum_into_cells(of_row, tables);
    for (int column = 0; column < columns_.dense; ++column) {
      clear(table_of(column), cells);
      for_each_block(model_.layout.rows, kRun, [&](Range rows) {
        for_each_row(rows, column, [&](int k, const Number* x) {
          products[k] = of_row[rows.begin + k] * Real(*x);
        });
        scatter(rows, products.data(), table_of(column));
      });
    }
    clear(table_of(columns_.dense), flat_index(model_.terms - columns_.dense, cells, 0));
    for_each_entry({0, model_.layout.rows}, [&](int row, int column, Real x) {
      products[0] = of_row[row] * x;
      scatter({row, row + 1}, products.data(), table_of(column));
    });
  }

  // Copies some groups' cells from those tables into one of the full width.
  RISKSET_PASS void widen(Range groups, const Real* tables, Real* table) const {
    const int width = model_.terms + 1;
    const int cells = 2 * model_.layout.groups + 1;
    for (int place = 0; place < width; ++place) {
      const Real* const from = tables + flat_index(place, cells, 2 * groups.begin);
      for (int k = 0; k < 2 * groups.size(); ++k) table[flat_index(k, width, place)] = from[k];
    }
  }

  // For rows in place: fills only the cells of some groups. `table` starts at their first cell, and
  // the cell after their last is overwritten too.
  RISKSET_PASS void sum_into_cells(Range groups, const Real* of_row, int width, Real* table) const {
    clear(table, flat_index(2 * groups.size() + 1, width, 0));
    const int* const group_end = model_.layout.group_end.data;
    const Range rows{groups.begin == 0 ? 0 : group_end[groups.begin - 1],
                     group_end[groups.end - 1]};
    const auto place = [=](int cell) {
      return table + flat_index((cell < 2 * groups.end ? cell : 2 * groups.end) - 2 * groups.begin,
                                width, 0);
    };
    const int dense = width == 1 ? 0 : columns_.dense;
    if (dense == 0) join<0>(rows, of_row, 0, place);
    for_each_tile(dense, [&]<int kWidth>(int first) { join<kWidth>(rows, of_row, first, place); });
    if (width > 1) {
      const int* const joins = cells_.of_row.data + rows.begin;
      for_each_entry(rows, [&](int k, int column, Real x) {
        place(joins[k])[1 + column] += of_row[rows.begin + k] * x;
      });
    }
    if (cells_.leavers.empty()) return;
    for (int k = cells_.leaver_begin[groups.begin], end = cells_.leaver_begin[groups.end]; k < end;
         ++k) {
      const int row = cells_.leavers[k];
      const Number* const x = x_ + flat_index(row, columns_.stride, 0);
      Real* const sums = place(cells_.exit_of_row[row]);
      const Real amount = of_row[row];
      sums[0] -= amount;
      if (width == 1) continue;
      for (int j = 0; j < dense; ++j) sums[1 + j] -= amount * Real(x[j]);
      for_each_entry({row, row + 1},
                     [&](int, int column, Real value) { sums[1 + column] -= amount * value; });
    }
  }

  // For each row, the table's number in the cell where it joins less that where it leaves.
  RISKSET_PASS void read_cells(Range rows, const Real* table, Real* of_row) const {
    if (moved()) {
      for_each_lane(rows, [table, to = numbers(of_row)](int k, int lane, std::size_t cell) {
        to[flat_index(k, kLanesOf<Real>, lane)] = in_cell(table, cell)[lane];
      });
      return;
    }
    const int* const joins = cells_.of_row.data + rows.begin;
    if (cells_.leavers.empty()) {
      for (int k = 0; k < rows.size(); ++k) of_row[k] = table[joins[k]];
      return;
    }
    const int* const exits = cells_.exit_of_row.data + rows.begin;
    for (int k = 0; k < rows.size(); ++k) of_row[k] = table[joins[k]] - table[exits[k]];
  }

  // The same for a table of the full width, whose numbers are multiplied by 1 and each column.
  RISKSET_PASS void read_wide_cells(Range rows, const Real* table, Real* of_row) const {
    const int width = model_.terms + 1;
    const auto dot = [&]<class Value>(int row, const Value* line, std::size_t step) {
      const Number* const x = x_ + flat_index(row, columns_.stride, 0);
      Value sum = line[0];
      for (int j = 0; j < columns_.dense; ++j) sum += line[(1 + j) * step] * Value(x[j]);
      for (int k = columns_.row_begin[row]; k < columns_.row_begin[row + 1]; ++k) {
        const SparseEntry& entry = columns_.entries[k];
        sum += line[(1 + entry.column) * step] * Value(static_cast<Number>(entry.value));
      }
      return sum;
    };
    if (moved()) {
      for_each_lane(rows, [&](int k, int lane, std::size_t cell) {
        numbers(of_row)[k * kLanesOf<Real> + lane] =
            dot(rows.begin + k, in_cell(table, cell * width) + lane, kLanesOf<Real>);
      });
      return;
    }
    for (int row = rows.begin; row < rows.end; ++row, ++of_row) {
      *of_row = dot(row, table + flat_index(cells_.of_row[row], width, 0), 1);
      if (!cells_.leavers.empty())
        *of_row -= dot(row, table + flat_index(cells_.exit_of_row[row], width, 0), 1);
    }
  }

 private:
  static RISKSET_INLINE Number* numbers(Real* array) { return reinterpret_cast<Number*>(array); }
  static RISKSET_INLINE const Number* numbers(const Real* array) {
    return reinterpret_cast<const Number*>(array);
  }

  // The lanes that lie so many bytes into a table.
  template <class Element>
  static RISKSET_INLINE auto* in_cell(Element* table, std::size_t bytes) {
    using Byte = std::conditional_t<std::is_const_v<Element>, const std::byte, std::byte>;
    return numbers(reinterpret_cast<Element*>(reinterpret_cast<Byte*>(table) + bytes));
  }

  // body(k, x) for each row k of the block, with its dense columns from `first`.
  template <class Body>
  RISKSET_INLINE void for_each_row(Range rows, int first, Body body) const {
    const int stride = columns_.stride;
    const Number* x = x_ + flat_index(rows.begin, stride, first);
    for (int k = 0, count = rows.size(); k < count; ++k, x += stride) body(k, x);
  }

  // body(k, column, value) for each sparse entry of the block.
  template <class Body>
  RISKSET_INLINE void for_each_entry(Range rows, Body body) const {
    const SparseEntry* entry = columns_.entries.data + columns_.row_begin[rows.begin];
    const SparseEntry* const end = columns_.entries.data + columns_.row_begin[rows.end];
    for (; entry != end; ++entry) body(entry->row - rows.begin, entry->column, Real(entry->value));
  }

  // The same, and body() also gets a loop over the row's values up to that column.
  template <class Body>
  RISKSET_INLINE void for_each_sparse_pair(Range rows, Body body) const {
    const SparseEntry* const entries = columns_.entries.data;
    const int* const row_begin = columns_.row_begin.data;
    const int dense = columns_.dense;
    for (int index = row_begin[rows.begin], end = row_begin[rows.end]; index < end; ++index) {
      const SparseEntry entry = entries[index];
      const Number* const x = x_ + flat_index(entry.row, columns_.stride, 0);
      body(entry.row - rows.begin, entry.column, Real(entry.value), [&](auto partner) {
        for (int j = 0; j < dense; ++j) partner(j, Real(x[j]));
        for (int k = row_begin[entry.row]; k <= index; ++k)
          partner(entries[k].column, Real(entries[k].value));
      });
    }
  }

  // body(k, lane, cell) for each moved row k of the block in each lane, with the cell in bytes.
  template <class Body>
  RISKSET_INLINE void for_each_lane(Range rows, Body body) const {
    const std::uint32_t* cells = history_.cells + flat_index(rows.begin, kPairLanes, 0);
    for (int k = 0, count = rows.size(); k < count; ++k, cells += kPairLanes) {
      RISKSET_UNROLL
      for (int lane = 0; lane < kLanesOf<Real>; ++lane) body(k, lane, cells[lane]);
    }
  }

  // Sums 1 and kWidth dense columns into the cells that place() finds. A cell's rows follow one
  // another, so its sums stay in registers and are only ever stored.
  template <int kWidth, class Place>
  RISKSET_INLINE void join(Range rows, const Real* of_row, int first, Place place) const {
    const int* const joins = cells_.of_row.data + rows.begin;
    const int nowhere = 2 * model_.layout.groups;
    of_row += rows.begin;
    auto sums = zeros<kWidth + 1, Real>();
    int last = nowhere;
    for_each_row(rows, first, [&](int k, const Number* x) {
      static constexpr std::array<Number, 2> kKeep = {0, 1};
      const int cell = joins[k];
      if (cell == nowhere) return;
      const Real keep(kKeep[cell == last ? 1 : 0]);
      const Real amount = of_row[k];
      Real* const to = place(cell);
      last = cell;
      for_each_term<kWidth + 1>(kWidth + 1, [&](int j) {
        sums[j] = multiply_add(sums[j], keep, j == 0 ? amount : amount * Real(x[j - 1]));
        to[j == 0 ? 0 : first + j] = sums[j];
      });
    });
  }

  RISKSET_INLINE void scatter(Range rows, const Real* of_row, Real* table) const {
    for_each_lane(rows, [table, from = numbers(of_row)](int k, int lane, std::size_t cell) {
      in_cell(table, cell)[lane] += from[flat_index(k, kLanesOf<Real>, lane)];
    });
  }

  const Model& model_;
  const SplitColumns& columns_;
  const CellTables& cells_;
  FastHistory<Real> history_;
  const Number* x_;
};

}  // namespace riskset::detail::RISKSET_ISA
