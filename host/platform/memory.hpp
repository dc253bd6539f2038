// Refusing a job is kinder than being killed for it halfway.
#pragma once

#include <string>
#include <string_view>

namespace riskset::detail {

// What the machine, the process's control groups and its own limit allow it in all.
double total_memory();

// What they have left for it. `root` goes before /proc, for tests.
double free_memory(const std::string& root = "");

// How many of `wanted` things fit in most of that; at least one.
int how_many_fit(int wanted, double bytes_each);

// Throws InputError if `bytes` is more than most of total_memory().
void require_memory(double bytes, std::string_view purpose);

}  // namespace riskset::detail
