// The processes that run one command together. They share the replicates or the data sets, and each
// does all the rest for itself.
#pragma once

#include <string>
#include <vector>

namespace riskset::detail {

class Ranks {
 public:
  virtual ~Ranks() = default;
  [[nodiscard]] virtual int rank() const = 0;
  [[nodiscard]] virtual int size() const = 0;
  // The rank among the processes on this machine.
  [[nodiscard]] virtual int local_rank() const = 0;
  // All call it, and each gets what all gave. It throws if one of them has failed instead.
  virtual std::vector<std::string> exchange(std::string own) = 0;
};

}  // namespace riskset::detail
