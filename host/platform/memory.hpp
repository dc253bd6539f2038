// Refusing a job is kinder than being killed for it halfway.
#pragma once

#include <string_view>

namespace riskset::detail {

// In bytes: most of what the machine, the container and the process's limit allow.
double memory_budget();

// Throws InputError if `bytes` is over the budget.
void require_memory(double bytes, std::string_view purpose);

}  // namespace riskset::detail
