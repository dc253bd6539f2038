// Finds the GPUs without starting any, and says why one cannot be used.
#include <algorithm>
#include <initializer_list>

#include "replicate/plan/backend.hpp"
#include "runtime.hpp"

namespace riskset::detail {
namespace {

// Such as 86 for sm_86. Both lists are empty if CMake was given a word such as `native`.
constexpr std::initializer_list<int> kMachineCode{RISKSET_MACHINE_CODE};
constexpr std::initializer_list<int> kPtx{RISKSET_PTX};

std::string version_name(int version) {
  return std::to_string(version / 1000) + "." + std::to_string(version % 1000 / 10);
}

void explain_absence(cudaError_t status, CudaSurvey& survey) {
  int driver = 0;
  forgive(cudaDriverGetVersion(&driver));
  // CUDA gives the same status if there is no driver at all.
  survey.has_hardware =
      status == cudaErrorInsufficientDriver ? driver > 0 : status != cudaErrorNoDevice;
  if (status == cudaErrorInsufficientDriver && driver > 0) {
    survey.problems.push_back("the NVIDIA driver serves CUDA " + version_name(driver) +
                              ", and this build needs " + std::to_string(CUDART_VERSION / 1000) +
                              ".0; update the driver, or build riskset with an older CUDA Toolkit");
  } else {
    survey.problems.push_back(std::string("no GPU with a working NVIDIA driver was found (") +
                              cudaGetErrorString(status) + ")");
  }
}

// Machine code serves the later GPUs of its own generation, and PTX all later ones.
UsableGpu describe_gpu(int device) {
  const cudaDeviceProp properties = properties_of(device);
  const int own = 10 * properties.major + properties.minor;
  const bool runs = std::ranges::any_of(
      kMachineCode, [own](int built) { return built / 10 == own / 10 && built <= own; });
  const bool compiles = std::ranges::any_of(kPtx, [own](int built) { return built <= own; });
  if (!runs && !compiles && kMachineCode.size() + kPtx.size() > 0) {
    throw Error("this build has no code for " + name_of(properties) +
                "; build riskset with -DCMAKE_CUDA_ARCHITECTURES=" + std::to_string(own));
  }
  return {device, name_of(properties), !runs && compiles};
}

}  // namespace

CudaSurvey survey_cuda() {
  CudaSurvey survey{RISKSET_CUDA_BACKEND_NAME};
  const cudaError_t status = cudaGetDeviceCount(&survey.devices);
  if (status != cudaSuccess || survey.devices == 0) {
    static_cast<void>(cudaGetLastError());
    survey.devices = 0;
    explain_absence(status == cudaSuccess ? cudaErrorNoDevice : status, survey);
    return survey;
  }
  survey.has_hardware = true;
  check(cudaGetDevice(&survey.current), "asking for the current GPU");
  for (int turn = 0; turn < survey.devices; ++turn) {
    const int device = (survey.current + turn) % survey.devices;
    try {
      survey.usable.push_back(describe_gpu(device));
    } catch (const Error& error) {
      survey.problems.push_back("GPU " + std::to_string(device) + ": " + error.what());
    }
  }
  return survey;
}

}  // namespace riskset::detail
