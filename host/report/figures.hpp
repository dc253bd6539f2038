// The sections of a result's page. Each is empty if the result has nothing for it.
#pragma once

#include <string>

#include "riskset/result.hpp"

namespace riskset::detail {

std::string interval_section(const Result& result);
std::string test_section(const Result& result);
std::string distribution_section(const Result& result);
std::string ratio_section(const Result& result);
std::string curve_section(const Result& result);
std::string weighting_section(const Result& result);
std::string validation_section(const Result& result);
std::string region_section(const Result& result);
std::string influence_section(const Result& result);
std::string outcome_section(const Result& result);

}  // namespace riskset::detail
