// Moves a plan to a GPU and runs it in batches.
#include <algorithm>

#include "device_jobs.hpp"
#include "device_replicates.hpp"
#include "kernels.hpp"
#include "replicate/backend.hpp"
#include "runtime.hpp"

namespace riskset::detail {
namespace {

class CudaBackend final : public Backend {
 public:
  explicit CudaBackend(int device) : device_(device) {
    const DeviceScope scope(device);
    cudaDeviceProp properties{};
    check(cudaGetDeviceProperties(&properties, device), "reading the GPU's properties");
    description_ = std::string(properties.name) + ", sm_" + std::to_string(properties.major) +
                   std::to_string(properties.minor);
    check(load_kernels(), "loading the kernels for " + description_);
    limits_.multiprocessors = properties.multiProcessorCount;
    limits_.shared_per_block = properties.sharedMemPerBlockOptin;
    limits_.shared_per_multiprocessor = properties.sharedMemPerMultiprocessor;
  }

  [[nodiscard]] std::string name() const override { return RISKSET_CUDA_BACKEND_NAME; }
  [[nodiscard]] std::string device() const override { return description_; }

  [[nodiscard]] std::unique_ptr<Replicates> solve(const std::vector<Job>& jobs, std::int64_t count,
                                                  const Progress& progress) const override {
    const DeviceScope scope(device_);
    auto replicates = std::make_unique<DeviceReplicates>(
        device_, table_shape(jobs.front().plan, jobs.size() * count));
    run_batches(jobs, count, progress,
                [&](const Batch& batch) { return launch_solve(batch, replicates->table()); });
    return replicates;
  }

  [[nodiscard]] DrawnHistories draw(const Plan& plan, std::int64_t first,
                                    int count) const override {
    const DeviceScope scope(device_);
    DrawnHistories histories(cell(count, plan.model.layout.rows, 0));
    const DeviceArray<DrawnRow> drawn(histories.size(), "the histories");
    run_batches({{plan, first}}, count, {},
                [&](const Batch& batch) { return launch_draw(batch, drawn.data()); });
    drawn.download(histories);
    return histories;
  }

 private:
  template <class Launch>
  void run_batches(const std::vector<Job>& jobs, std::int64_t per_job, const Progress& progress,
                   Launch launch) const {
    const DeviceJobs on_device(jobs);
    const std::int64_t count = per_job * std::ssize(jobs);
    DeviceLimits limits = limits_;
    std::size_t total_bytes = 0;
    check(cudaMemGetInfo(&limits.free_bytes, &total_bytes), "asking for the free GPU memory");
    Batch batch{on_device.first(), on_device.if_several(), per_job,
                plan_launch(jobs, limits, count)};
    if (batch.launch.batch == 0) {
      throw Error("one replicate needs " + std::to_string(batch.launch.global_bytes) +
                  " bytes of GPU memory, and " + std::to_string(limits.free_bytes) +
                  " are free; use the CPU back end");
    }
    const DeviceArray<std::byte> workspace(batch.launch.global_bytes * batch.launch.batch,
                                           "the workspace");
    batch.workspace = workspace.data();
    for (std::int64_t done = 0; done < count;) {
      batch.first = done;
      batch.blocks = static_cast<int>(std::min<std::int64_t>(batch.launch.batch, count - done));
      check(launch(batch), "starting a batch of replicates");
      check(cudaStreamSynchronize(nullptr), "running a batch of replicates");
      done += batch.blocks;
      if (progress) progress(done);
    }
  }

  int device_;
  std::string description_;
  DeviceLimits limits_;
};

}  // namespace

CudaSurvey survey_cuda(std::size_t wanted) {
  CudaSurvey survey{RISKSET_CUDA_BACKEND_NAME, 0, {}, {}};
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
  for (int device = 0; device < devices && survey.usable.size() < wanted; ++device) {
    try {
      survey.usable.push_back(std::make_unique<CudaBackend>(device));
    } catch (const Error& error) {
      survey.problems.push_back("GPU " + std::to_string(device) + ": " + error.what());
    }
  }
  return survey;
}

}  // namespace riskset::detail
