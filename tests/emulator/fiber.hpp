// A stack that can be left and resumed. It switches far faster than the library's Fiber, tells the
// sanitizers of each switch, and can be abandoned halfway, which is how a faulty kernel is stopped.
#pragma once

#include <boost/context/detail/fcontext.hpp>
#include <boost/context/protected_fixedsize_stack.hpp>
#include <functional>

#if defined(__SANITIZE_ADDRESS__)
#include <sanitizer/asan_interface.h>
#define RISKSET_WITH_ASAN(call) call
#else
#define RISKSET_WITH_ASAN(call)
#endif

namespace emulator {

class Fiber {
 public:
  Fiber() : stack_(allocator().allocate()) {}
  Fiber(const Fiber&) = delete;
  Fiber& operator=(const Fiber&) = delete;
  ~Fiber() {
    RISKSET_WITH_ASAN(ASAN_UNPOISON_MEMORY_REGION(bottom(), stack_.size));
    allocator().deallocate(stack_);
  }

  // `body` must outlive the run.
  void start(const std::function<void()>& body) {
    RISKSET_WITH_ASAN(if (!finished_) ASAN_UNPOISON_MEMORY_REGION(bottom(), stack_.size));
    body_ = &body;
    finished_ = false;
    context_ = boost::context::detail::make_fcontext(stack_.sp, stack_.size, enter);
  }

  void resume() {
    RISKSET_WITH_ASAN(void* saved = nullptr);
    RISKSET_WITH_ASAN(__sanitizer_start_switch_fiber(&saved, bottom(), stack_.size));
    context_ = boost::context::detail::jump_fcontext(context_, this).fctx;
    RISKSET_WITH_ASAN(__sanitizer_finish_switch_fiber(saved, nullptr, nullptr));
  }

  // From inside the body: back to the caller of resume().
  __attribute__((no_sanitize_address)) void yield() {
    RISKSET_WITH_ASAN(void* saved = nullptr);
    RISKSET_WITH_ASAN(
        __sanitizer_start_switch_fiber(finished_ ? nullptr : &saved, caller_bottom_, caller_size_));
    context_of_caller_ = boost::context::detail::jump_fcontext(context_of_caller_, nullptr).fctx;
    RISKSET_WITH_ASAN(__sanitizer_finish_switch_fiber(saved, &caller_bottom_, &caller_size_));
  }

  [[nodiscard]] bool finished() const { return finished_; }

 private:
  static boost::context::protected_fixedsize_stack allocator() { return {std::size_t{512} << 10}; }

  static void enter(boost::context::detail::transfer_t from) {
    Fiber& self = *static_cast<Fiber*>(from.data);
    RISKSET_WITH_ASAN(
        __sanitizer_finish_switch_fiber(nullptr, &self.caller_bottom_, &self.caller_size_));
    self.context_of_caller_ = from.fctx;
    (*self.body_)();
    self.finished_ = true;
    self.yield();
  }

  [[nodiscard]] char* bottom() const { return static_cast<char*>(stack_.sp) - stack_.size; }

  boost::context::stack_context stack_;
  boost::context::detail::fcontext_t context_ = nullptr;
  boost::context::detail::fcontext_t context_of_caller_ = nullptr;
  const std::function<void()>* body_ = nullptr;
  bool finished_ = true;
  [[maybe_unused]] const void* caller_bottom_ = nullptr;
  [[maybe_unused]] std::size_t caller_size_ = 0;
};

}  // namespace emulator
