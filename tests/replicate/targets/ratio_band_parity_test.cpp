// On every back end, a ratio curve's replicates are contrasts of its coefficients', and its band is
// a quantile of their largest deviation.
#include "support/backends.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace ratio_band_parity {
namespace {

using namespace riskset;

class RatioBands : public support::OnEveryBackend {};

TEST_F(RatioBands, ComeFromTheLargestStudentizedDeviation) {
  constexpr int kReplicates = 19;
  support::Columns columns = support::simulate(60, 2, 5);
  for (double& x : columns["x1"]) x = std::round(2 * x);
  for (const RunOptions& run :
       on_each_backend({.replicates = kReplicates, .keep_replicates = true})) {
    const Result result = boot(support::to_table(columns), "Surv(time, status) ~ x1 + I(x1^2) + x2",
                               {.fit = {.level = 0.9, .ratio_curve = {"x1", 1}},
                                .run = run,
                                .intervals = {IntervalMethod::kWald},
                                .band = true});
    const std::vector<ReplicateColumn>& drawn = result.replicates;
    std::vector<double> largest(kReplicates);
    for (std::size_t k = 3; k < drawn.size(); ++k) {
      const double x = drawn[k].value;
      for (int b = 0; b < kReplicates; ++b) {
        EXPECT_NEAR(drawn[k].values[b],
                    (x - 1) * drawn[0].values[b] + (x * x - 1) * drawn[1].values[b], 1e-8);
        largest[b] =
            std::max(largest[b], std::abs(drawn[k].values[b] - result.estimates[k].estimate) /
                                     drawn[k].std_errors[b]);
      }
    }
    std::sort(largest.begin(), largest.end());
    const Estimate& last = result.estimates.back();
    EXPECT_NEAR(support::row_of(result.intervals, last.term, "band").upper,
                last.estimate + largest[17] * last.std_error, 1e-8);
  }
}

}  // namespace
}  // namespace ratio_band_parity
