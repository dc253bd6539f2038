// Refusing a job is kinder than being killed for it halfway.
#pragma once

#include <string_view>

namespace riskset::detail {

// The budget is most of what the machine, the process's control groups and its own limit allow.

// How many of `wanted` things fit the budget; at least one.
int how_many_fit(int wanted, double bytes_each);

// Throws InputError if `bytes` is over the budget.
void require_memory(double bytes, std::string_view purpose);

}  // namespace riskset::detail
