// The reductions of each back end, and that runs repeat to the bit.
#include <cstring>

#include "cpu/host_sample.hpp"
#include "intervals/sample_statistics.hpp"
#include "schemes/resampling_plan.hpp"
#include "study/batch_part.hpp"
#include "support/backends.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using namespace riskset::detail;

// So small that replicates end in every way that the exp risk has but one.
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

void expect_sample(const Sample& sample, std::span<const double> all) {
  std::vector<double> elements(all.begin(), all.end());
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
    const auto replicates = backend->solve({{plan}}, kReplicates, {});
    const HostTable table = replicates->to_host();
    const auto counts = replicates->count_endings();
    for (int ending = 0; ending < kEndings; ++ending) {
      EXPECT_EQ(counts.at(ending),
                std::count(table.ending.begin(), table.ending.end(), static_cast<Ending>(ending)));
      EXPECT_EQ(counts.at(ending) > 0, static_cast<Ending>(ending) < Ending::kNotConverged);
    }
    ZeroedVector<double> pivots = table.value;
    for (int k = 0; k < kReplicates; ++k) {
      if (std::isfinite(pivots[k])) pivots[k] = (pivots[k] - 0.25) / table.std_error[k];
    }
    expect_sample(*replicates->sample({Quantity::kValue, 0}), table.value);
    expect_sample(*replicates->sample({Quantity::kScore, 0}), table.score);
    expect_sample(*replicates->sample({Quantity::kStudentized, 0, 0.25}), pivots);
  }
}

// It asks at once, where a study would gather many questions.
struct Impatient : Messenger {
  [[nodiscard]] std::vector<Reply> ask(const SolvedBatch& batch,
                                       std::vector<Question> questions) const override {
    return batch.on_device()->answer(std::move(questions));
  }
  void run_errand(std::function<void()> errand) const override { errand(); }
};

TEST_F(SmallStudy, OneJobsPartOfABatchIsReducedWhereItLies) {
  constexpr int kEach = 70;
  const Impatient messenger;
  const auto batch = std::make_shared<SolvedBatch>(
      SolvedBatch{backends.back()->solve({{plan}, {plan, kEach}}, kEach, {})});
  const auto part = part_of(batch, kEach, table_shape(plan, kEach), messenger);
  const auto alone = backends.back()->solve({{plan, kEach}}, kEach, {});
  const HostTable table = alone->to_host();
  EXPECT_EQ(part->count_endings(), alone->count_endings());
  expect_sample(*part->sample({Quantity::kValue, 0}), table.value);
  const double weight = -2;
  std::vector<double> weighted;
  for (const double score : table.score) weighted.push_back(weight * score);
  expect_sample(*part->sample({.quantity = Quantity::kScore, .per_column = {&weight, 1}}),
                weighted);
  EXPECT_EQ(batch->on_host.has_value(), batch->on_device() == nullptr);
  EXPECT_EQ(batch->on_device() == nullptr, RISKSET_CPU_TESTS_ONLY);
}

TEST_F(SmallStudy, AReplicateDoesNotDependOnTheRangeItIsSolvedIn) {
  for (const auto& backend : backends) {
    const HostTable whole = backend->solve({{plan}}, kReplicates, {})->to_host();
    const HostTable part = backend->solve({{plan, 37}}, 101, {})->to_host();
    EXPECT_TRUE(same_bits(&whole.value[37], part.value.data(), 101)) << backend->device();
    EXPECT_TRUE(same_bits(&whole.std_error[37], part.std_error.data(), 101)) << backend->device();
  }
}

