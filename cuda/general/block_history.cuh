// What draw_history() left, as a History. On the device the covariates lie column after column.
#pragma once

#include <cuda_runtime.h>

#include "general/block_arrays.hpp"
#include "replicate/draws/multipliers.hpp"
#include "replicate/models/parametric/likelihood.hpp"

namespace riskset::detail {

class BlockHistory : public EvenInTime {
 public:
  __device__ BlockHistory(const Plan& plan, const BlockArrays& arrays)
      : plan_(plan),
        subject_(arrays.subject),
        multiplier_(arrays.multiplier),
        time_(arrays.time),
        status_(arrays.status),
        x_(plan.model.x.data),
        weighed_(arrays.propensity.rows) {}

  [[nodiscard]] __device__ BlockHistory over(const Model& model,
                                             const WeighedRow<double>* rows) const {
    BlockHistory other = *this;
    other.x_ = model.x.data;
    other.weighed_ = rows;
    return other;
  }

  [[nodiscard]] __device__ int subject(int row) const {
    return subject_ == nullptr ? row : subject_[row];
  }
  [[nodiscard]] __device__ double multiplier(int row) const {
    return multiplier_ == nullptr ? 1 : multiplier_[row];
  }
  [[nodiscard]] __device__ double x(int row, int column) const {
    return x_[flat_index(column, plan_.model.layout.rows, subject(row))];
  }
  [[nodiscard]] __device__ RowUse<double> use(int row) const {
    return weighed_ == nullptr ? row_use(plan_, row, multiplier(row)) : weighed_[row].use;
  }

  [[nodiscard]] __device__ double in_population(int row) const {
    return weighed_ == nullptr ? use(row).weight : weighed_[row].in_population;
  }
  [[nodiscard]] __device__ double time(int row) const {
    if (time_ == nullptr) return plan_.model.stop[row];
    return time_[status_ == nullptr ? subject(row) : row];
  }
  [[nodiscard]] __device__ double log_time(int row) const {
    return time_ == nullptr ? plan_.model.baseline.log_stop[row] : instant_of(time(row)).log;
  }
  [[nodiscard]] __device__ double status(int row, bool in_layout) const {
    return status_ == nullptr ? static_cast<double>(in_layout) : status_[row];
  }

 private:
  const Plan& plan_;
  const int* subject_;
  const double* multiplier_;
  const double* time_;
  const double* status_;
  const double* x_;
  const WeighedRow<double>* weighed_;
};

}  // namespace riskset::detail
