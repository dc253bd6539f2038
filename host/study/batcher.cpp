#include "study/batcher.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <deque>
#include <future>
#include <map>
#include <mutex>
#include <utility>

#include "cpu/host_replicates.hpp"
#include "platform/fiber.hpp"
#include "platform/first_exception.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// The replicates from `start`, as many as `shape` has.
std::unique_ptr<Replicates> slice_of(const HostTable& whole, std::int64_t start,
                                     const TableShape& shape) {
  auto part = std::make_unique<HostReplicates>(HostTable(shape));
  const auto copy = [&](const auto& from, auto* to) {
    for (std::size_t first = start; first < from.size(); first += whole.ending.size())
      to = std::copy_n(from.data() + first, shape.replicates, to);
  };
  const ReplicateTable& table = part->table();
  copy(whole.value, table.value);
  copy(whole.std_error, table.std_error);
  copy(whole.score, table.score);
  copy(whole.ending, table.ending);
  return part;
}

// What the threads have in common.
struct SharedWork {
  const Backend& backend;
  const Batching& batching;
  const BatchTask& task;
  std::atomic<std::int64_t> next = 0;
  std::atomic<std::int64_t> done = 0;
  std::atomic<std::int64_t> batches = 0;
  std::mutex backend_mutex{};
  FirstException failure{};

  void go_on() const {
    if (failure.occurred()) throw Cancelled("the study was stopped");
  }

  [[nodiscard]] std::unique_lock<std::mutex> take_backend() {
    return batching.exclusive ? std::unique_lock(backend_mutex) : std::unique_lock<std::mutex>();
  }
};

// One item under way, and the back end as it sees it.
class FiberBackend final : public Backend {
 public:
  explicit FiberBackend(SharedWork& shared) : shared_(shared) {}

  [[nodiscard]] std::string name() const override { return shared_.backend.name(); }
  [[nodiscard]] std::string device() const override { return shared_.backend.device(); }
  [[nodiscard]] std::string arithmetic() const override { return shared_.backend.arithmetic(); }

  [[nodiscard]] std::unique_ptr<Replicates> adopt(HostTable table) const override {
    return std::make_unique<HostReplicates>(std::move(table));
  }

  [[nodiscard]] std::unique_ptr<Replicates> solve(const std::vector<Job>& jobs, std::int64_t count,
                                                  const Progress& /*progress*/) const override {
    request = {.jobs = &jobs, .count = count};
    wait();
    return slice_of(*std::exchange(request.table, nullptr), request.start,
                    table_shape(jobs.front().plan, count * jobs.size()));
  }

  [[nodiscard]] DrawnHistories draw(const Plan& plan, std::int64_t first,
                                    int count) const override {
    DrawnHistories histories;
    request = {.errand = [&] { histories = shared_.backend.draw(plan, first, count); }};
    wait();
    return histories;
  }

  void start(std::int64_t item) {
    body_ = [this, item] {
      shared_.failure.attempt([&] {
        shared_.go_on();
        shared_.task(item, *this);
        ++shared_.done;
      });
    };
    fiber.start(body_);
  }

  // What the fiber waits for: its jobs' replicates, or else some other call of the back end, an
  // errand. The back end is only ever called on a thread's own stack, since a GPU's driver may need
  // a large one.
  mutable struct Request {
    const std::vector<Job>* jobs = nullptr;
    std::int64_t count = 0;
    std::shared_ptr<const HostTable> table{};
    std::int64_t start = 0;  // of its replicates in that
    std::function<void()> errand{};
  } request;
  mutable Fiber fiber;

 private:
  void wait() const {
    fiber.yield();
    shared_.go_on();
  }

  SharedWork& shared_;
  std::function<void()> body_;
};

void solve_together(const std::vector<FiberBackend*>& members, SharedWork& shared) {
  const std::int64_t count = members.front()->request.count;
  std::vector<Job> jobs;
  for (FiberBackend* member : members) {
    member->request.start = count * std::ssize(jobs);
    jobs.insert(jobs.end(), member->request.jobs->begin(), member->request.jobs->end());
  }
  const auto table = std::make_shared<const HostTable>(
      shared.backend.solve(jobs, count, [&](std::int64_t) { shared.go_on(); })->to_host());
  for (FiberBackend* member : members) member->request.table = table;
  ++shared.batches;
}

void serve(const std::vector<FiberBackend*>& members, SharedWork& shared) {
  using Kind = std::tuple<std::size_t, std::size_t, std::size_t, int, Statistic, DrawKind>;
  const std::unique_lock lock = shared.take_backend();
  std::map<Kind, std::vector<FiberBackend*>> alike;
  for (FiberBackend* member : members) {
    if (member->request.errand) {
      member->request.errand();
    } else if (member->request.jobs->size() > 1) {
      solve_together({member}, shared);  // an inner bootstrap, whose rows vary
    } else {
      const Plan& plan = member->request.jobs->front().plan;
      const TableShape shape = table_shape(plan, member->request.count);
      alike[{shape.replicates, shape.values, shape.scores, plan.model.layout.rows, plan.statistic,
             plan.draw.kind}]
          .push_back(member);
    }
  }
  for (const auto& [kind, group] : alike) solve_together(group, shared);
}

// The last batches are smaller, so that the threads finish together.
std::pair<std::int64_t, std::int64_t> claim_items(SharedWork& shared) {
  const auto [items, batch, threads, exclusive] = shared.batching;
  const std::int64_t share = threads == 1 ? batch : (items - shared.next) / threads / 2;
  const std::int64_t size = std::clamp<std::int64_t>(share, 1, batch);
  const std::int64_t first = shared.next.fetch_add(size);
  return {first, std::min(size, items - first)};
}

// Every fiber that was started is run to its end, if only to unwind it.
void work_through_items(SharedWork& shared) {
  std::deque<FiberBackend> members;
  while (!shared.failure.occurred()) {
    const auto [first, count] = claim_items(shared);
    if (count <= 0) return;
    while (std::ssize(members) < count) members.emplace_back(shared);
    std::vector<FiberBackend*> busy;
    for (std::int64_t k = 0; k < count; ++k) busy.emplace_back(&members[k])->start(first + k);
    while (!busy.empty()) {
      for (FiberBackend* member : busy) member->fiber.resume();
      std::erase_if(busy, [](const FiberBackend* member) { return member->fiber.finished(); });
      shared.failure.attempt([&] { serve(busy, shared); });
    }
  }
}

}  // namespace

std::int64_t run_in_batches(const Backend& backend, const Batching& batching, const BatchTask& task,
                            const Progress& progress) {
  constexpr std::chrono::milliseconds kPause{100};
  SharedWork shared{backend, batching, task};
  std::vector<std::future<void>> workers;
  shared.failure.attempt([&] {
    while (std::ssize(workers) < batching.threads) {
      workers.push_back(std::async(std::launch::async, [&] {
        shared.failure.attempt([&] { work_through_items(shared); });
      }));
    }
    for (const std::future<void>& worker : workers) {
      while (worker.wait_for(kPause) != std::future_status::ready) progress(shared.done);
    }
  });
  workers.clear();
  shared.failure.rethrow();
  progress(shared.done);
  return shared.batches;
}

}  // namespace riskset::detail
