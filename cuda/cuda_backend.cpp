// Finds the GPUs, and makes a back end of one or several.
#include <algorithm>

#include "dispatch.hpp"
#include "plan/device_replicates.hpp"

namespace riskset::detail {
namespace {

// Throws if it cannot run the kernels.
std::string start_gpu(int device, DeviceLimits& limits) {
  const DeviceScope scope(device);
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, device), "reading the GPU's properties");
  std::string name = std::string(properties.name) + ", sm_" + std::to_string(properties.major) +
                     std::to_string(properties.minor);
  check(load_kernels(), "loading the kernels for " + name);
  limits = {properties.multiProcessorCount, properties.sharedMemPerBlockOptin,
            properties.sharedMemPerMultiprocessor};
  return name;
}

class CudaBackend final : public Backend {
 public:
  CudaBackend(const std::vector<int>& devices, void* stream) {
    for (const int device : devices) {
      Gpu& gpu = gpus_.emplace_back();
      names_.push_back(start_gpu(device, gpu.limits));
      gpu.queue = std::make_shared<const Queue>(device, static_cast<cudaStream_t>(stream));
      gpu.keeps_to_queue = stream != nullptr;
    }
  }

  [[nodiscard]] std::string name() const override { return RISKSET_CUDA_BACKEND_NAME; }

  [[nodiscard]] std::string device() const override {
    return gpus_.size() == 1 ? arithmetic()
                             : std::to_string(gpus_.size()) + " GPUs: " + arithmetic();
  }

  [[nodiscard]] std::string arithmetic() const override {
    std::string kinds;
    for (auto name = names_.begin(); name != names_.end(); ++name) {
      if (std::find(names_.begin(), name, *name) == name)
        kinds += (kinds.empty() ? "" : "; ") + *name;
    }
    return kinds;
  }

  [[nodiscard]] std::unique_ptr<Replicates> solve(const std::vector<Job>& jobs, std::int64_t count,
                                                  const Progress& progress) const override {
    auto replicates = std::make_unique<DeviceReplicates>(
        gpus_.front().queue, table_shape(jobs.front().plan, jobs.size() * count));
    solve_on(gpus_, jobs, count, replicates->table().view(), progress);
    return replicates;
  }

  [[nodiscard]] std::unique_ptr<Replicates> adopt(HostTable table) const override {
    auto replicates = std::make_unique<DeviceReplicates>(gpus_.front().queue, table.shape());
    replicates->table().upload(table);
    return replicates;
  }

  [[nodiscard]] DrawnHistories draw(const Plan& plan, std::int64_t first,
                                    int count) const override {
    return draw_on(gpus_.front(), {plan, first}, count);
  }

 private:
  std::vector<Gpu> gpus_;
  std::vector<std::string> names_;
};

}  // namespace

CudaSurvey survey_cuda(std::size_t wanted) {
  CudaSurvey survey{RISKSET_CUDA_BACKEND_NAME};
  int devices = 0;
  const cudaError_t status = cudaGetDeviceCount(&devices);
  if (status != cudaSuccess || devices == 0) {
    static_cast<void>(cudaGetLastError());
    const cudaError_t cause = status == cudaSuccess ? cudaErrorNoDevice : status;
    survey.problems.push_back(std::string("no GPU with a working NVIDIA driver was found (") +
                              cudaGetErrorString(cause) + ")");
    return survey;
  }
  survey.devices = devices;
  survey.current = current_device();
  for (int turn = 0; turn < devices && survey.usable.size() < wanted; ++turn) {
    const int device = (survey.current + turn) % devices;
    try {
      DeviceLimits unused;
      survey.usable.push_back({device, start_gpu(device, unused)});
    } catch (const Error& error) {
      survey.problems.push_back("GPU " + std::to_string(device) + ": " + error.what());
    }
  }
  return survey;
}

std::unique_ptr<Backend> make_cuda_backend(const std::vector<int>& devices, void* stream) {
  return std::make_unique<CudaBackend>(devices, stream);
}

}  // namespace riskset::detail
