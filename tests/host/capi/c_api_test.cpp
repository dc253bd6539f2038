#include <array>
#include <numeric>

#include "riskset/riskset.h"
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/studies.hpp"

namespace {

using support::holds;

class CApi : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(riskset_table_read(support::data_path("leukaemia").c_str(), &table, nullptr),
              RISKSET_OK);
    ASSERT_EQ(riskset_options_new(&options, nullptr), RISKSET_OK);
  }
  void TearDown() override {
    riskset_result_free(result);
    riskset_options_free(options);
    riskset_table_free(table);
    riskset_error_free(error);
  }

  void add(const char* name, const char* value) {
    EXPECT_EQ(riskset_options_add(options, name, value, nullptr), RISKSET_OK);
  }

  riskset_status run(const char* command, const char* formula = support::kByGroup) {
    riskset_result_free(std::exchange(result, nullptr));
    return riskset_run(command, table, formula, options, &result, &error);
  }

  double number(const char* part, std::size_t row, const char* field) {
    double value = 0;
    EXPECT_EQ(riskset_result_number(result, part, row, field, &value, &error), RISKSET_OK);
    return value;
  }

  testing::AssertionResult refused(riskset_status status, const std::string& cause) {
    EXPECT_EQ(status, RISKSET_BAD_INPUT);
    const std::string message = riskset_error_message(error);
    riskset_error_free(std::exchange(error, nullptr));
    return holds(message, cause);
  }

  riskset_table* table = nullptr;
  riskset_options* options = nullptr;
  riskset_result* result = nullptr;
  riskset_error* error = nullptr;
};

TEST_F(CApi, ReadsTheSheetThatTheOptionsName) {
  const char* const path = RISKSET_SOURCE_DIR "/tests/fixtures/files/excel.xlsx";
  add("sheet", "with note");
  EXPECT_EQ(riskset_table_read_with(path, options, &table, &error), RISKSET_BAD_INPUT);
  EXPECT_TRUE(holds(riskset_error_message(error), "did you mean 'with notes'?"));
}

TEST_F(CApi, GivesEachKeptColumnByItsNumber) {
  for (const char* flag : {"keep-replicates", "keep-influence"}) add(flag, nullptr);
  add("replicates", "19");
  add("times", "5,10");
  ASSERT_EQ(run("boot"), RISKSET_OK);
  EXPECT_EQ(riskset_result_columns(result, "replicates"), 5);
  add("keep-at-most", "3");
  ASSERT_EQ(run("boot"), RISKSET_OK);
  EXPECT_EQ(riskset_result_columns(result, "replicates"), 1);

  const double* values = nullptr;
  std::size_t count = 0;
  ASSERT_EQ(riskset_result_column(result, "influence", 0, nullptr, &values, &count, &error),
            RISKSET_OK);
  ASSERT_EQ(count, 42);
  EXPECT_NEAR(std::sqrt(std::inner_product(values, values + count, values, 0.0)),
              number("estimates", 0, "robust_std_error"), 1e-9);
  ASSERT_EQ(riskset_result_column(result, "outcomes", 0, nullptr, &values, &count, &error),
            RISKSET_OK);
  EXPECT_EQ(std::count(values, values + count, 0), number("resampling", 0, "converged"));
  EXPECT_TRUE(
      refused(riskset_result_column(result, "outcomes", 1, nullptr, nullptr, nullptr, &error),
              "has no column 1"));
  EXPECT_TRUE(
      refused(riskset_result_column(result, "influenza", 0, nullptr, nullptr, nullptr, &error),
              "influence"));
}

TEST_F(CApi, ListsTheDevices) {
  ASSERT_EQ(riskset_devices(&result, &error), RISKSET_OK);
  EXPECT_EQ(riskset_result_rows(result, "devices"), riskset::devices().size());
  const char* text = nullptr;
  EXPECT_TRUE(refused(riskset_result_render(result, "html", &text, &error), "no report"));
}

