#include <hwy/targets.h>

#include "cpu/cpu_backend.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace {

using namespace riskset;

TEST(InstructionSets, AProcessorWithoutVectorsHasTheBaselineAndItsAnswers) {
  const Table table = support::to_table(support::simulate(50, 3, 1, 0.05));
  const auto replicates = [&](const std::string& response, Scheme scheme) {
    return boot(table, response + " ~ x1 + x2 + x3",
                {.run = {.replicates = 9, .keep_replicates = true}, .scheme = scheme})
        .replicates.at(0)
        .values;
  };
  for (const auto& [response, scheme] : {std::pair{"Surv(time, status)", Scheme::kCase},
                                         {"Surv(time, status)", Scheme::kModel},
                                         {"Surv(start, time, status)", Scheme::kCase}}) {
    const std::vector<double> expected = replicates(response, scheme);
    hwy::SetSupportedTargetsForTest(HWY_SCALAR);
    EXPECT_EQ(detail::cpu_instruction_sets(), std::vector<std::string>{"baseline"});
    const std::vector<double> found = replicates(response, scheme);
    hwy::SetSupportedTargetsForTest(0);
    for (int k = 0; k < 9; ++k) EXPECT_NEAR(found.at(k), expected.at(k), 1e-7);
  }
}

}  // namespace
