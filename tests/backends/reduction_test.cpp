// The reductions of each back end, and that runs repeat to the bit.
#include <cstring>

#include "schemes/resampling_plan.hpp"
#include "support/backends.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using namespace riskset::detail;

// So small that replicates end in every way but one.
class SmallStudy : public support::OnEveryBackend {
 protected:
  static constexpr int kReplicates = 203;
  const support::Columns columns = {{"time", {1, 2, 3, 4, 5, 6, 7}},
                                    {"status", {1, 0, 1, 0, 1, 0, 0}},
                                    {"x", {1, 0, 0, 0, 1, 1, 0}}};
  const FittedModel fitted{build_design(support::to_table(columns), "Surv(time, status) ~ x", {}),
                           {}};
  const ResamplingPlan resampling{fitted, {Scheme::kCase, Statistic::kEstimate, true, 3}};
  const Plan& plan = resampling.plan();
};

bool same_bits(const double* a, const double* b, std::size_t count) {
  return std::memcmp(a, b, count * sizeof *a) == 0;
}

void expect_sample(const Sample& sample, std::vector<double> elements) {
  std::erase_if(elements, [](double x) { return std::isnan(x); });
  std::sort(elements.begin(), elements.end());
  ASSERT_EQ(sample.size(), std::ssize(elements));
  std::array<double, 5> powers{};
  for (std::int64_t k = 0; k < sample.size(); ++k) {
    EXPECT_EQ(sample.at(k), elements[k]);
    for (int power = 0; power < 5 && std::isfinite(elements[k]); ++power)
      powers.at(power) += std::pow(elements[k] - 0.5, power);
  }
  for (int power = 0; power < 5; ++power)
    EXPECT_NEAR(sample.power_sums(0.5).of_power.at(power), powers.at(power), 1e-9 * powers[4]);
  for (const double bound : {-kInfinity, 0.0, elements[elements.size() / 2], kInfinity}) {
    EXPECT_EQ(sample.count_below(bound),
              std::count_if(elements.begin(), elements.end(), [&](double x) { return x < bound; }));
  }
}

TEST_F(SmallStudy, SamplesAreSortedWithInfinitiesInTheTailsAndTheMissingLeftOut) {
  for (const auto& backend : backends) {
    SCOPED_TRACE(backend->device());
    const auto replicates = backend->solve(plan, 0, kReplicates, {});
    const HostTable table = replicates->to_host();
    const auto counts = replicates->count_endings();
    for (int ending = 0; ending < kEndings; ++ending) {
      EXPECT_EQ(counts.at(ending),
                std::count(table.ending.begin(), table.ending.end(), static_cast<Ending>(ending)));
      EXPECT_EQ(counts.at(ending) > 0, static_cast<Ending>(ending) != Ending::kNotConverged);
    }
    std::vector<double> pivots = table.value;
    for (int k = 0; k < kReplicates; ++k) {
      if (std::isfinite(pivots[k])) pivots[k] = (pivots[k] - 0.25) / table.std_error[k];
    }
    expect_sample(*replicates->sample({Quantity::kValue, 0}), table.value);
    expect_sample(*replicates->sample({Quantity::kScore, 0}), table.score);
    expect_sample(*replicates->sample({Quantity::kStudentized, 0, 0.25}), pivots);
  }
}

TEST_F(SmallStudy, AReplicateDoesNotDependOnTheRangeItIsSolvedIn) {
  for (const auto& backend : backends) {
    const HostTable whole = backend->solve(plan, 0, kReplicates, {})->to_host();
    const HostTable part = backend->solve(plan, 37, 101, {})->to_host();
    EXPECT_TRUE(same_bits(&whole.value[37], part.value.data(), 101)) << backend->device();
    EXPECT_TRUE(same_bits(&whole.std_error[37], part.std_error.data(), 101)) << backend->device();
  }
}

TEST_F(SmallStudy, TheThreadCountChangesNoBit) {
  const Table table = support::to_table(support::simulate(14, 3, 2, 0.1));
  for (const std::string& set : cpu_instruction_sets()) {
    for (const Scheme scheme : {Scheme::kCase, Scheme::kBayes, Scheme::kPermutation}) {
      const auto run_with = [&](int threads) {
        return boot(table, support::plain_formula(3),
                    {.run = {.replicates = 1237,
                             .threads = threads,
                             .instruction_set = set,
                             .keep_replicates = true},
                     .scheme = scheme});
      };
      const Result one = run_with(1);
      for (const int threads : {2, 3, 17}) {
        const Result many = run_with(threads);
        EXPECT_EQ(render(many, Format::kCsv), render(one, Format::kCsv));
        EXPECT_EQ(many.outcomes, one.outcomes);
        for (int term = 0; term < 3; ++term) {
          EXPECT_TRUE(same_bits(many.replicates[term].values.data(),
                                one.replicates[term].values.data(), 1237));
          EXPECT_TRUE(same_bits(many.replicates[term].std_errors.data(),
                                one.replicates[term].std_errors.data(), 1237));
        }
      }
    }
  }
}

TEST_F(SmallStudy, ProgressRisesToTheTotalAndCanCancel) {
  for (RunOptions run : on_each_backend({.replicates = 100})) {
    std::vector<std::int64_t> seen;
    run.on_progress = [&](std::int64_t done, std::int64_t total) {
      EXPECT_EQ(total, 100);
      seen.push_back(done);
      return true;
    };
    boot(support::to_table(columns), "Surv(time, status) ~ x", {.run = run});
    EXPECT_TRUE(std::is_sorted(seen.begin(), seen.end()));
    EXPECT_EQ(seen.back(), 100);
    run.on_progress = [](std::int64_t, std::int64_t) { return false; };
    EXPECT_THROW(boot(support::to_table(columns), "Surv(time, status) ~ x", {.run = run}),
                 Cancelled);
  }
}

}  // namespace
