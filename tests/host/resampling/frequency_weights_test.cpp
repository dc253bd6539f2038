// A row of frequency weight k gives what k rows give, in every scheme and command.
#include "names.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;

class FrequencyWeights : public testing::Test {
 protected:
  FrequencyWeights() {
    support::Columns columns = support::simulate(40, 2, 8, 0.1);
    counted = support::to_table(columns);
    const std::vector<double> copies = columns["f"];
    for (auto& [name, values] : columns) {
      std::vector<double> spelled;
      for (std::size_t row = 0; row < copies.size(); ++row)
        spelled.insert(spelled.end(), static_cast<std::size_t>(copies[row]), values[row]);
      values = spelled;
    }
    repeated = support::to_table(columns);
  }

  template <class Options, class Command>
  void expect_same(Options options, Command command) const {
    options.run.replicates = 59;
    const Result expected = command(repeated, formula, options);
    options.fit.weights = "f";
    options.fit.weight_type = WeightType::kFrequency;
    const Result found = command(counted, formula, options);
    ASSERT_EQ(found.intervals.size(), expected.intervals.size());
    ASSERT_FALSE(found.intervals.empty());
    for (std::size_t k = 0; k < found.intervals.size(); ++k) {
      EXPECT_TRUE(support::agree(found.intervals[k].lower, expected.intervals[k].lower, 1e-6))
          << found.intervals[k].method;
      EXPECT_TRUE(support::agree(found.intervals[k].upper, expected.intervals[k].upper, 1e-6))
          << found.intervals[k].method;
    }
  }

  const std::string formula = "Surv(time, status) ~ ns(x1, 2) + x2";
  Table counted;
  Table repeated;
};

TEST_F(FrequencyWeights, InEveryScheme) {
  for (const Scheme scheme : {Scheme::kCase, Scheme::kBayes, Scheme::kModel, Scheme::kConditional,
                              Scheme::kFixed, Scheme::kPermutation, Scheme::kParametric}) {
    SCOPED_TRACE(detail::name_of(scheme));
    BootOptions options{.scheme = scheme, .censor_time = scheme == Scheme::kFixed ? "limit" : ""};
    if (scheme == Scheme::kParametric) options.fit.baseline = BaselineOptions{Family::kWeibull};
    expect_same(options, boot);
  }
  expect_same(BootOptions{.acceleration = Acceleration::kFormula}, boot);
}

TEST_F(FrequencyWeights, InEveryCommand) {
  expect_same(PermuteOptions{}, permute);
  expect_same(TestOptions{.terms = {"x2"}, .invert = true}, test);
  DataStudyOptions options{.methods = {"fit"}};
  options.study.data_sets = 20;
  const Study expected = study(repeated, formula, options);
  options.fit = {.weights = "f", .weight_type = WeightType::kFrequency};
  const Study found = study(counted, formula, options);
  EXPECT_EQ(found.intervals.at(0).n, repeated.rows());
  EXPECT_NEAR(found.intervals.at(0).length.value, expected.intervals.at(0).length.value, 1e-6);
}

}  // namespace
