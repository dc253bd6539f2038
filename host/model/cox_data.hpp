// A design made ready for fitting: sorted, scaled, centred if that changes nothing, and without its
// aliased terms.
#pragma once

#include <string>
#include <vector>

#include "data/design.hpp"
#include "model/baseline.hpp"
#include "model/layout.hpp"

namespace riskset::detail {

// A coefficient or contrast as the user knows it.
struct NamedTarget : Target {
  int index = -1;  // among the model's targets, or -1 if it cannot be estimated
};

class CoxData {
 public:
  // With `like`, it keeps the same terms as that, aliased here or not.
  CoxData(const Design& design, const FitOptions& options, const CoxData* like);

  [[nodiscard]] Model model() const;
  [[nodiscard]] const SortedTimes& times() const { return times_; }
  [[nodiscard]] const std::vector<NamedTarget>& targets() const { return targets_; }

  // NamedTarget::index of each of targets().
  [[nodiscard]] std::vector<int> columns() const {
    std::vector<int> indices(targets_.size());
    for (std::size_t k = 0; k < indices.size(); ++k) indices[k] = targets_[k].index;
    return indices;
  }
  [[nodiscard]] const std::vector<int>& order() const { return order_; }
  // The layout's number for one of the design's strata, or -1 if it has no row.
  [[nodiscard]] int find_stratum(int code) const;
  [[nodiscard]] std::vector<int> row_strata() const;
  // Whether the curve of one of the design's profiles is free of the aliased terms.
  [[nodiscard]] bool can_estimate(int curve) const { return estimable_[curve]; }
  // Appends a value of each of the design's terms, and an offset, as a row of the model in that
  // stratum.
  void add_model_row(const double* x, double offset, int stratum, std::vector<double>& rows) const;
  // As Curves::to_mean.
  [[nodiscard]] std::vector<double> to_mean() const;

  // One of the design's arrays in sorted order.
  template <class T>
  [[nodiscard]] std::vector<T> sorted(const std::vector<T>& values) const {
    std::vector<T> result(values.size());
    for (std::size_t row = 0; row < values.size(); ++row) result[row] = values[order_[row]];
    return result;
  }

 private:
  void load_columns(const Design& design);
  void drop_aliased_terms(const Design& design);
  void load_time_terms(const Design& design);
  // The root mean square and the largest size of what a term is multiplied by, over the groups.
  [[nodiscard]] std::pair<double, double> size_over_time(int term) const;
  void name_targets(const Design& design, const std::vector<std::string>& contrasts);
  int add_contrast(const std::vector<double>& weights);

  bool efron_;
  bool firth_;
  double power_;
  int first_excess_;  // among the design's terms; their number if none is in excess()
  bool has_excess_;
  bool centred_;            // the columns that are not in excess()
  std::vector<int> order_;  // the design's row in each position
  SortedTimes times_;
  LayoutArrays layout_;
  std::vector<double> copies_;
  std::vector<double> weights_;
  double mean_weight_ = 1;
  std::vector<int> kept_;  // the design's terms that are fitted
  BaselineArrays baseline_;
  int terms_ = 0;  // without the baseline's
  int columns_ = 0;
  std::vector<double> x_;
  std::vector<double> centres_;  // strata by columns, in the user's units
  std::vector<TimeShape> time_shapes_;
  std::vector<double> log_time_;
  std::vector<double> contrasts_;
  std::vector<double> range_;
  std::vector<double> unscale_;
  std::vector<double> origin_;
  std::vector<NamedTarget> targets_;
  std::vector<bool> estimable_;
};

}  // namespace riskset::detail
