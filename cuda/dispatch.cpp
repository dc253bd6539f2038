// Each GPU has two streams, so that one batch's tail and its transfer overlap the next batch. A
// stream takes the next batch when it is free, so a faster GPU does more.
#include "dispatch.hpp"

#include <chrono>
#include <deque>
#include <optional>
#include <thread>
#include <utility>

#include "batch_sizer.hpp"
#include "plan/device_jobs.hpp"
#include "plan/device_table.hpp"

namespace riskset::detail {
namespace {

std::size_t free_bytes_of(const Gpu& gpu) {
  const DeviceScope scope(gpu.queue->device());
  std::size_t free_bytes = 0;
  std::size_t total_bytes = 0;
  check(cudaMemGetInfo(&free_bytes, &total_bytes), "asking for the free GPU memory");
  return free_bytes;
}

LaunchPlan plan_within(const Gpu& gpu, std::size_t bytes, const std::vector<Job>& jobs,
                       std::int64_t replicates) {
  DeviceLimits limits = gpu.limits;
  limits.free_bytes = bytes;
  return plan_launch(jobs, limits, replicates);
}

LaunchPlan plan_or_refuse(const Gpu& gpu, const std::vector<Job>& jobs, std::int64_t replicates) {
  const std::size_t free_bytes = free_bytes_of(gpu);
  const LaunchPlan plan = plan_within(gpu, free_bytes, jobs, replicates);
  if (plan.batch > 0) return plan;
  throw Error("one replicate needs " +
              std::to_string(std::max(plan.general.global_bytes, plan.quick.global_bytes)) +
              " bytes of memory on GPU " + std::to_string(gpu.queue->device()) + ", and " +
              std::to_string(free_bytes) + " are free; use the CPU back end");
}

// A stream, with the memory of the batch that it is working on.
class StreamWorker {
 public:
  StreamWorker(std::shared_ptr<const Queue> queue, const Batch& batch, int home)
      : queue_(std::move(queue)),
        batch_(batch),
        home_(home),
        sizer_(batch.launch.wave, batch.launch.batch),
        workspace_(*queue_, batch.launch.workspace_bytes(), "the workspace") {
    batch_.workspace = workspace_.data();
    if (queue_->device() != home)
      staging_.emplace(*queue_, table_shape(batch.only_job.plan, batch.launch.batch));
  }
  StreamWorker(const StreamWorker&) = delete;
  StreamWorker& operator=(const StreamWorker&) = delete;
  ~StreamWorker() {
    clean_up_on(queue_->device(), [&] { return cudaStreamSynchronize(queue_->stream()); });
  }

  [[nodiscard]] bool busy() const { return batch_.count > 0; }

  // Returns how many replicates it takes.
  int start(std::int64_t first, const ReplicateTable& table) {
    const DeviceScope scope(queue_->device());
    batch_.first = first;
    batch_.count = static_cast<int>(std::min<std::int64_t>(sizer_.size(), table.count - first));
    started_ = Clock::now();
    const ReplicateTable own = staging_ ? staging_->view(first) : table;
    constexpr const char* kDoing = "starting a batch of replicates";
    check(cudaMemsetAsync(own.ending + (first - own.first), static_cast<int>(kPending),
                          batch_.count, queue_->stream()),
          kDoing);
    if (batch_.launch.small_shared_bytes > 0)
      check(launch_small(batch_, own, queue_->stream()), kDoing);
    if (batch_.launch.has_quick()) check(launch_quick(batch_, own, queue_->stream()), kDoing);
    check(launch_general(batch_, own, queue_->stream()), kDoing);
    if (staging_) staging_->send(*queue_, batch_.count, home_, table, first);
    return batch_.count;
  }

  // Returns how many replicates have just been finished.
  int collect(bool waits) {
    const DeviceScope scope(queue_->device());
    const cudaError_t status =
        waits ? cudaStreamSynchronize(queue_->stream()) : cudaStreamQuery(queue_->stream());
    if (status == cudaErrorNotReady) {
      forgive(status);
      return 0;
    }
    check(status, "running a batch of replicates");
    sizer_.note(batch_.count, std::chrono::duration<double>(Clock::now() - started_).count());
    return std::exchange(batch_.count, 0);
  }

 private:
  using Clock = std::chrono::steady_clock;

  std::shared_ptr<const Queue> queue_;
  Batch batch_;
  int home_;  // the device of the run's table
  BatchSizer sizer_;
  Clock::time_point started_;
  DeviceArray<std::byte> workspace_;
  std::optional<DeviceTable> staging_;
};

void add_workers(const Gpu& gpu, const DeviceJobs& on_device, const std::vector<Job>& jobs,
                 std::int64_t per_job, std::int64_t share, int home,
                 std::deque<StreamWorker>& workers) {
  LaunchPlan plan = plan_or_refuse(gpu, jobs, share);
  const LaunchPlan halved = plan_within(gpu, free_bytes_of(gpu) / 2, jobs, share);
  const bool two =
      !gpu.keeps_to_queue && std::min(plan.batch, 2 * plan.wave) < share && halved.batch > 0;
  const Batch batch{on_device.first(), on_device.if_several(), per_job, two ? halved : plan};
  workers.emplace_back(gpu.queue, batch, home);
  if (two) workers.emplace_back(std::make_shared<const Queue>(gpu.queue->device()), batch, home);
}

}  // namespace

void solve_on(const std::vector<Gpu>& gpus, const std::vector<Job>& jobs, std::int64_t per_job,
              const ReplicateTable& table, const Progress& progress) {
  constexpr std::chrono::microseconds kPause{50};
  const std::int64_t share = (table.count + std::ssize(gpus) - 1) / std::ssize(gpus);
  std::deque<DeviceJobs> copies;
  std::deque<StreamWorker> workers;
  std::int64_t next = 0;
  // Each GPU is at work while the next gets its data.
  for (const Gpu& gpu : gpus) {
    if (next == table.count) break;
    const std::size_t first_worker = workers.size();
    add_workers(gpu, copies.emplace_back(*gpu.queue, jobs), jobs, per_job, share,
                gpus.front().queue->device(), workers);
    next += workers[first_worker].start(next, table);
  }
  for (std::int64_t done = 0; done < table.count;) {
    const std::int64_t before = done;
    for (StreamWorker& worker : workers) {
      if (worker.busy()) done += worker.collect(workers.size() == 1);
      if (!worker.busy() && next < table.count) next += worker.start(next, table);
    }
    if (done == before) std::this_thread::sleep_for(kPause);
    if (done > before && progress) progress(done);
  }
}

DrawnHistories draw_on(const Gpu& gpu, const Job& job, int count) {
  const Queue& queue = *gpu.queue;
  DrawnHistories histories(flat_index(count, job.plan.model.layout.rows, 0));
  const DeviceArray<DrawnRow> drawn(queue, histories.size(), "the histories");
  const DeviceJobs on_device(queue, {job});
  const LaunchPlan plan = plan_or_refuse(gpu, {job}, count);
  const DeviceArray<std::byte> workspace(queue, plan.general.global_bytes * plan.general.resident,
                                         "the workspace");
  const DeviceScope scope(queue.device());
  check(cudaMemsetAsync(drawn.data(), 0, drawn.size() * sizeof(DrawnRow), queue.stream()),
        "clearing the histories' padding");
  check(launch_draw({on_device.first(), nullptr, count, plan, workspace.data(), 0, count},
                    drawn.data(), queue.stream()),
        "starting to draw the histories");
  drawn.download(histories);
  return histories;
}

}  // namespace riskset::detail
