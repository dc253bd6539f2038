// A call that can be left halfway and resumed.
#pragma once

#include <functional>
#include <memory>

namespace riskset::detail {

class Fiber {
 public:
  Fiber();
  Fiber(const Fiber&) = delete;
  Fiber& operator=(const Fiber&) = delete;
  // A body that has been resumed must have finished.
  ~Fiber();

  // `body` must outlive its run, and must not throw.
  void start(const std::function<void()>& body) { body_ = &body; }
  [[nodiscard]] bool finished() const { return body_ == nullptr; }

  // Runs the body until it yields or ends.
  void resume();
  // From inside the body: back to the caller of resume().
  void yield();

 private:
  class Stack;

  const std::function<void()>* body_ = nullptr;
  bool closing_ = false;
  std::unique_ptr<Stack> stack_;
};

}  // namespace riskset::detail
