// The weight W(s) that a parametric likelihood gives to each time (Hjort 1992, 5.1).
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "replicate/models/parametric/families.hpp"
#include "riskset/options.hpp"

namespace riskset::detail {

// A cumulative hazard, as a function of time.
using Cumulative = std::function<Taylor<double>(double)>;

class TimeWeights {
 public:
  virtual ~TimeWeights() = default;
  // The weight at the row's own time.
  [[nodiscard]] virtual double at(int row) const = 0;
  // For each row of the stratum, the integral of the weight against the hazard while it is at risk.
  virtual void integrate(int stratum, const Cumulative& hazard,
                         std::vector<Taylor<double>>& of_row) const = 0;
};

// The arrays of `model` must outlive both.

// Section 5B: 1 / G or 1 / y, estimated within each stratum.
std::unique_ptr<TimeWeights> make_step_weights(const Model& model, TimeWeight kind);

// Section 5C: Epanechnikov's kernel, which is 1 at the centre and 0 at the ends of the window.
std::unique_ptr<TimeWeights> make_kernel_weights(const Model& model);

}  // namespace riskset::detail
