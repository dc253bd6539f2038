#include "division/division.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "data/text.hpp"
#include "division/bytes.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// A piece lasts a second or two, which is what a kill loses. It is made larger only while that
// raises the items done in a second, as it does until every core is busy.
class PieceSizer {
 public:
  PieceSizer(int ranks, std::size_t record_bytes)
      : most_(std::max<std::int64_t>(kMostBytes / static_cast<std::int64_t>(record_bytes), ranks)),
        size_(std::min(kFirstItems * ranks, most_)) {}

  [[nodiscard]] std::int64_t size() const { return size_; }

  [[nodiscard]] std::int64_t next_after(double seconds) {
    constexpr double kSeconds = 1.5;
    constexpr double kMostGrowth = 16;
    constexpr double kWorthwhile = 1.3;
    const double rate = static_cast<double>(size_) / seconds;
    const double least = rate > kWorthwhile * std::exchange(rate_, rate) ? 2 : 1;
    const double growth = std::clamp(kSeconds / seconds, least, kMostGrowth);
    return std::min(static_cast<std::int64_t>(static_cast<double>(size_) * growth), most_);
  }

  void set(std::int64_t size) { size_ = size; }

 private:
  static constexpr std::int64_t kMostBytes = 1 << 26;
  static constexpr std::int64_t kFirstItems = 16;

  std::int64_t most_;
  std::int64_t size_;
  double rate_ = 0;
};

void require_alike(const Identity& identity, Ranks& ranks) {
  const std::string work = fmt::format("{:016x}{:016x}", identity.data, identity.options);
  const std::vector<std::string> all = ranks.exchange(work + identity.arithmetic);
  const std::string& first = all.front();
  for (std::size_t rank = 1; rank < all.size(); ++rank) {
    if (all[rank].substr(0, work.size()) != first.substr(0, work.size()))
      throw InputError(fmt::format("rank {} has other data or options than rank 0", rank));
    if (all[rank] == first) continue;
    throw InputError(fmt::format(
        "rank 0 runs on {} and rank {} on {}, whose last digits differ; choose one kind with "
        "--backend, --instruction-set or --devices",
        quote(first.substr(work.size())), rank, quote(all[rank].substr(work.size()))));
  }
}

}  // namespace

bool was_made_from(const std::string& checkpoint, const Fingerprint& data, Ranks* ranks) {
  const bool leads = ranks == nullptr || ranks->rank() == 0;
  const bool same = leads && Checkpoint::data_of(checkpoint) == data.value();
  return ranks == nullptr ? same : !ranks->exchange(same ? "same" : "").front().empty();
}

Division::Division(const std::string& checkpoint, Ranks* ranks,
                   const std::function<Identity()>& identify)
    : ranks_(ranks) {
  if (checkpoint.empty() && ranks == nullptr) return;
  const Identity identity = identify();
  if (ranks != nullptr) require_alike(identity, *ranks);
  if (!checkpoint.empty() && (ranks == nullptr || ranks->rank() == 0))
    checkpoint_.emplace(checkpoint, identity);
}

std::vector<std::string> Division::exchange(std::string own) const {
  if (ranks_ != nullptr) return ranks_->exchange(std::move(own));
  std::vector<std::string> all;
  all.push_back(std::move(own));
  return all;
}

std::int64_t Division::recall(const Task& task, std::uint64_t key) const {
  std::int64_t done = 0;
  for (std::size_t piece = 0; done < task.items; ++piece) {
    const bool stored = checkpoint_ && piece < checkpoint_->pieces(key);
    const std::string records =
        std::move(exchange(stored ? checkpoint_->read(key, piece) : "").front());
    if (records.empty()) break;
    const std::int64_t count =
        std::min(static_cast<std::int64_t>(records.size() / task.record_bytes), task.items - done);
    task.keep(done, std::string_view(records).substr(0, count * task.record_bytes));
    done += count;
  }
  return done;
}

void Division::run(const Task& task, const Progress& progress) {
  if (is_whole()) return task.keep(0, task.compute(0, task.items, progress));
  const std::uint64_t key = Fingerprint(task.name).add(task.record_bytes).value();
  const std::uint64_t request = Fingerprint().add(key, task.items).value();
  const int ranks = ranks_ == nullptr ? 1 : ranks_->size();
  const int rank = ranks_ == nullptr ? 0 : ranks_->rank();
  const std::vector<std::string> requests = exchange(fmt::to_string(request));
  if (std::count(requests.begin(), requests.end(), requests.front()) != ranks)
    throw Error(
        "the ranks have come to different work; all need the same options and the same build");
  PieceSizer sizer(ranks, task.record_bytes);
  for (std::int64_t done = recall(task, key); done < task.items;) {
    const auto start = std::chrono::steady_clock::now();
    const std::int64_t size = std::min(sizer.size(), task.items - done);
    const std::int64_t begin = size * rank / ranks;
    const std::int64_t count = size * (rank + 1) / ranks - begin;
    std::string own = count == 0 ? "" : task.compute(done + begin, count, [&](std::int64_t more) {
      progress(done + more * size / count);
    });
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    append_bytes(sizer.next_after(taken.count()), own);
    std::string records;
    for (const std::string& part : exchange(std::move(own))) {
      records.append(part, 0, part.size() - sizeof(std::int64_t));
      std::string_view proposal = std::string_view(part).substr(part.size() - sizeof(std::int64_t));
      std::int64_t next = 0;
      take_bytes(proposal, next);
      sizer.set(next);  // the last rank's, which always has work
    }
    task.keep(done, records);
    if (checkpoint_) checkpoint_->append(key, records);
    done += size;
  }
  progress(task.items);
}

}  // namespace riskset::detail
