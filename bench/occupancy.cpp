// The launch that each size of data gets, and how many of its warps a multiprocessor holds.
// occupancy ARCHITECTURE QUICK_REGISTERS GENERAL_REGISTERS, or occupancy alone for the roofline.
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
  plan.model.terms = plan.model.targets = size.terms;
  return plan_launch(
      {{plan}}, {100, unit.shared_bytes - kReservedBytes, unit.shared_bytes, std::size_t{16} << 30},
      1);
}

// Each of its four schedulers has a quarter of the 65,536 registers, and gives them out by eights.
void print_kernel(const KernelPlan& kernel, int threads, int registers,
                  const Multiprocessor& unit) {
  const int warps = threads / kWarpThreads;
  const int by_registers = 4 * (16384 / ((registers + 7) / 8 * 8 * kWarpThreads)) / warps;
  const auto by_memory =
      static_cast<int>(unit.shared_bytes / (kernel.shared_bytes + kReservedBytes));
  const int resident = warps * std::min({by_registers, by_memory, unit.blocks, unit.warps / warps});
  std::printf(" %.1f | %d (%d%%) |", static_cast<double>(kernel.shared_bytes) / 1024, resident,
              100 * resident / unit.warps);
}

// Three evaluations in single precision and one in double, at the peak rate, and nothing else.
void print_roofline() {
  constexpr double kSingleRate = 64e6;  // operations in a microsecond
  constexpr double kDoubleRate = 1e6;
  std::printf("| n x p | all four in double (us) | as built (us) |\n|---|--:|--:|\n");
  for (const bench::Size size : bench::kSizes) {
    const double operations = bench::full_operations(size);
    std::printf("| %d x %d | %.2g | %.2g |\n", size.rows, size.terms, 4 * operations / kDoubleRate,
                operations * (3 / kSingleRate + 1 / kDoubleRate));
  }
}

}  // namespace

int main(int count, char** words) {
  if (count != 4) {
    print_roofline();
    return 0;
  }
  const Multiprocessor unit = multiprocessor_of(std::stoi(words[1]));
  for (const bench::Size size :
       {bench::kSizes[0], bench::kSizes[1], bench::kSizes[2], bench::kSizes[3], {1'000'000, 10}}) {
    const LaunchPlan launch = launch_for(size, unit);
    std::printf("| sm_%s | %d x %d | %d x %d |", words[1], size.rows, size.terms, launch.parts,
                launch.block_threads);
    print_kernel(launch.quick, launch.block_threads, std::stoi(words[2]), unit);
    print_kernel(launch.general, launch.block_threads, std::stoi(words[3]), unit);
    std::printf("\n");
  }
}
