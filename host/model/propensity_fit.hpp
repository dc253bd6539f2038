// The propensity weights of the original data, by the code that makes those of the replicates.
#pragma once

#include <vector>

#include "model/cox_data.hpp"
#include "replicate/weights/propensity.hpp"

namespace riskset::detail {

// Rows are in the model's order.
class PropensityFit {
 public:
  PropensityFit(const Design& design, const CoxData& data, const PropensityOptions& options);
  PropensityFit(const PropensityFit&) = delete;
  PropensityFit& operator=(const PropensityFit&) = delete;

  [[nodiscard]] const Propensity& plan() const { return plan_; }
  // The model of `data`, with these weights.
  [[nodiscard]] const Model& weighted_model() const { return weighted_; }
  [[nodiscard]] const WeighedRow<double>* rows() const { return arrays_.rows; }
  [[nodiscard]] double separation() const { return arrays_.scalars[kSeparation]; }

  // Of those whom the estimand is about, the share that has no counterpart in the other arm.
  [[nodiscard]] double unmatched_share() const;

  [[nodiscard]] double chance(int row) const { return arrays_.odds[row] / (1 + arrays_.odds[row]); }
  [[nodiscard]] double weight(int row) const { return std::min(arrays_.untrimmed[row], cap()); }
  [[nodiscard]] bool is_trimmed(int row) const;
  // Without the propensity weight, for all its copies.
  [[nodiscard]] double plain_weight(int row) const;

  // Given each row's influence on an estimate with the weights taken as known, adds what it does by
  // way of the weights (Lunceford and Davidian 2004). `in_population` is the further
  // influence that each has as one of the rows that a curve is averaged over; it may be empty.
  void add_influence(const std::vector<double>& in_population, double* influence) const;

 private:
  [[nodiscard]] double cap() const { return arrays_.scalars[kWeightCap]; }
  void load_columns(const Design& design, const CoxData& data);
  void survey_cap();

  Model weighted_;
  Model logistic_;
  std::vector<double> x_;
  std::vector<double> range_;
  std::vector<double> fitted_;
  std::vector<std::uint8_t> treated_;
  std::vector<double> weights_;
  Propensity plan_;
  std::vector<double> memory_;
  PropensityArrays<double> arrays_{};
  // With trimming: the rows whose weights are nearest the cap, and how fast its log rises with
  // rank.
  std::vector<int> near_cap_;
  double cap_slope_ = 0;
};

}  // namespace riskset::detail
