// The design of a study, as docs/study.md describes it.
#pragma once

#include "study/designed_mechanism.hpp"
#include "study/section.hpp"
#include "study/simulation.hpp"

namespace riskset::detail {

struct StudyDesign {
  std::string title;
  std::vector<std::pair<int, int>> scenarios;  // the rows, and the pattern or 0
  MechanismRules rules;
  Protocol protocol;
};

StudyDesign read_design(const std::string& text, const std::string& name);

// Reads the design's part on the covariates, lifetimes and censoring. `pattern` is that section of
// the file.
MechanismRules read_mechanism_rules(Section& file, Section& pattern, const FitOptions& fit);

}  // namespace riskset::detail
