// Runs a launch's blocks in turn, and within a block each warp from one barrier to the next.
#include <algorithm>
#include <deque>
#include <memory>

#include "ptx/warp.hpp"

namespace ptx {
namespace {

// It is kept between launches, since the warps' registers are large.
class Multiprocessor {
 public:
  std::string run(const Launch& launch) {
    block_->launch = launch;
    block_->last_allocation = nullptr;
    block_->clock.start_launch();
    count_ = (launch.threads + kLanes - 1) / kLanes;
    while (std::ssize(warps_) < count_) warps_.emplace_back(*block_, std::ssize(warps_));
    try {
      for (block_->index = 0; block_->index < launch.blocks; ++block_->index) run_block();
    } catch (const Fault& fault) {
      return fault.what() + (": " + warps_[running_].position());
    }
    return {};
  }

 private:
  void run_block() {
    constexpr std::size_t kAlignment = 128;
    const Launch& launch = block_->launch;
    const std::size_t fixed = launch.kernel->shared_bytes;
    const std::size_t dynamic = (fixed + kAlignment - 1) / kAlignment * kAlignment;
    block_->shared.reset(launch.dynamic_shared_bytes == 0 ? fixed
                                                          : dynamic + launch.dynamic_shared_bytes);
    block_->shared_log.emplace(block_->shared.data.size());
    block_->last_unset_load = {};
    block_->clock.start_block();
    for (int warp = 0; warp < count_; ++warp) warps_[warp].start(dynamic);
    while (run_to_barrier()) {
      ++warps_.front().counts().barriers;
      block_->clock.pass_barrier();
      for (int warp = 0; warp < count_; ++warp) warps_[warp].pass_barrier();
    }
  }

  // Returns false if all have ended instead.
  bool run_to_barrier() {
    block_->some_thread_votes = {};
    std::vector<const Instruction*> reached;
    for (running_ = 0; running_ < count_; ++running_) reached.push_back(warps_[running_].run());
    for (running_ = 0; running_ < count_; ++running_) {
      const Instruction* const barrier = reached[running_];
      if (barrier != nullptr && (warps_[running_].has_lost_lanes() ||
                                 std::count(reached.begin(), reached.end(), barrier) < count_))
        throw Fault("a barrier or shuffle that not all its threads reach");
    }
    return reached.front() != nullptr;
  }

  std::unique_ptr<Block> block_ = std::make_unique<Block>();
  std::deque<Warp> warps_;
  int count_ = 0;  // of the warps in use
  int running_ = 0;
};

}  // namespace

std::string run_grid(const Launch& launch) {
  static Multiprocessor multiprocessor;
  return multiprocessor.run(launch);
}

}  // namespace ptx
