// What a person would put in a paper: each target with its recommended interval and P-value.
#pragma once

#include <string>

#include "riskset/result.hpp"

namespace riskset::detail {

// Whether the result is of a command that recommends intervals.
bool has_advice(const Result& result);

// The tables, each after a blank line, and then why each method was chosen.
std::string summarize(const Result& result);

}  // namespace riskset::detail
