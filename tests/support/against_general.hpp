// Holds a plan's replicates on every back end to those of the careful solver and the general
// likelihood, which the other parity tests hold to the reference.
#pragma once

#include "cpu/prepared_plan.hpp"
#include "schemes/resampling_plan.hpp"
#include "support/backends.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace support {

class AgainstGeneral : public OnEveryBackend {
 protected:
  using Plan = riskset::detail::Plan;
  using HostTable = riskset::detail::HostTable;
  using FittedModel = riskset::detail::FittedModel;

  static FittedModel model_of(const Columns& columns, const std::string& formula,
                              const riskset::FitOptions& fit = {}) {
    return {riskset::detail::build_design(to_table(columns), formula, fit), fit};
  }

  static riskset::detail::FastPath path_of(const Plan& plan) {
    return riskset::detail::PreparedPlan(plan).tables().path;
  }

  [[nodiscard]] HostTable solve_generally(Plan plan, int count) const {
    plan.moderate_risks = plan.warm_start = false;
    return backends.front()->solve({{plan}}, count, {})->to_host();
  }

  // The interpreter gets only the first few.
  [[nodiscard]] int count_for(const riskset::detail::Backend& backend, int count) const {
    return interprets_ptx() && &backend == backends.back().get() ? std::min(count, 3) : count;
  }

  void expect_as_general(const Plan& plan, int count) const {
    const HostTable expected = solve_generally(plan, count);
    for (const auto& backend : backends) {
      const int solved = count_for(*backend, count);
      const HostTable found = backend->solve({{plan}}, solved, {})->to_host();
      for (std::size_t k = 0; k < found.value.size(); ++k) {
        SCOPED_TRACE(backend->device() + ", element " + std::to_string(k));
        const std::size_t place = k / solved * count + k % solved;
        const double tolerance = 1e-6 * expected.std_error[place];
        ASSERT_EQ(found.ending[k % solved], expected.ending[k % solved]);
        ASSERT_TRUE(agree(found.value[k], expected.value[place],
                          tolerance * std::sqrt(plan.model.mean_weight)));
        ASSERT_TRUE(agree(found.std_error[k], expected.std_error[place], tolerance));
      }
    }
  }

  void expect_as_general(const Columns& columns, const std::string& formula,
                         const riskset::FitOptions& fit, riskset::Scheme scheme, int count) const {
    const FittedModel fitted = model_of(columns, formula, fit);
    expect_as_general(riskset::detail::ResamplingPlan(fitted, {scheme}).plan(), count);
  }
};

}  // namespace support
