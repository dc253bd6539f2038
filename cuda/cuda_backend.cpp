// Makes a back end of one GPU or several.
#include <algorithm>

#include "dispatch.hpp"
#include "plan/device_replicates.hpp"

namespace riskset::detail {
namespace {

// Throws if it cannot run the kernels.
std::string start_gpu(int device, DeviceLimits& limits) {
  const DeviceScope scope(device);
  const cudaDeviceProp properties = properties_of(device);
  std::string name = name_of(properties);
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

std::unique_ptr<Backend> make_cuda_backend(const std::vector<int>& devices, void* stream) {
  return std::make_unique<CudaBackend>(devices, stream);
}

}  // namespace riskset::detail
