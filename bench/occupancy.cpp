// The launch that each size of data gets, and how many of its warps a multiprocessor holds.
// occupancy ARCHITECTURE SMALL_REGISTERS QUICK_REGISTERS GENERAL_REGISTERS
#include <cstdio>
#include <string>

#include "launch_plan.hpp"
#include "work.hpp"

namespace {

using namespace riskset::detail;

struct Multiprocessor {
  int warps;
  int blocks;
  std::size_t shared_bytes;
};

Multiprocessor multiprocessor_of(int architecture) {
  if (architecture == 80) return {64, 32, std::size_t{164} << 10};
  return architecture == 90 ? Multiprocessor{64, 32, std::size_t{228} << 10}
                            : Multiprocessor{48, 24, std::size_t{100} << 10};
}

constexpr std::size_t kReservedBytes = 1024;

LaunchPlan launch_for(bench::Size size, const Multiprocessor& unit) {
  Plan plan;
  Layout& layout = plan.model.layout;
  layout.rows = plan.draw.units = size.rows;
  layout.groups = size.rows * 3 / 4;
  layout.slots = layout.rows + layout.groups;
  plan.model.terms = plan.model.columns = plan.model.targets = size.terms;
  return plan_launch(
      {{plan}}, {100, unit.shared_bytes - kReservedBytes, unit.shared_bytes, std::size_t{16} << 30},
      1);
}

// Each of its four schedulers has a quarter of the 65,536 registers, and gives them out by eights.
// Shared memory goes by 128 bytes. Returns the share of the warps.
double print_kernel(std::size_t shared_bytes, int threads, int registers,
                    const Multiprocessor& unit) {
  const int warps = threads / kWarpThreads;
  const int by_registers = 4 * (16384 / ((registers + 7) / 8 * 8 * kWarpThreads)) / warps;
  const auto by_memory =
      static_cast<int>(unit.shared_bytes / ((shared_bytes + 127) / 128 * 128 + kReservedBytes));
  const int resident = warps * std::min({by_registers, by_memory, unit.blocks, unit.warps / warps});
  std::printf(" %.1f | %d (%d%%) |", static_cast<double>(shared_bytes) / 1024, resident,
              100 * resident / unit.warps);
  return static_cast<double>(resident) / unit.warps;
}

}  // namespace

int main(int count, char** words) {
  if (count != 5) return 2;
  const int architecture = std::stoi(words[1]);
  const Multiprocessor unit = multiprocessor_of(architecture);
  std::vector<bench::Size> sizes(bench::kSizes.begin(), bench::kSizes.end());
  sizes.push_back({1'000'000, 10});
  double least = 1;
  for (const bench::Size size : sizes) {
    const LaunchPlan launch = launch_for(size, unit);
    const bool quick = launch.has_quick();
    const int threads = quick ? launch.block_threads : kSmallBlockThreads;
    std::printf("| sm_%d | %d x %d | %s | %d x %d |", architecture, size.rows, size.terms,
                quick ? "quick" : "small", launch.parts, threads);
    least =
        std::min(least, print_kernel(quick ? launch.quick.shared_bytes : launch.small_shared_bytes,
                                     threads, std::stoi(words[quick ? 3 : 2]), unit));
    print_kernel(launch.general.shared_bytes, launch.block_threads, std::stoi(words[4]), unit);
    std::printf("\n");
  }
  if (architecture != 80 || least >= 1.0 / 3) return 0;
  std::printf("That is less than a third of the warps.\n");
  return 1;
}