TEST_F(CApi, ShowsTheCallersCallInTheReport) {
  ASSERT_EQ(riskset_options_set_call(options, "fit(x < 1)", &error), RISKSET_OK);
  ASSERT_EQ(run("fit"), RISKSET_OK);
  const char* text = nullptr;
  ASSERT_EQ(riskset_result_render(result, "html", &text, &error), RISKSET_OK);
  EXPECT_TRUE(holds(text, ">fit(x &#60; 1)</pre>"));
}

TEST_F(CApi, GivesTheBitsOfTheLibrary) {
  add("replicates", "199");
  add("scheme", "model");
  add("keep_replicates", nullptr);
  ASSERT_EQ(run("boot"), RISKSET_OK) << riskset_error_message(error);
  const riskset::Result expected = riskset::boot(
      support::read_data("leukaemia"), support::kByGroup,
      {.run = {.replicates = 199, .keep_replicates = true}, .scheme = riskset::Scheme::kModel});
  ASSERT_EQ(riskset_result_rows(result, "intervals"), expected.intervals.size());
  EXPECT_EQ(number("intervals", 2, "upper"), expected.intervals[2].upper);
  EXPECT_EQ(number("model", 0, "events"), 30);
  EXPECT_TRUE(std::isnan(number("intervals", 0, "lower_mc_error")));
  EXPECT_EQ(riskset_result_rows(result, "regions"), 0);
  const char* text = nullptr;
  ASSERT_EQ(riskset_result_text(result, "intervals", 2, "method", &text, &error), RISKSET_OK);
  EXPECT_STREQ(text, "bca");
  ASSERT_EQ(riskset_result_render(result, "csv", &text, &error), RISKSET_OK);
  EXPECT_EQ(text, render(expected, riskset::Format::kCsv));
  ASSERT_EQ(riskset_result_render(result, "html", &text, &error), RISKSET_OK);
  EXPECT_TRUE(holds(text, " --replicates 199 --scheme model</pre>"));
  const double* values = nullptr;
  std::size_t count = 0;
  ASSERT_EQ(riskset_result_replicates(result, "groupplacebo", &values, nullptr, &count, &error),
            RISKSET_OK);
  EXPECT_EQ(std::vector(values, values + count), expected.replicates[0].values);
}

TEST_F(CApi, ValidatesInAnExternalTableUntilThatIsTakenAway) {
  add("replicates", "19");
  riskset_options_set_external(options, table);
  ASSERT_EQ(run("validate"), RISKSET_OK) << riskset_error_message(error);
  EXPECT_EQ(number("external", 0, "events"), 30);
  EXPECT_NEAR(number("validation", 0, "corrected"), 0.690, 5e-4);  // coxph's concordance
  EXPECT_TRUE(refused(run("boot"), "external data are for validate"));
  riskset_options_set_external(options, nullptr);
  ASSERT_EQ(run("validate"), RISKSET_OK) << riskset_error_message(error);
  EXPECT_EQ(riskset_result_rows(result, "external"), 0);
  EXPECT_EQ(number("validation", 0, "replicates"), 19);
}

