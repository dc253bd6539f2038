#pragma once

#include <set>
#include <string>
#include <vector>

#include "riskset/result.hpp"

namespace riskset::detail {

// Collects the targets that a warning is about, so that it is given once.
class TargetWarning {
 public:
  // `message` has {} for the targets' names.
  TargetWarning(std::string code, std::string message)
      : code_(std::move(code)), message_(std::move(message)) {}
  [[nodiscard]] const std::string& code() const { return code_; }
  void add(const Target& target);
  void add(const TargetWarning& others);
  void report(Result& result) const;

 private:
  void add_name(const std::string& name);

  std::string code_;
  std::string message_;
  std::vector<std::string> names_;  // as they came
  std::set<std::string> known_;
};

bool has_warning(const Result& result, std::string_view code);

inline TargetWarning extreme_endpoint_warning() {
  return {"extreme_order_statistic",
          "An interval for {} ends at the most extreme replicate, and may be too short; raise -B."};
}

}  // namespace riskset::detail
