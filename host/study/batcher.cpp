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
#include "riskset/error.hpp"
#include "study/fiber.hpp"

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
struct Workshop {
  const Backend& backend;
  const Batching& batching;
  const BatchTask& task;
  std::atomic<std::int64_t> next = 0;
  std::atomic<std::int64_t> done = 0;
  std::atomic<std::int64_t> batches = 0;
  std::atomic<bool> stopping = false;
  std::mutex backend_mutex{};
  std::mutex error_mutex{};
  std::exception_ptr error{};

  // Nothing may be thrown out of a fiber or a thread.
  template <class Work>
  void attempt(Work work) {
    try {
      work();
    } catch (...) {
      const std::lock_guard lock(error_mutex);
      if (!stopping.exchange(true)) error = std::current_exception();
    }
  }

  void go_on() const {
    if (stopping) throw Cancelled("the study was stopped");
  }

  [[nodiscard]] std::unique_lock<std::mutex> take_backend() {
    return batching.exclusive ? std::unique_lock(backend_mutex) : std::unique_lock<std::mutex>();
  }
};

// One item under way, and the back end as it sees it.
class Seat final : public Backend {
 public:
  explicit Seat(Workshop& workshop) : workshop_(workshop) {}

  [[nodiscard]] std::string name() const override { return workshop_.backend.name(); }
  [[nodiscard]] std::string device() const override { return workshop_.backend.device(); }
  [[nodiscard]] std::string arithmetic() const override { return workshop_.backend.arithmetic(); }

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
    request = {.errand = [&] { histories = workshop_.backend.draw(plan, first, count); }};
    wait();
    return histories;
  }

  void start(std::int64_t item) {
    body_ = [this, item] {
      workshop_.attempt([&] {
        workshop_.go_on();
        workshop_.task(item, *this);
        ++workshop_.done;
      });
    };
    fiber.start(body_);
  }

  // For a share of a table, or else an errand. The back end is only ever called on a thread's own
  // stack, since a GPU's driver may need a large one.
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
    workshop_.go_on();
  }

  Workshop& workshop_;
  std::function<void()> body_;
};

void solve_together(const std::vector<Seat*>& seats, Workshop& workshop) {
  const std::int64_t count = seats.front()->request.count;
  std::vector<Job> jobs;
  for (Seat* seat : seats) {
    seat->request.start = count * std::ssize(jobs);
    jobs.insert(jobs.end(), seat->request.jobs->begin(), seat->request.jobs->end());
  }
  const auto table = std::make_shared<const HostTable>(
      workshop.backend.solve(jobs, count, [&](std::int64_t) { workshop.go_on(); })->to_host());
  for (Seat* seat : seats) seat->request.table = table;
  ++workshop.batches;
}

void serve(const std::vector<Seat*>& seats, Workshop& workshop) {
  using Kind = std::tuple<std::size_t, std::size_t, std::size_t, int, Statistic, DrawKind>;
  const std::unique_lock lock = workshop.take_backend();
  std::map<Kind, std::vector<Seat*>> alike;
  for (Seat* seat : seats) {
    if (seat->request.errand) {
      seat->request.errand();
    } else if (seat->request.jobs->size() > 1) {
      solve_together({seat}, workshop);  // an inner bootstrap, whose rows vary
    } else {
      const Plan& plan = seat->request.jobs->front().plan;
      const TableShape shape = table_shape(plan, seat->request.count);
      alike[{shape.replicates, shape.values, shape.scores, plan.model.layout.rows, plan.statistic,
             plan.draw.kind}]
          .push_back(seat);
    }
  }
  for (const auto& [kind, group] : alike) solve_together(group, workshop);
}

// The last batches are smaller, so that the threads finish together.
std::pair<std::int64_t, std::int64_t> claim_items(Workshop& workshop) {
  const auto [items, batch, threads, exclusive] = workshop.batching;
  const std::int64_t share = threads == 1 ? batch : (items - workshop.next) / threads / 2;
  const std::int64_t size = std::clamp<std::int64_t>(share, 1, batch);
  const std::int64_t first = workshop.next.fetch_add(size);
  return {first, std::min(size, items - first)};
}

// Every fiber that was started is run to its end, if only to unwind it.
void work_through_items(Workshop& workshop) {
  std::deque<Seat> seats;
  while (!workshop.stopping) {
    const auto [first, count] = claim_items(workshop);
    if (count <= 0) return;
    while (std::ssize(seats) < count) seats.emplace_back(workshop);
    std::vector<Seat*> busy;
    for (std::int64_t k = 0; k < count; ++k) busy.emplace_back(&seats[k])->start(first + k);
    while (!busy.empty()) {
      for (Seat* seat : busy) seat->fiber.resume();
      std::erase_if(busy, [](const Seat* seat) { return seat->fiber.finished(); });
      workshop.attempt([&] { serve(busy, workshop); });
    }
  }
}

}  // namespace

std::int64_t run_in_batches(const Backend& backend, const Batching& batching, const BatchTask& task,
                            const Progress& progress) {
  constexpr std::chrono::milliseconds kPause{100};
  Workshop workshop{backend, batching, task};
  std::vector<std::future<void>> workers;
  workshop.attempt([&] {
    while (std::ssize(workers) < batching.threads) {
      workers.push_back(std::async(
          std::launch::async, [&] { workshop.attempt([&] { work_through_items(workshop); }); }));
    }
    for (const std::future<void>& worker : workers) {
      while (worker.wait_for(kPause) != std::future_status::ready) progress(workshop.done);
    }
  });
  workers.clear();
  if (workshop.error) std::rethrow_exception(workshop.error);
  progress(workshop.done);
  return workshop.batches;
}

}  // namespace riskset::detail
