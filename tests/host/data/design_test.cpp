// Formulas and values that must be refused or reported. What they mean is tested against R.
#include "data/design.hpp"

#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;
using support::holds;
using support::refused;
using support::warning;

Table table() {
  return Table::parse(
      "time,start,status,three,one,zero,age,word,Sex Code,w,near\n"
      "5,0,1,0,1,0,50,dead,1,1,4.999999999999\n"
      "8,8,0,1,1,0,0,alive,2,-1,1\n"
      "9,10,1,2,1,0,61,dead,1,0.5,1\n"
      "4,1,1,2,1,0,45,Dead,2,0,1\n",
      "f.csv");
}

testing::AssertionResult refuses(const std::string& formula, const std::string& message,
                                 const FitOptions& options = {}) {
  return refused([&] { fit(table(), formula, options); }, message);
}

TEST(Formula, ASyntaxErrorGivesItsPlace) {
  EXPECT_TRUE(refuses("Surv(time, status ~ age",
                      "at character 19: expected the ) for what starts at character 1"));
  EXPECT_TRUE(refuses("Surv(time, status) ~ age +", "it ends where"));
  EXPECT_TRUE(refuses("Surv(time, status) ~ age w", "at character 26: did not expect 'w'"));
  EXPECT_TRUE(refuses("Surv(time, status) ~ `age", "never closed"));
  EXPECT_TRUE(refuses("Surv(time, status)", "needs a ~"));
  EXPECT_TRUE(refuses("time ~ age", "the left side must be Surv"));
  EXPECT_TRUE(refuses("Surv(time, status, type = 'left') ~ age", "right"));
  EXPECT_TRUE(refuses("Surv(time, status) ~ age/2", "inside I()"));
  EXPECT_TRUE(refuses("Surv(time, status) ~ age:cluster(w)", "cannot be part of an interaction"));
  EXPECT_TRUE(
      refuses("Surv(time, status) ~ age + cluster(w) + cluster(three)", "only one cluster()"));
  EXPECT_TRUE(refuses("Surv(time, status) ~ log(age, 2, 3)", "log()"));
}

TEST(Formula, AnUnknownNameGetsASuggestion) {
  EXPECT_TRUE(
      refuses("Surv(time, stauts) ~ age", "f.csv has no column 'stauts'; did you mean 'status'?"));
  EXPECT_TRUE(refuses("Surv(time, status) ~ karnofsky", "the columns are 'time', 'start'"));
  EXPECT_TRUE(refuses("Surv(time, status) ~ stratum(w)", "did you mean 'strata'?"));
  EXPECT_TRUE(refuses("Surv(time, word == 'daed') ~ age", "never 'daed'; did you mean 'dead'?"));
  EXPECT_TRUE(refuses("Surv(time, status) ~ age", "there is no term 'aeg'; did you mean 'age'?",
                      {.contrasts = {"2*aeg"}}));
}

TEST(Formula, FindsAColumnByTheNameThatRGaveIt) {
  EXPECT_EQ(detail::build_design(table(), "Surv(time) ~ Sex.Code", {}).x,
            (std::vector<double>{1, 2, 1, 2}));
}

