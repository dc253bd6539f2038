// One run of a method's command on each data set, and what is read from its results.
#pragma once

#include "study/check.hpp"
#include "study/method.hpp"

namespace riskset::detail {

struct Pass {
  const Method* method;
  std::optional<double> null;  // of its P-values, if that is not the truth
  CallContext context;
  std::vector<Check> checks{};

  [[nodiscard]] Result run(const Design& design, const FitOptions& fit, const RunOptions& options,
                           const Backend& backend) const;
  // Makes a Check for each row that the result of a trial run has.
  void list_checks(const Result& trial, const std::vector<Performance>& targets);
};

// The first pass tests the true values.
std::vector<Pass> passes_of(const Method& method, const std::vector<Performance>& targets,
                            const std::vector<double>& levels, bool plain_strata);

// Throws if two methods would give rows of one name.
void require_distinct_names(const std::vector<Pass>& passes);

// Target by target, and ranked if the study is of a table.
void report_rows(const std::vector<Pass>& passes, const std::vector<Performance>& targets,
                 Study& study);

}  // namespace riskset::detail
