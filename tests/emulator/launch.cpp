// Runs a launch's blocks one after another.
#include "runtime/launch.hpp"

#include "emulator/block.hpp"

const char* const stand_in::kDeviceName = "emulator";
const bool stand_in::kKernelsMarkWhatTheySet = false;

namespace emulator {

cudaError_t launch(const cudaLaunchConfig_t& config, const void* kernel,
                   const std::function<void()>& body) {
  return stand_in::launch(config, kernel, [config, body]() -> std::string {
    gridDim = config.gridDim;
    for (unsigned index = 0; index < config.gridDim.x; ++index) {
      const std::string fault =
          run_block({index, config.blockDim.x, config.dynamicSmemBytes}, body);
      if (!fault.empty()) return "block " + std::to_string(index) + ": " + fault;
    }
    return {};
  });
}

}  // namespace emulator
