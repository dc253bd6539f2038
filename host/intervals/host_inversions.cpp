#include "intervals/host_inversions.hpp"

#include <algorithm>
#include <atomic>

#include "platform/memory.hpp"
#include "platform/threads.hpp"

namespace riskset::detail {
namespace {

int threads_worth_starting(const Model& model, int wanted) {
  // With fewer, a search is as quick as a thread's start.
  constexpr std::size_t kFewestValues = 500;
  const std::size_t values = flat_index(model.layout.rows, model.columns, 0);
  if (values < kFewestValues && !model.varies_in_time()) return 1;
  // A contrast has its own copy of the covariates.
  return how_many_fit(wanted,
                      HostSolver::bytes_for(model) + sizeof(double) * static_cast<double>(values));
}

}  // namespace

void HostInversions::add(const Estimate& estimate, std::string method, double level,
                         const std::function<EndSearch(int, double)>& search_for) {
  const std::size_t place = intervals_.size();
  intervals_.push_back(
      sided_interval(estimate, std::move(method), level, sided_, [&](int side, double tail) {
        OneSide& own = sides_[{estimate.place, side}];
        own.estimate = &estimate;
        own.searches.emplace_back(place, search_for(side, tail));
        return Endpoint();
      }));
}

void HostInversions::run(int threads, InversionWarnings& warnings) {
  if (sides_.empty()) return;
  std::vector<std::pair<int, OneSide*>> tasks;
  tasks.reserve(sides_.size());
  for (auto& [key, own] : sides_) tasks.emplace_back(key.second, &own);
  std::atomic<std::size_t> next = 0;
  const auto search_next = [&](int /*thread*/) {
    const std::size_t task = next++;
    if (task >= tasks.size()) return false;
    const auto [side, own] = tasks[task];
    Inverter inverter(fitted_, *own->estimate, fitted_.data.targets()[own->estimate->place].index,
                      own->warnings);
    for (const auto& [place, search] : own->searches) {
      Interval& interval = intervals_[place];
      const Endpoint end = search(inverter);
      (side == kLowerSide ? interval.lower : interval.upper) = end.value;
      (side == kLowerSide ? interval.lower_mc_error : interval.upper_mc_error) = end.mc_error;
    }
    return true;
  };
  repeat_on_threads(
      threads_worth_starting(fitted_.model, std::min(threads, static_cast<int>(tasks.size()))),
      search_next);
  for (const auto& [side, own] : tasks) warnings.add(own->warnings);
  sides_.clear();
}

}  // namespace riskset::detail
