// The intervals that invert the likelihood ratio of a coefficient or a contrast.
#pragma once

#include "advice/advise.hpp"
#include "advice/circumstances.hpp"
#include "advice/interval_family.hpp"

namespace riskset::detail {

// They are of the likelihood without Firth's penalty, and without the clusters and weights that
// Circumstances::likelihood_holds lets go.
class LikelihoodFamilies {
 public:
  // `resampled` is null for fit, which draws nothing.
  LikelihoodFamilies(const Analysis& analysis, const Circumstances& circumstances,
                     const Resampled* resampled)
      : given_(analysis), circumstances_(circumstances), resampled_(resampled) {}

  // `method` is kLr, kLrCorrected, kRstar or kBootstrap. The family lasts as long as this does.
  IntervalFamily family(IntervalMethod method, int estimate);
  // Whether kRstar or kBootstrap would be quick enough to be made without being asked for.
  [[nodiscard]] bool is_affordable(IntervalMethod method) const;

 private:
  const Analysis& analysis();
  IntervalFamily drawn_family(IntervalMethod method, int estimate);

  const Analysis& given_;
  const Circumstances& circumstances_;
  const Resampled* resampled_;
  std::optional<Analysis> plain_;
  std::optional<Result> described_;
};

}  // namespace riskset::detail
