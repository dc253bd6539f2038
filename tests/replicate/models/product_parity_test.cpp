// On every back end, replicate by replicate: the curves of a product risk, and lifetimes from a
// richer model under a parametric one. risk_parity and cox_parity hold the rest to the reference.
#include "support/backends.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace product_parity {
namespace {

using namespace riskset;

class ProductParity : public support::OnEveryBackend {
 protected:
  static constexpr int kReplicates = 4;
  using Histories = std::vector<std::vector<HistoryRow>>;

  Result run(const std::string& terms, BootOptions options, Histories* kept = nullptr) const {
    options.intervals = {IntervalMethod::kWald};
    if (kept != nullptr)
      options.run.on_history = [=](std::int64_t, const auto& rows) { kept->push_back(rows); };
    return boot(support::to_table(columns), "Surv(time, status) ~ " + terms, options);
  }

  // The original rows, with the history's times.
  [[nodiscard]] Table table_of(const std::vector<HistoryRow>& history) const {
    support::Columns drawn = columns;
    for (const HistoryRow& row : history) {
      drawn["time"][row.row - 1] = row.time;
      drawn["status"][row.row - 1] = row.status ? 1 : 0;
    }
    return support::to_table(drawn);
  }

  support::Columns columns = support::simulate(50, 3, 5);
  RunOptions first_few{.replicates = kReplicates, .keep_replicates = true};
};

TEST_F(ProductParity, CurvesOfAnIndicatorAreThoseOfCoxsModel) {
  for (const Scheme scheme : {Scheme::kCase, Scheme::kModel}) {
    BootOptions options{
        .fit = {.curves = {.at = {"x1=0,x3=0", "x1=1,x3=1"}, .times = {0.4}, .difference = true}},
        .run = first_few,
        .scheme = scheme,
        .studentize = StandardError::kRobust};
    const Result cox = run("x1 + x3 + offset(o)", options);
    for (const RunOptions& backend : on_each_backend(first_few)) {
      options.run = backend;
      const Result product = run("x1 + excess(x3) + offset(o)", options);
      for (std::size_t k = 2; k < cox.replicates.size(); ++k) {
        for (int b = 0; b < kReplicates; ++b) {
          EXPECT_NEAR(product.replicates[k].values[b], cox.replicates[k].values[b], 1e-6);
          EXPECT_NEAR(product.replicates[k].std_errors[b], cox.replicates[k].std_errors[b], 1e-6);
        }
      }
    }
  }
}

TEST_F(ProductParity, GeneratedHistoriesAreTheRicherModelsAndAreFittedByTheWorkingOne) {
  const std::string richer = "ns(x1, 2) + x2 + x3";
  for (const Scheme scheme : {Scheme::kConditional, Scheme::kParametric}) {
    BootOptions options{
        .fit = {.baseline = BaselineOptions{Family::kWeibull}}, .run = first_few, .scheme = scheme};
    Histories expected;
    run(richer, options, &expected);
    options.generate = richer;
    for (const RunOptions& backend : on_each_backend(first_few)) {
      options.run = backend;
      Histories drawn;
      const Result result = run("x1 + x3", options, &drawn);
      for (int b = 0; b < kReplicates; ++b) {
        for (std::size_t row = 0; row < drawn[b].size(); ++row) {
          EXPECT_NEAR(drawn[b][row].time, expected[b][row].time, 1e-9);
          EXPECT_EQ(drawn[b][row].status, expected[b][row].status);
        }
        const Result refit = fit(table_of(drawn[b]), "Surv(time, status) ~ x1 + x3", options.fit);
        for (std::size_t k = 0; k < refit.estimates.size(); ++k) {
          EXPECT_NEAR(result.replicates[k].values[b], refit.estimates[k].estimate, 1e-6);
          EXPECT_NEAR(result.replicates[k].std_errors[b], refit.estimates[k].robust_std_error,
                      1e-6);
        }
      }
    }
  }
}

}  // namespace
}  // namespace product_parity
