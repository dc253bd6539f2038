// Simultaneous bands of equal precision: the Wald intervals, widened by one factor. That is a
// quantile of the replicates' largest studentized deviation from the original curve.
#pragma once

#include <map>

#include "analysis/analysis.hpp"
#include "intervals/sample_statistics.hpp"

namespace riskset::detail {

class Bands {
 public:
  // One for each survival curve and each ratio curve, or none.
  Bands(const Analysis& analysis, bool wanted);

  // To be solved with the first pass, in the columns from `first_column`.
  [[nodiscard]] const std::vector<CurveQuery>& queries() const { return queries_; }
  void find_critical_values(const Replicates& replicates, int first_column);
  // The same for the bands of the mean curves, with the pass that has them.
  void find_mean_critical_values(const Replicates& replicates, int first_column);

  // Adds the band's row for an estimate, if it has one.
  void add_row(std::size_t estimate, bool robust, Result& result) const;

 private:
  struct Band {
    double from;
    double to;
    BandTable table;
    Endpoint critical;
  };

  // A ratio curve's points are neighbouring targets of the model.
  struct RatioBand {
    int first_target = 0;
    std::vector<double> centres{};
    Endpoint critical{};
  };

  void plan_ratio_bands();
  void add_row(const Estimate& estimate, const Endpoint& critical, bool robust,
               Result& result) const;

  const Analysis& analysis_;
  std::map<std::pair<int, std::string>, RatioBand> ratio_bands_;  // by profile and stratum
  std::map<int, Band> bands_;                                     // by curve
  std::vector<CurveQuery> queries_;
  std::vector<Endpoint> mean_bands_;
};

}  // namespace riskset::detail
