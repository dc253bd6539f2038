// A design that is at fault is refused, with the cause and the line.
#include <gtest/gtest.h>

#include "support/expect.hpp"
#include "support/studies.hpp"

namespace {

const std::string kSoundDesign =
    "n = 20\ncovariate = {name = 'x', law = 'normal'}\nmethod = {command = 'fit'}\n";

void expect_refusal(const std::string& design, const std::string& message) {
  EXPECT_TRUE(support::refused([&] { support::study_of(design, {.data_sets = 2}); }, message))
      << design;
}

TEST(DesignFile, NeedsAVersionThatIsKnown) {
  EXPECT_TRUE(support::refused([] { riskset::study(kSoundDesign, "d.toml"); },
                               "d.toml: 'version' is missing"));
  EXPECT_TRUE(support::refused([] { riskset::study("version = 2\n" + kSoundDesign, "d.toml"); },
                               "a later riskset"));
}

TEST(DesignFile, NamesTheLineOfEachFault) {
  const std::vector<std::pair<std::string, std::string>> faults = {
      {"levels = [", "line 5, column"},
      {"datasets = 5", "line 5: 'datasets' does not belong here; did you mean 'data_sets'?"},
      {"data_sets = 2.5", "line 5: 'data_sets' needs a whole number"},
      {"levels = 95", "'levels' needs a number between 0 and 1"},
      {"levels = [0.9, 0.9]", "repeats a level"},
      {"title = 3", "needs text in quotes"},
      {"censoring = 'uniform'", "needs a table"},
      {"[censoring]\nlaw = 'uniform'", "line 5: 'to' is missing"},
      {"[censoring]\nlaw = 'exponential'\nrate = nan", "line 7: 'rate' needs a positive number"},
      {"[censoring]\nlaw = 'exponential'\nshape = 2", "line 7: 'shape' does not belong here"},
      {"[lifetime]\nlaw = 'gamma'", "line 6: law is 'gamma', and must be one of"},
      {"lifetime = {law = 'piecewise', cuts = [2, 1], rates = [1, 1, 1]}", "'cuts' must rise"},
      {"lifetime = {law = 'mixture', parts = {share = 0.5, law = 'none'}}", "sum to 0.5"},
      {"pattern = {count = [1, 2]}", "one for each n"},
      {"pattern = {first_row = {y = 1}}", "'y' does not belong here"},
      {"fit = {at = 'x=1'}", "needs times or quantiles"},
      {"fit = {times = 1}", "must set every covariate that is drawn afresh"},
      {"targets = 'y'", "there is no target 'y'"},
      {"truth = {y = 1}", "there is no target 'y'"},
      {"lifetime = {law = 'gompertz', slope = -3}", "the design needs censoring"},
      {"censoring = {law = 'fixed', time = 1e-30}", "there are no events"},
      {std::string(6000, '.'), "too large"},
  };
  for (const auto& [more, message] : faults) expect_refusal(kSoundDesign + more, message);
}

TEST(DesignFile, RefusesCovariatesAndMethodsThatCannotBe) {
  const std::string method = "\nmethod = {command = 'fit'}";
  expect_refusal("n = 9\ncovariate = {name = 'time', values = [0, 1]}" + method, "is taken");
  expect_refusal("n = 9\ncovariate = {name = 'a + b', values = [0, 1]}" + method, "needs letters");
  expect_refusal("n = 9\ncovariate = {name = 'x', values = [0, 1], shares = [1]}" + method,
                 "one share for each");
  expect_refusal(
      "n = 9\ncovariate = {name = 'x', values = [0, 1], coefficient = -2}\nlifetime = {risk = "
      "'linear'}" +
          method,
      "risk of a subject is not positive");
  const std::string start = "n = 20\ncovariate = {name = 'x', law = 'normal'}\n";
  expect_refusal(start, "needs a [[method]]");
  expect_refusal(start + "method = {command = 'permute', scheme = 'case'}",
                 "line 4: 'scheme' does not belong");
  expect_refusal(start + "method = {command = 'boot', scheme = 'parametric'}",
                 "line 4: the parametric scheme needs");
  expect_refusal(start + "method = {command = 'boot', scheme = 'fixed'}",
                 "a finite censoring time");
  expect_refusal(start + "method = [{command = 'permute'}, {command = 'permute', variance = 'V'}]",
                 "give it a label");
}

TEST(DesignFile, IsReadAsWindowsSavesItAndKeepsItsTextAsText) {
  const riskset::Study found = riskset::study(
      "\xEF\xBB\xBFversion = 1\r\nn = 20\r\ndata_sets = 1e1\r\ncovariate = {name = 'x', law = "
      "'Normal'}\r\n"
      "method = {command = 'fit', label = '=A1,\"b\"'}\r\n",
      "d.toml");
  EXPECT_EQ(found.data_sets, 10);
  EXPECT_TRUE(support::holds(render(found, riskset::Format::kCsv), "\"'=A1,\"\"b\"\"/wald\""));
}

}  // namespace
