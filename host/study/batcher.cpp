#include "study/batcher.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <thread>
#include <utility>

#include "cpu/host_replicates.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// A task's thread, and what it waits for: a job's share of a table, or else an errand.
struct Seat {
  std::condition_variable wake;
  bool has_turn = false;
  const Job* job = nullptr;
  std::int64_t count = 0;
  std::shared_ptr<const HostTable> table;
  std::int64_t start = 0;  // of its replicates in that
  std::function<void()> errand;
};

// The replicates from `start`, as many as `shape` has.
std::unique_ptr<Replicates> slice_of(const HostTable& whole, std::int64_t start,
                                     const TableShape& shape) {
  auto part = std::make_unique<HostReplicates>(shape);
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

class Batcher {
 public:
  Batcher(const Backend& backend, const Batching& batching, const BatchTask& task,
          const Progress& progress)
      : backend_(backend), batching_(batching), task_(task), progress_(progress) {}
  Batcher(const Batcher&) = delete;
  Batcher& operator=(const Batcher&) = delete;

  ~Batcher() {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    for (Seat& seat : seats_) seat.wake.notify_one();
  }

  std::int64_t run() {
    std::vector<Seat*> served;
    while (std::ssize(seats_) < std::min<std::int64_t>(batching_.batch, batching_.items)) {
      Seat& seat = *served.emplace_back(&seats_.emplace_back());
      threads_.emplace_back([this, &seat] { work(seat); });
    }
    while (!served.empty()) {
      served = let_run(served);
      serve(served);
    }
    return batches_;
  }

 private:
  class SeatBackend final : public Backend {
   public:
    SeatBackend(Batcher& batcher, Seat& seat) : batcher_(batcher), seat_(seat) {}
    [[nodiscard]] std::string name() const override { return batcher_.backend_.name(); }
    [[nodiscard]] std::string device() const override { return batcher_.backend_.device(); }

    [[nodiscard]] std::unique_ptr<Replicates> solve(const std::vector<Job>& jobs,
                                                    std::int64_t count,
                                                    const Progress& /*progress*/) const override {
      seat_.job = &jobs.front();
      seat_.count = count;
      // An inner bootstrap is a batch already.
      if (jobs.size() > 1) seat_.errand = [&] { batcher_.solve(jobs, count, {&seat_}); };
      batcher_.wait_for_service(seat_);
      return slice_of(*std::exchange(seat_.table, nullptr), seat_.start,
                      table_shape(jobs.front().plan, count * jobs.size()));
    }

    [[nodiscard]] DrawnHistories draw(const Plan& plan, std::int64_t first,
                                      int count) const override {
      DrawnHistories histories;
      seat_.errand = [&] { histories = batcher_.backend_.draw(plan, first, count); };
      batcher_.wait_for_service(seat_);
      return histories;
    }

   private:
    Batcher& batcher_;
    Seat& seat_;
  };

  void work(Seat& seat) {
    std::unique_lock lock(mutex_);
    try {
      await_turn(seat, lock);
      lock.unlock();
      const SeatBackend backend(*this, seat);
      for (std::int64_t item = next_++; item < batching_.items && !stopping_; item = next_++) {
        task_(item, backend);
        ++done_;
      }
      lock.lock();
    } catch (...) {
      if (!lock.owns_lock()) lock.lock();
      if (!error_) error_ = std::current_exception();
    }
    end_turn(seat);
  }

  void wait_for_service(Seat& seat) {
    std::unique_lock lock(mutex_);
    waiting_.push_back(&seat);
    end_turn(seat);
    await_turn(seat, lock);
  }

  // These three are called with the lock held.
  void await_turn(Seat& seat, std::unique_lock<std::mutex>& lock) {
    seat.wake.wait(lock, [&] { return seat.has_turn || stopping_; });
    if (stopping_) throw Cancelled("the study was stopped");
  }

  void end_turn(Seat& seat) {
    if (std::exchange(seat.has_turn, false)) --running_;
    give_turns();
    if (running_ == 0 || error_) idle_.notify_one();
  }

  void give_turns() {
    for (; running_ < batching_.threads && !ready_.empty(); ready_.pop_front()) {
      ++running_;
      ready_.front()->has_turn = true;
      ready_.front()->wake.notify_one();
    }
  }

  // Until each has finished or waits again. Returns those that wait.
  std::vector<Seat*> let_run(const std::vector<Seat*>& seats) {
    constexpr std::chrono::milliseconds kPause{100};
    std::unique_lock lock(mutex_);
    ready_.assign(seats.begin(), seats.end());
    give_turns();
    for (bool idle = false; !idle;) {
      idle = idle_.wait_for(lock, kPause, [&] { return running_ == 0 || error_; });
      if (error_) std::rethrow_exception(error_);
      lock.unlock();
      progress_(done_);
      lock.lock();
    }
    return std::exchange(waiting_, {});
  }

  void serve(const std::vector<Seat*>& seats) {
    using Kind = std::tuple<std::size_t, std::size_t, std::size_t, int, Statistic, DrawKind>;
    std::map<Kind, std::vector<Seat*>> alike;
    for (Seat* seat : seats) {
      if (seat->errand) {
        std::exchange(seat->errand, nullptr)();
        continue;
      }
      const Plan& plan = seat->job->plan;
      const TableShape shape = table_shape(plan, seat->count);
      alike[{shape.replicates, shape.values, shape.scores, plan.model.layout.rows, plan.statistic,
             plan.draw.kind}]
          .push_back(seat);
    }
    for (const auto& [kind, group] : alike) {
      std::vector<Job> jobs;
      for (const Seat* seat : group) jobs.push_back(*seat->job);
      solve(jobs, group.front()->count, group);
    }
  }

  void solve(const std::vector<Job>& jobs, std::int64_t count, const std::vector<Seat*>& seats) {
    const auto table = std::make_shared<const HostTable>(
        backend_.solve(jobs, count, [&](std::int64_t) { progress_(done_); })->to_host());
    ++batches_;
    for (std::int64_t k = 0; k < std::ssize(seats); ++k) {
      seats[k]->table = table;
      seats[k]->start = k * count;
    }
  }

  const Backend& backend_;
  const Batching& batching_;
  const BatchTask& task_;
  const Progress& progress_;
  std::int64_t batches_ = 0;
  std::atomic<std::int64_t> next_ = 0;
  std::atomic<std::int64_t> done_ = 0;
  std::atomic<bool> stopping_ = false;
  std::mutex mutex_;  // guards the next five, and each seat's turn
  std::condition_variable idle_;
  std::deque<Seat*> ready_;
  std::vector<Seat*> waiting_;
  int running_ = 0;
  std::exception_ptr error_;
  std::deque<Seat> seats_;
  std::vector<std::jthread> threads_;  // last, so that they are joined first
};

}  // namespace

std::int64_t run_in_batches(const Backend& backend, const Batching& batching, const BatchTask& task,
                            const Progress& progress) {
  return Batcher(backend, batching, task, progress).run();
}

}  // namespace riskset::detail
