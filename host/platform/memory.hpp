// Refusing a job is kinder than being killed for it halfway.
#pragma once

#include <string>
#include <string_view>

namespace riskset::detail {

// What the machine, the process's control groups and its own limit have left for it. `root` goes
// before /proc, for tests.
double free_memory(const std::string& root = "");

// How many of `wanted` things fit in most of that; at least one.
int how_many_fit(int wanted, double bytes_each);

// Throws InputError if `bytes` is more than most of what those three allow in all.
void require_memory(double bytes, std::string_view purpose);

}  // namespace riskset::detail
