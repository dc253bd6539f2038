#include "backends/trial.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

constexpr int kTrialReplicates = 8;
// A hundred times what the back ends may differ by, and far less than any fault would leave.
constexpr double kTrialTolerance = 1e-4;
// For a target whose standard error is next to nothing.
constexpr double kRelativeRounding = 1e-10;

bool agree_within(double found, double expected, double scale) {
  return found == expected || (std::isnan(found) && std::isnan(expected)) ||
         std::abs(found - expected) <=
             kTrialTolerance * scale +
                 kRelativeRounding * std::min(std::abs(found), std::abs(expected));
}

std::string first_difference(const HostTable& found, const HostTable& expected, bool is_estimate) {
  for (std::size_t place = 0; place < expected.value.size(); ++place) {
    const std::size_t replicate = place % kTrialReplicates;
    if (found.ending[replicate] != expected.ending[replicate])
      return fmt::format("the fit of replicate {} ended otherwise than on the CPU", replicate + 1);
    const double value = expected.value[place];
    const double error = expected.std_error[place];
    // A score or a signed root is on the scale of 1 already.
    const double scale = is_estimate && error > 0 ? error : 1 + std::abs(value);
    if (!agree_within(found.value[place], value, std::isfinite(scale) ? scale : 0)) {
      return fmt::format("replicate {} gave {:.8g}, and on the CPU {:.8g}", replicate + 1,
                         found.value[place], value);
    }
    if (is_estimate && error > 0 && std::isfinite(error) &&
        !agree_within(found.std_error[place], error, error)) {
      return fmt::format("replicate {} had a standard error of {:.8g}, and on the CPU {:.8g}",
                         replicate + 1, found.std_error[place], error);
    }
  }
  return {};
}

bool reduce_alike(const Replicates& found, const Replicates& expected) {
  const std::unique_ptr<Sample> sample = found.sample({});
  const std::unique_ptr<Sample> sorted = expected.sample({});
  bool alike =
      found.count_endings() == expected.count_endings() && sample->size() == sorted->size();
  for (std::int64_t k = 0; alike && k < sorted->size(); ++k) alike = sample->at(k) == sorted->at(k);
  return alike;
}

}  // namespace

std::string fault_in_trial(const Backend& gpu, const Backend& cpu, const Plan& plan) {
  const HostTable expected = cpu.solve({{plan}}, kTrialReplicates, {})->to_host();
  try {
    const std::unique_ptr<Replicates> solved = gpu.solve({{plan}}, kTrialReplicates, {});
    HostTable found = solved->to_host();
    std::string fault = first_difference(found, expected, plan.statistic == Statistic::kEstimate);
    if (fault.empty() && !expected.value.empty() &&
        !reduce_alike(*solved, *cpu.adopt(std::move(found))))
      fault = "its quantiles were not the CPU's";
    return fault;
  } catch (const Error& error) {
    return error.what();
  }
}

}  // namespace riskset::detail
