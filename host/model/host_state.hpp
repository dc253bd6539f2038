// The original data as a Problem for the shared code, with its memory.
#pragma once

#include <algorithm>
#include <vector>

#include "memory.hpp"
#include "replicate/draws.hpp"
#include "replicate/serial_team.hpp"

namespace riskset::detail {

struct OriginalRows {
  const Model& model;

  [[nodiscard]] double x(int row, int column) const {
    return model.x[cell(row, model.columns, column)];
  }
  [[nodiscard]] RowUse<double> use(int row) const {
    const double count = model.copies_of(row);
    return {count, model.weights.empty() ? count : count * model.weights[row]};
  }
  [[nodiscard]] double time(int row) const { return model.stop[row]; }
};

using HostProblem = Problem<SerialTeam<double, 3>, OriginalRows>;

struct HostState {
  Model model;
  std::vector<double> memory;
  TermArrays<double> terms{};
  SumArrays<double> sums{};
  HostProblem problem{{}, {model}, model, terms, sums};

  explicit HostState(const Model& given) : model(given) {
    const std::size_t bytes = take_arrays({});
    require_memory(static_cast<double>(bytes), "the fit");
    memory.resize(bytes / sizeof(double));
    take_arrays({reinterpret_cast<std::byte*>(memory.data())});
  }

  HostState(const HostState&) = delete;
  HostState& operator=(const HostState&) = delete;

  std::size_t take_arrays(Arena arena) {
    terms = take_term_arrays<double>(model, true, arena);
    sums = take_sum_arrays<double>(model, arena, arena);
    return arena.used;
  }

  void start_at(const std::vector<double>& beta) const {
    std::copy(beta.begin(), beta.end(), terms.beta);
    std::fill_n(terms.role, model.targets, kFree);
  }
};

}  // namespace riskset::detail
