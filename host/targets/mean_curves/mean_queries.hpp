// Lists and names what the options ask of the mean curves.
#pragma once

#include <tuple>
#include <vector>

#include "model/fitted_model.hpp"
#include "replicate/targets/mean_curves/mean_curves.hpp"

namespace riskset::detail {

// One number that is read off one curve. It counts within the design's averages if there are any,
// and else within its profiles.
struct MeanQuery {
  int curve = 0;
  MeanKind kind = MeanKind::kSurvival;
  double at = 0;

  bool operator<(const MeanQuery& other) const {
    return std::tie(curve, kind, at) < std::tie(other.curve, other.kind, other.at);
  }
};

struct MeanQueries {
  std::vector<MeanQuery> functionals;  // curve after curve, and each once
  // One element for each target: single curves, then differences, then ratios.
  std::vector<MeanTarget> targets;
  std::vector<Target> names;
};

// Throws InputError if the options cannot be met.
MeanQueries list_mean_queries(const FittedModel& fitted, const CurveOptions& options, bool band);

}  // namespace riskset::detail