TEST_F(SmallStudy, SLOW_TheThreadCountChangesNoBit) {
  const Table table = support::to_table(support::simulate(14, 3, 2, 0.1));
  for (const std::string& set : cpu_instruction_sets()) {
    for (const Scheme scheme :
         {Scheme::kCase, Scheme::kBayes, Scheme::kModel, Scheme::kPermutation}) {
      const auto run_with = [&](int threads) {
        return boot(table, support::plain_formula(3),
                    {.fit = {.curves = {.times = {0.5}, .quantiles = {0.5}}},
                     .run = {.replicates = 1237,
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
        for (int term = 0; term < 6; ++term) {
          EXPECT_TRUE(same_bits(many.replicates[term].values.data(),
                                one.replicates[term].values.data(), 1237));
          EXPECT_TRUE(same_bits(many.replicates[term].std_errors.data(),
                                one.replicates[term].std_errors.data(), 1237));
        }
      }
    }
  }
}

TEST_F(SmallStudy, JobsInOneBatchGiveWhatEachGivesAlone) {
  const FittedModel larger(
      build_design(support::to_table(support::simulate(40, 1, 1)), support::plain_formula(1), {}),
      {});
  const ResamplingPlan other(larger, {Scheme::kModel, Statistic::kEstimate, true, 5});
  const std::vector<Job> jobs = {{plan, 11}, {other.plan(), 0}, {plan, 500}};
  for (const auto& backend : backends) {
    const auto together = backend->solve(jobs, 21, {});
    const std::vector<JobSummary> summaries =
        together->summarize_jobs({Quantity::kValue, 0, 0.3}, 21);
    for (std::size_t job = 0; job < jobs.size(); ++job) {
      const auto alone = backend->solve({jobs[job]}, 21, {});
      EXPECT_TRUE(
          same_bits(&together->to_host().value[21 * job], alone->to_host().value.data(), 21));
      const auto sample = alone->sample({});
      EXPECT_DOUBLE_EQ(summaries[job].share_below, 1.0 * sample->count_below(0.3) / sample->size());
      EXPECT_NEAR(summaries[job].std_dev, moments_of(*sample).std_dev, 1e-12);
    }
  }
}

TEST_F(SmallStudy, NestedBootstrapsAndBandsAgreeBetweenBackEnds) {
  const Table table = support::to_table(support::simulate(30, 1, 2, 0.1));
  for (const Scheme scheme :
       {Scheme::kCase, Scheme::kCluster, Scheme::kModel, Scheme::kPermutation}) {
    std::vector<Interval> first;
    for (const RunOptions& run : on_each_backend({.replicates = 11})) {
      const Result result = boot(
          table, support::plain_formula(1) + (scheme == Scheme::kCluster ? " + cluster(id)" : ""),
          {.fit = {.level = 0.6, .curves = {.times = {0.3, 0.8}, .quantiles = {0.4}}},
           .run = run,
           .scheme = scheme,
           .intervals = {IntervalMethod::kCalibrated, IntervalMethod::kStudentized,
                         IntervalMethod::kBca},
           .inner = 13,
           .band = true});
      if (first.empty()) first = result.intervals;
      ASSERT_EQ(result.intervals.size(), 6 * 3 + 2);
      EXPECT_TRUE(std::isfinite(first[0].lower));
      for (std::size_t k = 0; k < first.size(); ++k) {
        EXPECT_TRUE(support::agree(result.intervals[k].lower, first[k].lower, 1e-6))
            << first[k].term << first[k].method;
        EXPECT_TRUE(support::agree(result.intervals[k].upper, first[k].upper, 1e-6))
            << first[k].term << first[k].method;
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

// Long enough for several sorted runs, with ties, both infinities and missing values.
TEST(HostSample, OfManyElementsIsThatOfOneSort) {
  support::Dice dice(5);
  std::vector<double> elements(150'001);
  for (double& element : elements) {
    const std::array<double, 6> kinds = {-kInfinity,        kInfinity,     kMissing,
                                         dice.below(3) - 1, dice.normal(), dice.normal()};
    element = kinds.at(static_cast<std::size_t>(dice.below(6)));
  }
  std::fill_n(elements.begin(), 20'000, kMissing);
  const auto fill = [&](std::int64_t first, std::span<double> part) {
    std::copy_n(&elements[first], part.size(), part.begin());
  };
  const auto sample = make_host_sample(std::ssize(elements), fill, 3);
  EXPECT_EQ(sample->power_sums(1).of_power, make_host_sample(elements)->power_sums(1).of_power);
  std::erase_if(elements, [](double x) { return std::isnan(x); });
  std::sort(elements.begin(), elements.end());
  ASSERT_EQ(sample->size(), std::ssize(elements));
  for (std::int64_t index = sample->size() - 1; index >= 0; index -= index > 500 ? 397 : 1) {
    ASSERT_EQ(sample->at(index), elements[index]) << index;
    ASSERT_EQ(
        sample->count_below(elements[index]),
        std::lower_bound(elements.begin(), elements.end(), elements[index]) - elements.begin());
  }
  std::erase_if(elements, [](double x) { return std::isinf(x); });
  EXPECT_NEAR(sample->power_sums(0).of_power[1],
              std::accumulate(elements.begin(), elements.end(), 0.0), 1e-7);
}

}  // namespace
