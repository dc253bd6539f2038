// Invariances of the fit and of seeded runs, over random data sets.
#include <rapidcheck.h>

#include <numeric>

#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using support::Columns;

struct Study {
  Columns columns;
  std::string formula;
  BootOptions options;
  support::Dice dice;

  [[nodiscard]] Result run() const { return boot(support::to_table(columns), formula, options); }
  [[nodiscard]] int rows() const { return static_cast<int>(columns.at("time").size()); }

  void take_rows(const std::vector<int>& chosen) {
    for (auto& [name, values] : columns) {
      std::vector<double> taken;
      taken.reserve(chosen.size());
      for (const int row : chosen) taken.push_back(values[row]);
      values = taken;
    }
  }
};

Study any_study() {
  const auto seed = *rc::gen::arbitrary<std::uint64_t>();
  const auto either = [] { return *rc::gen::arbitrary<bool>(); };
  Study study{support::simulate(*rc::gen::inRange(40, 120), 2, seed, either() ? 0.2 : 0.001),
              either() ? "Surv(time, status) ~ x1 + x2" : "Surv(start, time, status) ~ x1 + x2",
              {},
              support::Dice(seed + 1)};
  for (const char* extra : {" + strata(stratum)", " + offset(o)", " + cluster(id)"})
    study.formula += either() ? extra : "";
  study.options.fit.ties = either() ? Ties::kEfron : Ties::kBreslow;
  study.options.fit.firth = *rc::gen::element(true, false, false, false);
  if (either()) study.options.scheme = Scheme::kBayes;
  study.options.run = {
      .replicates = 39, .seed = seed, .backend = BackendChoice::kCpu, .threads = 1};
  return study;
}

// `scale` is what the first term has been multiplied by.
void require_same(const Result& found, const Result& expected, double scale = 1) {
  for (std::size_t k = 0; k < expected.estimates.size(); ++k) {
    const Estimate& a = found.estimates[k];
    const Estimate& b = expected.estimates[k];
    const auto same = [&](double x, double y) {
      return static_cast<bool>(support::agree(x * (k == 0 ? scale : 1), y, 1e-5 * b.std_error));
    };
    RC_ASSERT(std::isfinite(b.estimate));
    RC_ASSERT(same(a.estimate, b.estimate));
    RC_ASSERT(same(a.std_error, b.std_error));
    RC_ASSERT(same(a.robust_std_error, b.robust_std_error));
    for (std::size_t row = 0; row < expected.intervals.size(); ++row) {
      if (expected.intervals[row].term != b.term) continue;
      RC_ASSERT(same(found.intervals[row].lower, expected.intervals[row].lower));
      RC_ASSERT(same(found.intervals[row].upper, expected.intervals[row].upper));
    }
  }
}

void check(const std::function<void(Study&)>& property) {
  rc::detail::TestParams parameters;
  parameters.seed = 1;
  parameters.maxSuccess = 60;
  const auto result = rc::detail::checkTestable(
      [&] {
        Study study = any_study();
        property(study);
      },
      rc::detail::TestMetadata(), parameters);
  std::ostringstream report;
  rc::detail::printResultMessage(result, report);
  EXPECT_TRUE(result.is<rc::detail::SuccessResult>()) << report.str();
}

TEST(Property, TheOrderOfTheRowsChangesNothing) {
  check([](Study& study) {
    study.options.fit.weights = "w";
    const Result before = study.run();
    std::vector<int> order(study.rows());
    std::iota(order.begin(), order.end(), 0);
    for (int row = 1; row < study.rows(); ++row)
      std::swap(order[row], order[static_cast<int>(study.dice.below(row + 1))]);
    study.take_rows(order);
    require_same(study.run(), before);
  });
}

TEST(Property, RescalingACovariateRescalesItsTermAlone) {
  check([](Study& study) {
    const Result before = study.run();
    const double scale = std::pow(10, 24 * study.dice.uniform() - 12);
    const double shift = 1e4 * study.dice.normal();
    for (double& x : study.columns["x1"]) x = (x + shift) * scale;
    require_same(study.run(), before, scale);
  });
}

TEST(Property, AMonotoneChangeOfTimeChangesNothing) {
  check([](Study& study) {
    const Result before = study.run();
    for (const char* name : {"start", "time"}) {
      for (double& time : study.columns[name]) time = 100 * std::log1p(time) + time * time - 3;
    }
    require_same(study.run(), before);
  });
}

TEST(Property, FrequencyWeightsAreRepeatedRows) {
  check([](Study& study) {
    Study weighted = study;
    weighted.options.fit.weights = "f";
    weighted.options.fit.weight_type = WeightType::kFrequency;
    std::vector<int> repeated;
    for (int row = 0; row < study.rows(); ++row)
      repeated.insert(repeated.end(), static_cast<std::size_t>(study.columns["f"][row]), row);
    study.take_rows(repeated);
    require_same(weighted.run(), study.run());
  });
}

TEST(Property, TheScaleOfSamplingWeightsChangesNoEstimate) {
  check([](Study& study) {
    study.options.fit = {.ties = study.options.fit.ties, .weights = "w"};
    study.options.intervals = {IntervalMethod::kRobust, IntervalMethod::kBca,
                               IntervalMethod::kStudentized};
    const Result before = study.run();
    const double scale = std::pow(10, 24 * study.dice.uniform() - 12);
    for (double& weight : study.columns["w"]) weight *= scale;
    Result after = study.run();
    for (Estimate& estimate : after.estimates) estimate.std_error *= std::sqrt(scale);
    require_same(after, before);
  });
}

TEST(Property, SplittingARowInTimeChangesNothingForItsCluster) {
  check([](Study& study) {
    study.formula = "Surv(start, time, status) ~ x1 + x2 + cluster(id)";
    const Result before = study.run();
    const int rows = study.rows();
    std::vector<int> twice(2 * static_cast<std::size_t>(rows));
    for (int row = 0; row < 2 * rows; ++row) twice[row] = row % rows;
    study.take_rows(twice);
    Columns& columns = study.columns;
    for (int row = 0; row < rows; ++row) {
      columns["start"][rows + row] = columns["time"][row] =
          (columns["start"][row] + columns["time"][row]) / 2;
      columns["status"][row] = 0;
    }
    require_same(study.run(), before);
  });
}

}  // namespace
