// What a study reports, against exact laws and answers that are set by hand.
#include <gtest/gtest.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "study/check.hpp"
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/studies.hpp"

namespace {

using namespace riskset;

// That the sum of `count` unit exponentials is more than x.
double gamma_tail(int count, double x) {
  double term = std::exp(-x);
  double sum = 0;
  for (int k = 1; k <= count; term *= x / k++) sum += term;
  return sum;
}

// The estimate of the log rate is log(n / the total time), and its error 1 / sqrt(n).
TEST(Tally, SLOW_HasTheExactTailsPowerAndEndsOfAnExponentialRate) {
  const Study found = support::study_of(
      "n = 5\ndata_sets = 6000\nlevels = 0.9\ntargets = 'log(rate)'\nfit = {baseline = "
      "'exponential', times = 1}\n"
      "method = {command = 'fit', methods = 'wald', nulls = -0.7}");
  const double margin = 1.6448536269514722 / std::sqrt(5);
  const auto expect_share = [](const Measured& share, double exact) {
    const double error = std::sqrt(exact * (1 - exact) / 6000);
    EXPECT_NEAR(share.value, exact, 4 * error);
    EXPECT_NEAR(share.mc_error, error, 0.2 * error);
  };
  const Coverage& row = found.intervals.at(0);
  expect_share(row.above, 1 - gamma_tail(5, 5 * std::exp(-margin)));
  expect_share(row.below, gamma_tail(5, 5 * std::exp(margin)));
  EXPECT_NEAR(row.coverage.value, 1 - row.above.value - row.below.value, 1e-12);
  EXPECT_NEAR(row.length.value, 2 * margin, 1e-8);
  EXPECT_NEAR(row.median_length, 2 * margin, 1e-8);
  constexpr double kDigamma = 1.5061176684318;
  constexpr double kTrigamma = 0.2213229557371;
  EXPECT_NEAR(row.lower.value, std::log(5) - kDigamma - margin, 4 * std::sqrt(kTrigamma / 6000));
  EXPECT_NEAR(row.upper_sd, std::sqrt(kTrigamma), 4 * std::sqrt(kTrigamma * 2.5 / 4 / 6000));
  const Rejection& power = found.tests.at(0);
  EXPECT_FALSE(power.size);
  expect_share(power.rejected, 1 - gamma_tail(5, 5 * std::exp(0.7 - margin)) +
                                   gamma_tail(5, 5 * std::exp(0.7 + margin)));
}

// Without censoring and at a null of 0 it is an exact test, which at 19 replicates has size 2 / 20.
TEST(Tally, SLOW_GivesTheSizeAndThePowerOfATest) {
  const Study found = support::study_of(
      "n = 12\ndata_sets = 3000\nreplicates = 19\nlevels = 0.9\ncovariate = {name = 'x', law = "
      "'normal'}\n"
      "method = {command = 'test', methods = 'bootstrap', nulls = 1}");
  ASSERT_EQ(found.tests.size(), 2);
  EXPECT_TRUE(found.tests[0].size);
  EXPECT_NEAR(found.tests[0].rejected.value, 0.1, 4 * std::sqrt(0.09 / 3000));
  EXPECT_EQ(found.tests[1].null, 1);
  EXPECT_GT(found.tests[1].below.value, 0.5);
  EXPECT_NEAR(found.intervals.at(0).coverage.value, 1 - found.tests[0].rejected.value, 1e-12);
}

// Of 1,000 data sets, the first miss above, the last miss below, and some in the middle fail.
detail::Check check_with(const std::string& method, int above, int below, double length,
                         int failed = 0) {
  detail::Check check{{{"x"}, 10, 0, method, 0.9}};
  check.make_room(1000);
  std::fill(check.verdicts.begin(), check.verdicts.end(), detail::Verdict::kCovered);
  std::fill_n(check.verdicts.begin(), above, detail::Verdict::kAbove);
  std::fill_n(check.verdicts.rbegin(), below, detail::Verdict::kBelow);
  std::fill_n(check.verdicts.begin() + 400, failed, detail::Verdict::kFailed);
  std::fill(check.ends.begin(), check.ends.end(), std::array{0.0, length});
  return check;
}

TEST(Ranking, IsByTailErrorAndWithinATierByLength) {
  const std::vector<detail::Check> checks = {
      check_with("lopsided", 100, 0, 1), check_with("exact", 50, 50, 3),
      check_with("near", 52, 50, 2), check_with("wide", 30, 30, 4),
      check_with("fragile", 40, 40, 1, 200)};
  std::vector<const detail::Check*> pointers(checks.size());
  for (std::size_t k = 0; k < checks.size(); ++k) pointers[k] = &checks[k];
  std::vector<std::tuple<std::string, int, int>> order;
  for (const Coverage& row : detail::rank_methods(pointers))
    order.emplace_back(row.method, row.rank, row.tier);
  EXPECT_EQ(
      order,
      (decltype(order){
          {"near", 1, 1}, {"exact", 2, 1}, {"wide", 3, 2}, {"lopsided", 4, 3}, {"fragile", 5, 4}}));
}

TEST(Ranking, OfATableSaysWhatCannotBeToldApartAndWhatItAssumes) {
  const Study found = study(support::read_data("leukaemia"), support::kByGroup,
                            {.study = {.data_sets = 30, .replicates = 39}});
  EXPECT_EQ(found.intervals.size(), 15);
  const std::string text = render(found, Format::kText);
  EXPECT_TRUE(support::holds(text, "cannot be told apart"));
  EXPECT_TRUE(support::holds(text, "holds only if that model does"));
  const auto json = nlohmann::json::parse(render(found, Format::kJson));
  EXPECT_EQ(json["intervals"][14]["rank"], 15);
  EXPECT_EQ(json["warnings"].back()["code"], "assumes_fitted_model");
}

TEST(Ranking, LeavesOutTheMethodsThatDoNotApplyUnlessTheyAreNamed) {
  const Table table = support::read_data("leukaemia");
  DataStudyOptions options{.fit = {.firth = true}, .study = {.data_sets = 2, .replicates = 9}};
  const Study found = study(table, support::kByGroup, options);
  EXPECT_EQ(found.methods.size(), 3);
  EXPECT_TRUE(support::holds(render(found, Format::kText), "'permute --variance J' was left out"));
  options.methods = {"permute"};
  EXPECT_TRUE(support::refused([&] { study(table, support::kByGroup, options); },
                               "--firth does not apply"));
  options.methods = {"case/best"};
  EXPECT_TRUE(support::refused([&] { study(table, support::kByGroup, options); }, "is 'best'"));
  EXPECT_TRUE(support::refused([&] { study(table, "Surv(time, status) ~ group + cluster(time)"); },
                               "study cannot handle clusters"));
  EXPECT_TRUE(support::refused([&] { study(table, "Surv(time, status) ~ I(time < 9)"); },
                               "--firth gives a finite one"));
}

TEST(PapersDesigns, SLOW_EachRunsInSmall) {
  int designs = 0;
  for (const auto& file :
       std::filesystem::directory_iterator(RISKSET_SOURCE_DIR "/examples/studies")) {
    const Study found = study(support::read_text(file.path().string()), file.path().string(),
                              {.data_sets = 8, .replicates = 99});
    ++designs;
    double covered = 0;
    double nominal = 0;
    for (const Coverage& row : found.intervals) {
      ASSERT_LT(row.failed, 8) << found.title << ", " << row.method;
      covered += row.coverage.value;
      nominal += row.level;
    }
    // The rows share their 8 data sets, so this is about three standard errors.
    EXPECT_GT(covered, 0.65 * nominal) << found.title;
  }
  EXPECT_EQ(designs, 18);
}

TEST(StudyProgress, ReachesItsTotalAndCanCancel) {
  const std::string design =
      "n = [20, 30]\ncovariate = {name = 'x', law = 'normal'}\nmethod = {command = 'boot'}";
  std::pair<std::int64_t, std::int64_t> last;
  support::study_of(
      design,
      {.data_sets = 9, .replicates = 9, .on_progress = [&](std::int64_t done, std::int64_t total) {
         last = {done, total};
         return true;
       }});
  EXPECT_EQ(last, (decltype(last){18, 18}));
  EXPECT_THROW(
      support::study_of(design, {.data_sets = 100'000,
                                 .on_progress = [](std::int64_t, std::int64_t) { return false; }}),
      Cancelled);
}

}  // namespace
