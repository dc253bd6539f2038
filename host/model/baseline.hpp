// Builds the Baseline of a parametric model.
#pragma once

#include <string>
#include <vector>

#include "data/design.hpp"
#include "model/layout.hpp"

namespace riskset::detail {

// In the other families a shift of a covariate only changes the rate. These hazards times a
// constant are no longer of their family, so there it changes the model.
constexpr bool lacks_intercept(Family family) {
  return family == Family::kLognormal || family == Family::kLoglogistic;
}

inline bool has_window(const BaselineOptions& baseline) {
  return std::isfinite(baseline.from) || std::isfinite(baseline.to);
}

// Throws unless the data and the options suit the family.
void check_baseline(const Design& design, const FitOptions& options);

// The names of one stratum's parameters, in the order of the model's terms.
std::vector<std::string> baseline_names(const BaselineOptions& options);

class BaselineArrays {
 public:
  BaselineArrays() = default;
  BaselineArrays(const BaselineOptions& options, const Model& model);

  [[nodiscard]] Baseline view() const;
  // As Model::range, for each of the parameters.
  [[nodiscard]] const std::vector<double>& ranges() const { return ranges_; }

 private:
  void add_piece(const Model& model, int stratum, double from, double to);

  Baseline baseline_;
  std::vector<HazardPiece> pieces_;
  std::vector<double> log_start_;
  std::vector<double> log_stop_;
  std::vector<double> ranges_;
};

}  // namespace riskset::detail
