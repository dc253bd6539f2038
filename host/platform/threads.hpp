#pragma once

#include <functional>

namespace riskset::detail {

// The cores that this process may use, by its affinity and its quota of CPU time.
int cpu_cores();

// Each of so many threads repeats step(its number) until that returns false; the caller is number
// 0. What one throws stops the others, and is thrown here once all have ended.
void repeat_on_threads(int threads, const std::function<bool(int)>& step);

}  // namespace riskset::detail