// With three failures, the second being the only "b", the estimate is log(2) / 2.
TEST_F(CApi, TakesTheCallersArraysAndOrderOfLevels) {
  const std::array<double, 4> times = {1, 2, 3, 4};
  const std::array<std::int32_t, 4> codes = {1, 0, 1, -1};
  const std::array<const char*, 2> levels = {"b", "a"};
  riskset_table_free(table);
  ASSERT_EQ(riskset_table_new(&table, &error), RISKSET_OK);
  ASSERT_EQ(riskset_table_add_numbers(table, "time", times.data(), 4, &error), RISKSET_OK);
  ASSERT_EQ(riskset_table_add_factor(table, "g", codes.data(), 4, levels.data(), 2, &error),
            RISKSET_OK);
  ASSERT_EQ(run("fit", "Surv(time) ~ g"), RISKSET_OK);
  EXPECT_NEAR(number("estimates", 0, "estimate"), -std::log(2) / 2, 1e-12);
  EXPECT_EQ(number("model", 0, "dropped"), 1);
  EXPECT_TRUE(
      refused(riskset_table_add_factor(table, "h", codes.data(), 4, levels.data(), 1, &error),
              "row 1: the code is 1"));
  EXPECT_TRUE(
      refused(riskset_table_add_numbers(table, "x", times.data(), 3, &error), "has 3 values"));
  EXPECT_TRUE(refused(riskset_table_add_numbers(table, "x", nullptr, 4, &error), "null pointer"));
  ASSERT_EQ(run("fit", "Surv(time) ~ time"), RISKSET_OK);
  EXPECT_EQ(number("estimates", 0, "estimate"), -INFINITY);
}

TEST_F(CApi, EveryFaultIsAStatusWithItsCause) {
  double value = 0;
  EXPECT_TRUE(refused(run("bot"), "boot"));
  EXPECT_TRUE(refused(run("fit", nullptr), "'formula' is null"));
  EXPECT_TRUE(refused(run("fit", "Surv(time, status) ~ grup"), "no column 'grup'"));
  EXPECT_EQ(result, nullptr);
  EXPECT_EQ(riskset_run("fit", nullptr, "", nullptr, &result, nullptr), RISKSET_BAD_INPUT);
  ASSERT_EQ(run("fit"), RISKSET_OK);
  EXPECT_TRUE(refused(riskset_result_number(result, "estimates", 1, "estimate", &value, &error),
                      "no row 1"));
  EXPECT_TRUE(refused(riskset_result_number(result, "estimates", 0, "term", &value, &error),
                      "not a number"));
  EXPECT_TRUE(refused(riskset_result_number(result, "estimates", 0, "estimat", &value, &error),
                      "'estimate'"));
  EXPECT_TRUE(
      refused(riskset_result_replicates(result, "groupplacebo", nullptr, nullptr, nullptr, &error),
              "keep-replicates"));
  add("firth", "false");
  EXPECT_TRUE(refused(run("fit"), "--firth is a switch"));
}

TEST_F(CApi, AProgramCannotMakeItPrintOrWrite) {
  for (const char* name : {"help", "output", "report", "save-replicates"}) {
    riskset_options_free(options);
    ASSERT_EQ(riskset_options_new(&options, nullptr), RISKSET_OK);
    add(name, "file");
    EXPECT_TRUE(refused(run("boot"), "boot has no option"));
  }
}

TEST_F(CApi, ProgressCanCancel) {
  int calls = 0;
  riskset_options_set_progress(
      options, [](int64_t, int64_t, void* context) { return ++*static_cast<int*>(context) - 1; },
      &calls);
  EXPECT_EQ(run("boot"), RISKSET_CANCELLED);
  EXPECT_EQ(calls, 1);
}

TEST_F(CApi, RunsADesign) {
  const std::string design =
      support::read_text(RISKSET_SOURCE_DIR "/examples/studies/jiang-kalbfleisch-2.toml");
  add("data-sets", "3");
  add("B", "9");
  ASSERT_EQ(riskset_run_design(design.c_str(), options, &result, &error), RISKSET_OK)
      << riskset_error_message(error);
  EXPECT_EQ(number("scenarios", 1, "n"), 100);
}

TEST(CallersArrays, MayBeTheColumnsOfAMatrixByRows) {
  const std::array<double, 6> matrix = {1, 0, 2, 1, 3, 0};
  riskset::Table table;
  table.add_numbers("time", matrix.data(), 3, 2);
  table.add_numbers("x", &matrix[1], 3, 2);
  EXPECT_NEAR(riskset::fit(table, "Surv(time) ~ x").estimates[0].estimate, std::log(2) / 2, 1e-12);
}

}  // namespace
