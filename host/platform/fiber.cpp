// A study on a GPU has hundreds of fibers for each core, so with glibc they are contexts of one
// thread. Elsewhere, and under the sanitizers, each is a thread that takes turns with its caller.
#include "platform/fiber.hpp"

#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <thread>

#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define RISKSET_HAS_CONTEXTS
#include <sys/mman.h>
#include <ucontext.h>
#endif

namespace riskset::detail {

#ifdef RISKSET_HAS_CONTEXTS

class Fiber::Stack {
 public:
  explicit Stack(std::function<void()> whole_life)
      : whole_life_(std::move(whole_life)),
        memory_(::mmap(nullptr, kBytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0)) {
    if (memory_ == MAP_FAILED) throw std::bad_alloc();
    ::mprotect(memory_, kGuardBytes, PROT_NONE);
    ::getcontext(&own_);
    own_.uc_stack.ss_sp = memory_;
    own_.uc_stack.ss_size = kBytes;
    own_.uc_link = &caller_;
    // On 64 bits glibc passes a pointer whole, as makecontext(3) says.
    ::makecontext(&own_, reinterpret_cast<void (*)()>(live), 1, this);
  }
  Stack(const Stack&) = delete;
  Stack& operator=(const Stack&) = delete;
  ~Stack() {
    enter();
    ::munmap(memory_, kBytes);
  }

  void enter() { ::swapcontext(&caller_, &own_); }
  void leave() { ::swapcontext(&own_, &caller_); }

 private:
  static constexpr std::size_t kGuardBytes = std::size_t{64} << 10;  // a page, even on ARM
  static constexpr std::size_t kBytes = (std::size_t{512} << 10) + kGuardBytes;

  static void live(Stack* self) { self->whole_life_(); }

  std::function<void()> whole_life_;
  void* memory_;
  ucontext_t own_{};
  ucontext_t caller_{};
};

#else

class Fiber::Stack {
 public:
  explicit Stack(std::function<void()> whole_life)
      : thread_([this, whole_life = std::move(whole_life)] {
          wait_until(true);
          whole_life();
        }) {}
  Stack(const Stack&) = delete;
  Stack& operator=(const Stack&) = delete;
  ~Stack() {
    hand_over(true);
    thread_.join();
  }

  void enter() {
    hand_over(true);
    wait_until(false);
  }
  void leave() {
    hand_over(false);
    wait_until(true);
  }

 private:
  void hand_over(bool inside) {
    {
      const std::lock_guard lock(mutex_);
      inside_ = inside;
    }
    changed_.notify_one();
  }
  void wait_until(bool inside) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return inside_ == inside; });
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  bool inside_ = false;
  std::thread thread_;
};

#endif

Fiber::Fiber()
    : stack_(std::make_unique<Stack>([this] {
        while (!closing_) {
          (*body_)();
          body_ = nullptr;
          yield();
        }
      })) {}

// The stack is entered once more as it ends, to leave that loop.
Fiber::~Fiber() { closing_ = true; }

void Fiber::resume() { stack_->enter(); }
void Fiber::yield() { stack_->leave(); }

}  // namespace riskset::detail
