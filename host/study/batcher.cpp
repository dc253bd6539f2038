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
#include "study/batch_part.hpp"

namespace riskset::detail {
namespace {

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
class FiberBackend final : public Backend, public Messenger {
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
    return part_of(std::move(request.solved), request.start,
                   table_shape(jobs.front().plan, count * jobs.size()), *this);
  }

  [[nodiscard]] DrawnHistories draw(const Plan& plan, std::int64_t first,
                                    int count) const override {
    DrawnHistories histories;
    run_errand([&] { histories = shared_.backend.draw(plan, first, count); });
    return histories;
  }

  [[nodiscard]] std::vector<Reply> ask(const SolvedBatch& batch,
                                       std::vector<Question> questions) const override {
    request = {.asked = &batch, .questions = std::move(questions)};
    wait();
    return std::move(request.answers);
  }

  void run_errand(std::function<void()> errand) const override {
    request = {.errand = std::move(errand)};
    wait();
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

  // What the fiber waits for: its jobs' replicates, answers about them, or else some other call of
  // the back end, an errand. The back end is only ever called on a thread's own stack, since a
  // GPU's driver may need a large one.
  mutable struct Request {
    const std::vector<Job>* jobs = nullptr;
    std::int64_t count = 0;
    std::shared_ptr<SolvedBatch> solved{};
    std::int64_t start = 0;  // of its replicates in that
    const SolvedBatch* asked = nullptr;
    std::vector<Question> questions{};
    std::vector<Reply> answers{};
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

using Members = std::vector<FiberBackend*>;

// Makes the calls that one thread's fibers wait for.
class Server {
 public:
  explicit Server(SharedWork& shared) : shared_(shared) {}
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;
  ~Server() {
    const std::unique_lock lock = shared_.take_backend();
    in_use_.clear();
  }

  // Returns those that it has served. Plans wait until all have one, so that batches stay large.
  Members serve(const Members& members) {
    const std::unique_lock lock = shared_.take_backend();
    std::erase_if(in_use_, [](const auto& batch) { return batch.use_count() == 1; });
    Members served;
    std::map<const SolvedBatch*, Members> askers;
    for (FiberBackend* member : members) {
      if (member->request.jobs != nullptr) continue;
      served.push_back(member);
      if (member->request.errand) member->request.errand();
      if (member->request.asked != nullptr) askers[member->request.asked].push_back(member);
    }
    for (const auto& [batch, group] : askers) answer_together(*batch, group);
    if (!served.empty()) return served;
    solve_alike_together(members);
    return members;
  }

 private:
  static void answer_together(const SolvedBatch& batch, const Members& members) {
    std::vector<Question> questions;
    for (const FiberBackend* member : members)
      questions.insert(questions.end(), member->request.questions.begin(),
                       member->request.questions.end());
    const std::vector<Reply> answers = batch.on_device()->answer(std::move(questions));
    auto next = answers.begin();
    for (FiberBackend* member : members) {
      member->request.answers.assign(next, next + std::ssize(member->request.questions));
      next += std::ssize(member->request.questions);
    }
  }

  void solve_alike_together(const Members& members) {
    using Likeness = std::tuple<std::size_t, std::size_t, std::size_t, int, Statistic, DrawKind>;
    std::map<Likeness, Members> alike;
    for (FiberBackend* member : members) {
      if (member->request.jobs->size() > 1) {
        solve_together({member});  // an inner bootstrap, whose rows vary
        continue;
      }
      const Plan& plan = member->request.jobs->front().plan;
      const TableShape shape = table_shape(plan, member->request.count);
      alike[{shape.replicates, shape.values, shape.scores, plan.model.layout.rows, plan.statistic,
             plan.draw.kind}]
          .push_back(member);
    }
    for (const auto& [likeness, group] : alike) solve_together(group);
  }

  void solve_together(const Members& members) {
    const std::int64_t count = members.front()->request.count;
    std::vector<Job> jobs;
    for (FiberBackend* member : members) {
      member->request.start = count * std::ssize(jobs);
      jobs.insert(jobs.end(), member->request.jobs->begin(), member->request.jobs->end());
    }
    const auto batch = std::make_shared<SolvedBatch>(
        SolvedBatch{shared_.backend.solve(jobs, count, [&](std::int64_t) { shared_.go_on(); })});
    if (batch->on_device() == nullptr) {
      batch->on_host = std::exchange(batch->replicates, nullptr)->to_host();
    } else {
      in_use_.push_back(batch);
    }
    for (FiberBackend* member : members) member->request.solved = batch;
    ++shared_.batches;
  }

  SharedWork& shared_;
  std::vector<std::shared_ptr<SolvedBatch>> in_use_;  // so that no fiber frees a GPU's memory
};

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
  Server server(shared);
  std::deque<FiberBackend> members;
  while (!shared.failure.occurred()) {
    const auto [first, count] = claim_items(shared);
    if (count <= 0) return;
    while (std::ssize(members) < count) members.emplace_back(shared);
    Members busy;
    for (std::int64_t k = 0; k < count; ++k) busy.emplace_back(&members[k])->start(first + k);
    for (Members ready = busy; !busy.empty();) {
      for (FiberBackend* member : ready) member->fiber.resume();
      std::erase_if(busy, [](const FiberBackend* member) { return member->fiber.finished(); });
      ready = busy;
      shared.failure.attempt([&] { ready = server.serve(busy); });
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
