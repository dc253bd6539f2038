#include "platform/threads.hpp"

#ifdef __linux__
#include <pthread.h>
#include <sched.h>
#endif

#include <algorithm>
#include <cmath>
#include <thread>
#include <vector>

#include "platform/cgroup.hpp"
#include "platform/first_exception.hpp"

namespace riskset::detail {
namespace {

// Linux may leave a new thread on its maker's core for 30 ms, which is longer than many a run. It
// is only pushed off, and is then free to go anywhere.
void move_off_this_core([[maybe_unused]] std::thread& thread) {
#ifdef __linux__
  cpu_set_t allowed;
  const int here = sched_getcpu();
  if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  cpu_set_t others = allowed;
  CPU_CLR(here, &others);
  if (pthread_setaffinity_np(thread.native_handle(), sizeof others, &others) == 0)
    pthread_setaffinity_np(thread.native_handle(), sizeof allowed, &allowed);
#endif
}

int cores_allowed() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

}  // namespace

// More threads than a quota of CPU time pays for would all be stopped for part of each period.
int cpu_cores() {
  return static_cast<int>(std::min<double>(cores_allowed(), std::ceil(cgroup_limits().cores)));
}

void repeat_on_threads(int threads, const std::function<bool(int)>& step) {
  FirstException failure;
  const auto repeat = [&](int thread) {
    while (!failure.occurred() && step(thread)) {
    }
  };
  std::vector<std::thread> helpers;  // Apple's library lacks std::jthread
  failure.attempt([&] {
    for (int thread = 1; thread < threads; ++thread)
      move_off_this_core(
          helpers.emplace_back([&, thread] { failure.attempt([&] { repeat(thread); }); }));
    repeat(0);
  });
  for (std::thread& helper : helpers) helper.join();
  failure.rethrow();
}

}  // namespace riskset::detail
