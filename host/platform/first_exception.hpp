// Carries an exception out of a thread or a fiber, where none may be thrown.
#pragma once

#include <atomic>
#include <exception>

namespace riskset::detail {

// Any number of threads may call attempt() and occurred() at once.
class FirstException {
 public:
  // Calls work(), and keeps what it throws unless an earlier exception is kept.
  template <class Work>
  void attempt(const Work& work) {
    try {
      work();
    } catch (...) {
      if (!occurred_.exchange(true)) exception_ = std::current_exception();
    }
  }

  [[nodiscard]] bool occurred() const { return occurred_; }

  // Only after all the threads have been joined.
  void rethrow() const {
    if (exception_) std::rethrow_exception(exception_);
  }

 private:
  std::atomic<bool> occurred_ = false;
  std::exception_ptr exception_;
};

}  // namespace riskset::detail
