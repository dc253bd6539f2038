// The indices of validate(), replicate by replicate, on every back end.
#include <gtest/gtest.h>

#include "support/backends.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"
#include "support/validation.hpp"

namespace {

using namespace riskset;
using support::agree;

class ValidationIndices : public support::OnEveryBackend {
 protected:
  // Returns the result of the first back end.
  static Result expect_alike(const support::Columns& columns, const std::string& formula,
                             ValidateOptions options, int replicates) {
    std::vector<Result> results;
    for (const RunOptions& run :
         on_each_backend({.replicates = replicates, .keep_replicates = true})) {
      options.run = run;
      const Result& result =
          results.emplace_back(validate(support::to_table(columns), formula, options));
      EXPECT_EQ(result.outcomes, results.front().outcomes);
      for (std::size_t column = 0; column < result.replicates.size(); ++column) {
        for (int k = 0; k < replicates; ++k) {
          const double expected = results.front().replicates[column].values[k];
          EXPECT_TRUE(
              agree(result.replicates[column].values[k], expected, 1e-5 * (1 + std::abs(expected))))
              << formula << ", " << run.instruction_set << ", " << result.replicates[column].term
              << ", " << k;
        }
      }
      const ModelValidation& found = result.validation.value();
      const ModelValidation& first = results.front().validation.value();
      for (std::size_t k = 0; k < found.indices.size(); ++k)
        EXPECT_TRUE(agree(found.indices[k].lower, first.indices[k].lower, 1e-4));
      for (std::size_t k = 0; k < found.calibration.size(); ++k) {
        EXPECT_TRUE(agree(found.calibration[k].corrected, first.calibration[k].corrected, 1e-4));
        EXPECT_TRUE(agree(found.calibration[k].upper, first.calibration[k].upper, 1e-4));
      }
    }
    return results.front();
  }
};

TEST_F(ValidationIndices, SLOW_AreThoseOfROnEachHistory) {
  for (const support::Fixture& fixture : support::read_fixtures("validation")) {
    if (!fixture["subset"].empty()) continue;
    ValidateOptions options = support::validate_options(fixture);
    for (const RunOptions& run : on_each_backend(options.run)) {
      options.run = run;
      const Result result = validate(fixture.table(), fixture["formula"], options);
      std::map<std::string, double> corrected;
      for (const support::Record& record : fixture.records) {
        const auto [side, name] = support::side_and_name(record.at("term"));
        const double value = record.number("value");
        if (side != "kept")
          corrected[name] += side == "apparent" ? value : (side == "test" ? value : -value) / 3;
        const int replicate = std::stoi(record.at("replicate"));
        if (replicate == 0 || name.starts_with("curve")) continue;
        EXPECT_NEAR(support::replicates_named(result, record.at("term"))[replicate - 1], value,
                    1e-6)
            << fixture["name"] << ", " << run.instruction_set << ", " << record.at("term") << ", "
            << replicate;
      }
      const std::map<std::string, double> found = support::values_by_name(result, true);
      for (const auto& [name, value] : corrected) {
        EXPECT_NEAR(found.at(name), name.starts_with("curve") ? std::clamp(value, 0.0, 1.0) : value,
                    2e-6)
            << fixture["name"] << ", " << run.instruction_set << ", " << name;
      }
    }
  }
}

// Counts every pair, for each size around a power of two or of four.
TEST_F(ValidationIndices, CountEveryPairOnce) {
  for (const int rows : {15, 16, 17, 33, 64, 65, 300}) {
    support::Columns data = support::simulate(rows, 3, rows, rows % 2 == 0 ? 0.3 : 0);
    for (double& x : data["x1"]) x = std::round(2 * x);
    const Result result =
        expect_alike(data, "Surv(time, status) ~ x1 + offset(x3 / 3) + strata(stratum)",
                     {.fit = {.weights = "w"}}, 2);
    if (result.outcomes[0] != Outcome::kConverged) continue;
    const auto risk = [&](int row) {
      return result.replicates[0].values[0] * data["x1"][row] + data["x3"][row] / 3;
    };
    double pairs = 0;
    double concordant = 0;
    for (int i = 0; i < rows; ++i) {
      for (int j = 0; j < rows && data["status"][i] == 1; ++j) {
        const bool outlives = data["time"][j] > data["time"][i] ||
                              (data["time"][j] == data["time"][i] && data["status"][j] == 0);
        if (!outlives || data["stratum"][i] != data["stratum"][j]) continue;
        pairs += data["w"][i] * data["w"][j];
        concordant +=
            data["w"][i] * data["w"][j] * (risk(i) == risk(j) ? 0.5 : (risk(i) > risk(j) ? 1 : 0));
      }
    }
    EXPECT_NEAR(support::replicates_named(result, "test(c)")[0], concordant / pairs, 1e-12) << rows;
  }
}

TEST_F(ValidationIndices, AgreeWhereReplicatesAreInfiniteOrSingular) {
  support::Columns data = support::simulate(40, 2, 5, 0.05);
  for (int row = 0; row < 40; ++row) data["rare"].push_back(row == 3 || row == 11 ? 1 : 0);
  data["status"][3] = 1;
  data["status"][11] = 0;
  for (const TermSelection select : {TermSelection::kNone, TermSelection::kBackward}) {
    const Result result = expect_alike(data, "Surv(time, status) ~ x1 + x2 + rare",
                                       {.times = {0.5}, .select = select}, 14);
    EXPECT_GT(result.resampling.value().infinite, 0);
    EXPECT_GT(result.resampling.value().singular, 0);
    EXPECT_EQ(support::index_named(result, "c").replicates, 14);
  }
}

TEST_F(ValidationIndices, AgreeWithFirthsPenaltyInTwoStagesAndInExternalData) {
  const support::Columns data = support::simulate(60, 3, 8, 0.02);
  const std::string formula = support::plain_formula(3);
  expect_alike(data, formula, {.fit = {.firth = true}, .times = {0.5}}, 3);
  expect_alike(data, formula, {.times = {0.5}, .select = TermSelection::kBackward, .outer = 3}, 2);
  expect_alike(data, formula + " + strata(stratum) + cluster(id)", {.times = {0.5}, .outer = 3}, 2);
  expect_alike(data, formula + " + strata(stratum)",
               {.times = {0.5}, .external = support::to_table(support::simulate(70, 3, 9))}, 3);
}

}  // namespace
