// Does numbered work in pieces, which are shared among ranks and kept in a checkpoint.
#pragma once

#include <functional>
#include <optional>

#include "division/checkpoint.hpp"
#include "division/ranks.hpp"
#include "replicate/plan/backend.hpp"

namespace riskset::detail {

// Each item gives a record that depends on nothing but its number.
struct Task {
  Fingerprint name;
  std::int64_t items = 0;
  std::size_t record_bytes = 0;
  // The records of `count` items. The progress is counted from `first`.
  std::function<std::string(std::int64_t first, std::int64_t count, const Progress&)> compute;
  // Gets all the records, in order.
  std::function<void(std::int64_t first, std::string_view records)> keep;
};

// Whether the checkpoint exists and has that Identity::data. All ranks call it.
bool was_made_from(const std::string& checkpoint, const Fingerprint& data, Ranks* ranks);

class Division {
 public:
  // The path may be empty, and the ranks null. `identify` is called only if either is not.
  Division(const std::string& checkpoint, Ranks* ranks, const std::function<Identity()>& identify);

  [[nodiscard]] bool is_whole() const { return !checkpoint_ && ranks_ == nullptr; }
  void run(const Task& task, const Progress& progress);

 private:
  [[nodiscard]] std::vector<std::string> exchange(std::string own) const;
  // Returns how many items the checkpoint has.
  [[nodiscard]] std::int64_t recall(const Task& task, std::uint64_t key) const;

  Ranks* ranks_;
  std::optional<Checkpoint> checkpoint_;  // of the first rank
};

}  // namespace riskset::detail
