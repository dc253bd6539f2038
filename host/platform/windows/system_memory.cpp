#include "platform/memory.hpp"
#include "platform/windows/system.hpp"

namespace riskset::detail {
namespace {

MEMORYSTATUSEX memory_status() {
  MEMORYSTATUSEX status{.dwLength = sizeof status};
  ::GlobalMemoryStatusEx(&status);
  return status;
}

}  // namespace

double total_memory() { return static_cast<double>(memory_status().ullTotalPhys); }

double free_memory(const std::string& /*root*/) {
  return static_cast<double>(memory_status().ullAvailPhys);
}

}  // namespace riskset::detail
