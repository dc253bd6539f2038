// A caller's variable must act as the same variable does when the formula works it out.
#include <array>
#include <cmath>
#include <memory>

#include "riskset/riskset.h"
#include "support/expect.hpp"

namespace {

class CallerVariables : public testing::Test {
 protected:
  static constexpr std::size_t kRows = 40;

  void SetUp() override {
    std::vector<double> time;
    std::vector<double> status;
    std::vector<std::int32_t> codes;
    for (std::size_t row = 0; row < kRows; ++row) {
      time.push_back(static_cast<double>(1 + row * 17 % 41));
      status.push_back(row % 5 == 0 ? 0 : 1);
      dose.push_back(static_cast<double>(row * 7 % 11));
      arm.push_back(codes.emplace_back(static_cast<std::int32_t>(row % 3)));
    }
    riskset_table_new(&table, nullptr);
    riskset_table_add_numbers(table, "time", time.data(), kRows, nullptr);
    riskset_table_add_numbers(table, "status", status.data(), kRows, nullptr);
    riskset_table_add_numbers(table, "dose", dose.data(), kRows, nullptr);
    riskset_table_add_factor(table, "arm", codes.data(), kRows, kArms.data(), 3, nullptr);
  }
  void TearDown() override { riskset_table_free(table); }

  // The dose and its square.
  void add_powers(decltype(riskset_variable::evaluate) evaluate) {
    std::vector<double> values = dose;
    for (const double x : dose) values.push_back(x * x);
    const char* const source = "dose";
    ASSERT_EQ(fault_of({.name = "powers{dose}",
                        .sources = &source,
                        .source_count = 1,
                        .values = values.data(),
                        .suffixes = kSuffixes.data(),
                        .width = 2,
                        .evaluate = evaluate}),
              "");
  }

  static const char* set_powers(const riskset_setting* settings, std::size_t /*count*/,
                                double* values, void* /*context*/) {
    if (settings->number < 0) return "no dose is negative";
    std::fill_n(values, kRows, settings->number);
    std::fill_n(values + kRows, kRows, settings->number * settings->number);
    return nullptr;
  }

  static std::string message_of(riskset_error* error) {
    std::string message = error == nullptr ? "" : riskset_error_message(error);
    riskset_error_free(error);
    return message;
  }

  std::string fault_of(const riskset_variable& variable) {
    riskset_error* error = nullptr;
    riskset_table_add_variable(table, &variable, &error);
    return message_of(error);
  }

  using Handle = std::unique_ptr<riskset_result, void (*)(riskset_result*)>;
  using Flags = std::vector<std::pair<const char*, const char*>>;

  Handle run(const char* command, const std::string& terms, const Flags& flags = {}) {
    riskset_options* options = nullptr;
    riskset_options_new(&options, nullptr);
    for (const auto& [name, value] : flags) riskset_options_add(options, name, value, nullptr);
    riskset_result* result = nullptr;
    riskset_error* error = nullptr;
    const std::string formula = "Surv(time, status) ~ " + terms;
    riskset_run(command, table, formula.c_str(), options, &result, &error);
    riskset_options_free(options);
    fault = message_of(error);
    return {result, riskset_result_free};
  }

  static std::vector<double> estimates_of(const Handle& result) {
    std::vector<double> values(riskset_result_rows(result.get(), "estimates"));
    for (std::size_t row = 0; row < values.size(); ++row)
      riskset_result_number(result.get(), "estimates", row, "estimate", &values[row], nullptr);
    return values;
  }

  static std::string text_of(const Handle& result, const char* part, std::size_t row,
                             const char* field) {
    const char* text = "";
    riskset_result_text(result.get(), part, row, field, &text, nullptr);
    return text;
  }

  static constexpr std::array kArms = {"a", "b", "c"};
  static constexpr std::array kSuffixes = {"1", "2"};
  static constexpr const char* kPowers = R"({powers{dose\}})";
  riskset_table* table = nullptr;
  std::vector<double> dose;
  std::vector<double> arm;
  std::string fault;
};

TEST_F(CallerVariables, AMatrixIsSetAsTheFormulasOwnIs) {
  add_powers(set_powers);
  for (const Flags& flags : {Flags{{"at", "dose=2.5,arm=b"}, {"times", "20"}},
                             Flags{{"at", "dose=2.5"}, {"average", nullptr}, {"rmst", "20"}},
                             Flags{{"ratio-curve", "dose"}}}) {
    const Handle found = run("fit", std::string("arm * ") + kPowers, flags);
    ASSERT_EQ(fault, "");
    EXPECT_EQ(estimates_of(found),
              estimates_of(run("fit", "arm * poly(dose, 2, raw = TRUE)", flags)));
    EXPECT_EQ(text_of(found, "estimates", 7, "term"), "armc:powers{dose}2");
    EXPECT_EQ(text_of(found, "model", 0, "formula"), "Surv(time, status) ~ arm * powers{dose}");
  }
}

TEST_F(CallerVariables, ContrastsThatSumToZeroGiveEachArmLessTheMean) {
  const std::array<double, 6> contrasts = {1, 0, -1, 0, 1, -1};
  ASSERT_EQ(fault_of({.name = "C(arm)",
                      .values = arm.data(),
                      .levels = kArms.data(),
                      .level_count = 3,
                      .suffixes = kSuffixes.data(),
                      .width = 2,
                      .contrasts = contrasts.data()}),
            "");
  const std::vector<double> against_first = estimates_of(run("fit", "arm"));
  const double mean = (against_first.at(0) + against_first.at(1)) / 3;
  const std::vector<double> found = estimates_of(run("fit", "{C(arm)}"));
  EXPECT_NEAR(found.at(0), -mean, 1e-9);
  EXPECT_NEAR(found.at(1), against_first[0] - mean, 1e-9);
  EXPECT_EQ(text_of(run("fit", "dose + strata({C(arm)})"), "model", 0, "formula"),
            "Surv(time, status) ~ dose + C(arm)");
}

TEST_F(CallerVariables, TheCallersReasonIsTheError) {
  add_powers(set_powers);
  run("fit", kPowers, {{"at", "dose=-1"}});
  EXPECT_EQ(fault, "--at 'dose=-1': no dose is negative");
}

TEST_F(CallerVariables, OneWithoutAFunctionCannotBeSet) {
  add_powers(nullptr);
  run("fit", kPowers, {{"at", "dose=1"}});
  EXPECT_TRUE(support::holds(fault, "cannot be worked out for another value of 'dose'"));
}

TEST_F(CallerVariables, BadOnesAreRefused) {
  const char* const absent = "does";
  EXPECT_TRUE(support::holds(fault_of({.name = "x"}), "'values' is null"));
  EXPECT_TRUE(support::holds(
      fault_of({.name = "x", .sources = &absent, .source_count = 1, .values = dose.data()}),
      "no column 'does'"));
  EXPECT_TRUE(support::holds(
      fault_of({.name = "x", .values = arm.data(), .levels = kArms.data(), .level_count = 2}),
      "row 3: the code is 2"));
  EXPECT_EQ(fault_of({.name = "x", .values = dose.data()}), "");
  EXPECT_TRUE(support::holds(fault_of({.name = "x", .values = dose.data()}), "already has"));
  run("fit", "{y}");
  EXPECT_TRUE(support::holds(fault, "at character 22: braces are for a variable"));
}

}  // namespace