TEST(Formula, SLOW_RefusesPastItsLimits) {
  const std::string left = "Surv(time) ~ ";
  EXPECT_TRUE(refuses(left + std::string(5000, '(') + "age", "nested more than 100 deep"));
  EXPECT_TRUE(refuses(left + std::string(5000, '-') + "age", "nested more than 100 deep"));
  EXPECT_TRUE(refuses(left + std::string(100'001, ' '), "longer than 100000 bytes"));
  const Table wide = support::to_table(support::simulate(1500, 40, 1));
  EXPECT_TRUE(refused([&] { fit(wide, left + "(" + support::sum_of_terms(40) + ")^40"); },
                      "more than 2000 terms"));
  EXPECT_TRUE(refused([&] { fit(wide, left + "factor(x1)"); },
                      "'factor(x1)' has 1500 levels, and the limit is 1000"));
  EXPECT_TRUE(refused([&] { fit(wide, left + "factor(id) * factor(f) * x1"); },
                      "more than 2000 coefficients"));
  EXPECT_TRUE(refused([&] { boot(wide, left + "x1", {.run = {.replicates = 2'000'000'000}}); },
                      "between 1 and 1000000000"));
  EXPECT_TRUE(refused(
      [&] { boot(wide, left + "factor(id)", {.fit = {}, .run = {.replicates = 1'000'000'000}}); },
      "GB of memory"));
}

TEST(Contrast, MustBeLinearInTheTerms) {
  for (const auto& [text, message] : {std::pair("age + 1", "a constant"),
                                      {"age * age", "only be added"},
                                      {"age - age", "every weight is zero"},
                                      {"age / 0", "not finite"},
                                      {"(age", "never closed"},
                                      {"age -", "it ends"}}) {
    EXPECT_TRUE(refuses("Surv(time) ~ age", message, {.contrasts = {text}}));
  }
}

TEST(Response, AnEmptyIntervalIsDroppedAndABackwardOneRefused) {
  const Result result =
      fit(table(), "Surv(start, time, status) ~ age", {.subset = "time >= start"});
  EXPECT_EQ(result.model.n, 2);
  EXPECT_TRUE(holds(warning(result, "rows_dropped"),
                    "the stop time equals the start time in 1 row. The first is f.csv, line 3"));
  EXPECT_TRUE(refuses("Surv(start, time, status) ~ age", "--subset 'time >= start'"));
  EXPECT_TRUE(refuses("Surv(start, time + 0.5, status) ~ age",
                      "line 4: the stop time 9.5 is not after the start time 10"));
  EXPECT_TRUE(refuses("Surv(near, time, status) ~ age",
                      "line 2: the start time 4.999999999999 and the stop time 5 were merged"));
}

TEST(Response, StartStopRowsWithoutClustersGetAWarning) {
  EXPECT_TRUE(holds(warning(fit(table(), "Surv(zero, time, status) ~ age"), "rows_independent"),
                    "taken as independent"));
  EXPECT_EQ(
      warning(fit(table(), "Surv(zero, time, status) ~ age + cluster(w)"), "rows_independent"), "");
}

TEST(Response, AStatusThatCannotBeReadShowsHowToSayIt) {
  EXPECT_TRUE(
      refuses("Surv(time, three) ~ age", "line 4: the status 'three' is 2 here and 0 elsewhere"));
  EXPECT_TRUE(refuses("Surv(time, three) ~ age", "Surv(time, three == 2)"));
  EXPECT_TRUE(refuses("Surv(time, I(2 * status - 1)) ~ age", "I(2 * status - 1) == 1)"));
  EXPECT_TRUE(refuses("Surv(time, word) ~ age", "Surv(time, word == \""));
  EXPECT_TRUE(refuses("Surv(time, zero) ~ age", "there are no events among the 4 rows"));
  const Result result = fit(table(), "Surv(time, one) ~ age");
  EXPECT_EQ(result.model.events, 4);
  EXPECT_TRUE(holds(warning(result, "status_all_events"), "every row was read as an event"));
}

TEST(Values, ThatCannotBeUsedAreRefusedWithTheirLine) {
  EXPECT_TRUE(refuses("Surv(time) ~ log(age)", "line 3: 'log(age)' is -Inf"));
  EXPECT_TRUE(refuses("Surv(time) ~ sqrt(w)", "line 3: 'sqrt(w)' is not defined"));
  EXPECT_TRUE(refuses("Surv(time) ~ offset(1/age)", "line 3: 'offset(1/age)' is Inf"));
  EXPECT_TRUE(refuses("Surv(word) ~ age", "line 2: 'word' must be a number"));
  EXPECT_TRUE(refuses("Surv(time) ~ factor(one)", "a factor needs two levels"));
  EXPECT_TRUE(refuses("Surv(time) ~ age + cluster(one)", "two clusters"));
  EXPECT_TRUE(refuses("Surv(time) ~ age", "line 3: the weight 'w' is -1", {.weights = "w"}));
  EXPECT_TRUE(
      refuses("Surv(time) ~ age",
              "line 2: the weight 'near' is 4.999999999999; frequency weights must be whole",
              {.weights = "near", .weight_type = WeightType::kFrequency}));
}

TEST(Values, ALabelThatMayHaveBeenTypedTwiceIsReported) {
  const auto warns = [](const std::string& first, const std::string& second) {
    Table labelled;
    labelled.add_numbers("time", {1, 2, 3});
    labelled.add_labels("g", {first, second, first});
    return !warning(fit(labelled, "Surv(time) ~ factor(g)"), "similar_levels").empty();
  };
  for (const char* twin : {"Café", "cafe", "café.", "ca fé", "\uFF43afé"})
    EXPECT_TRUE(warns("café", twin)) << twin;
  EXPECT_FALSE(warns("ER+", "ER-"));
  EXPECT_FALSE(warns("1.5", "15"));
}

TEST(Values, ThatAreSuspectAreReported) {
  EXPECT_TRUE(
      holds(warning(fit(table(), "Surv(time) ~ word"), "similar_levels"), "'dead' and 'Dead'"));
  EXPECT_TRUE(holds(warning(fit(table(), "Surv(w) ~ age"), "negative_time"), "line 3"));
  EXPECT_TRUE(holds(warning(fit(table(), "Surv(time) ~ age", {.weights = "three"}), "rows_dropped"),
                    "the weight is zero in 1 row"));
  EXPECT_TRUE(
      holds(warning(fit(table(), "Surv(time * 1e-9) ~ age"), "times_merged"), "3 distinct times"));
}

}  // namespace
