// The commands, for a caller that runs them on many data sets.
#pragma once

#include "replicate/backend.hpp"
#include "riskset/riskset.hpp"

namespace riskset::detail {

// What a study asks of a command beyond its options.
struct Setting {
  std::vector<double> levels;        // each interval and region at each, in place of the one level
  const Backend* backend = nullptr;  // in place of the one that the options choose
  bool diagnoses = true;  // whether to trace regions and to look beyond the ends of intervals

  [[nodiscard]] std::vector<double> levels_for(const FitOptions& options) const {
    return levels.empty() ? std::vector{options.level} : levels;
  }
};

Result fit(const Table& table, std::string_view formula, const FitOptions& options,
           const FitExtras& extras, const Setting& setting);
Result boot(const Table& table, std::string_view formula, const BootOptions& options,
            const Setting& setting);
Result permute(const Table& table, std::string_view formula, const PermuteOptions& options,
               const Setting& setting);
Result test(const Table& table, std::string_view formula, const TestOptions& options,
            const Setting& setting);

}  // namespace riskset::detail
