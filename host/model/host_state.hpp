// The original data as a Problem for the shared code, with its memory.
#pragma once

#include <algorithm>
#include <vector>

#include "model/host_arrays.hpp"
#include "model/time_weights.hpp"
#include "replicate/models/evaluate.hpp"
#include "replicate/solver/serial_team.hpp"

namespace riskset::detail {

struct OriginalRows {
  const Model& model;
  const TimeWeights* time_weights;                         // or null
  mutable std::vector<Taylor<double>> weighted_hazards{};  // of each row, in the piece in hand
  const WeighedRow<double>* weighed = nullptr;

  [[nodiscard]] OriginalRows over(const Model& other, const WeighedRow<double>* rows) const {
    return {other, time_weights, {}, rows};
  }

  [[nodiscard]] double in_population(int row) const {
    return weighed == nullptr ? use(row).weight : weighed[row].in_population;
  }

  [[nodiscard]] double x(int row, int column) const {
    return model.x[flat_index(row, model.columns, column)];
  }
  [[nodiscard]] RowUse<double> use(int row) const {
    if (weighed != nullptr) return weighed[row].use;
    const double count = model.copies_of(row);
    return {count, model.weights.empty() ? count : count * model.weights[row]};
  }
  [[nodiscard]] double time(int row) const { return model.stop[row]; }
  [[nodiscard]] double log_time(int row) const { return model.baseline.log_stop[row]; }
  [[nodiscard]] double multiplier(int row) const { return model.copies_of(row); }
  [[nodiscard]] static double status(int /*row*/, bool in_layout) { return in_layout ? 1 : 0; }

  void begin_piece(int piece, const HazardParameters<double>& parameters) const {
    if (time_weights == nullptr) return;
    const Baseline& baseline = model.baseline;
    weighted_hazards.resize(model.layout.rows);
    const auto hazard = [&](double time) {
      return cumulative_within(model, piece, parameters, 0.0,
                               std::clamp(time, baseline.window_from, baseline.window_to));
    };
    time_weights->integrate(piece / baseline.pieces_per_stratum, hazard, weighted_hazards);
  }

  void weigh_time(int row, double predictor, Exposure<double>& exposure) const {
    if (time_weights == nullptr) return;
    exposure.fails *= time_weights->at(row);
    exposure.hazard.cumulative = {};
    exposure.hazard.cumulative.add(capped_exp(predictor), weighted_hazards[row]);
  }
};

using HostProblem = Problem<SerialTeam<double, 3>, OriginalRows>;

// It is slow to compile, so host_solver.cpp does that once for all.
extern template void evaluate(HostProblem&, bool, const Aids<double>&);

struct HostState {
  Model model;
  std::vector<double> memory;
  TermArrays<double> terms{};
  SumArrays<double> sums{};
  HostProblem problem;

  explicit HostState(const Model& given, const TimeWeights* time_weights = nullptr)
      : model(given), problem{{}, {model, time_weights}, model, terms, sums} {
    allocate_arrays(memory, "the fit", [&](Arena& arena) {
      terms = take_term_arrays<double>(model, true, arena);
      sums = take_sum_arrays<double>(model, false, arena, arena);
    });
  }

  HostState(const HostState&) = delete;
  HostState& operator=(const HostState&) = delete;

  void start_at(const std::vector<double>& beta) const {
    std::copy(beta.begin(), beta.end(), terms.beta);
    std::fill_n(terms.role, model.targets, kFree);
  }
};

}  // namespace riskset::detail
