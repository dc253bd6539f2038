#include "runtime/streams.hpp"

#include <algorithm>
#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "runtime/stand_in.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): the name is CUDA's.
struct CUstream_st {
  int device = 0;
  std::vector<stand_in::streams::Work> waiting;
  bool asked = false;
  std::string fault;
};

namespace stand_in::streams {
namespace {

std::map<cudaStream_t, std::unique_ptr<CUstream_st>>& all_streams() {
  static std::map<cudaStream_t, std::unique_ptr<CUstream_st>> streams;
  if (streams.empty()) streams.emplace(nullptr, std::make_unique<CUstream_st>());
  return streams;
}

bool is_default(cudaStream_t stream) {
  return stream == nullptr || stream == cudaStreamLegacy;  // NOLINT(performance-no-int-to-ptr)
}

CUstream_st& state_of(cudaStream_t stream) {
  return *all_streams().at(is_default(stream) ? nullptr : stream);
}

void work_off(CUstream_st& state) {
  for (const Work& work : std::exchange(state.waiting, {})) {
    if (state.fault.empty()) state.fault = work();
  }
}

}  // namespace

cudaStream_t create(int device) {
  auto state = std::make_unique<CUstream_st>(CUstream_st{device, {}, false, {}});
  CUstream_st* const stream = state.get();
  all_streams().emplace(stream, std::move(state));
  ++counters().live_streams;
  return stream;
}

void destroy(cudaStream_t stream) {
  work_off(state_of(stream));
  all_streams().erase(stream);
  --counters().live_streams;
}

bool belongs_to(cudaStream_t stream, int device) {
  return is_default(stream) || state_of(stream).device == device;
}

void push(cudaStream_t stream, Work work) {
  state_of(stream).waiting.push_back(std::move(work));
  state_of(stream).asked = false;
  const std::size_t busy =
      std::count_if(all_streams().begin(), all_streams().end(),
                    [](const auto& one) { return !one.second->waiting.empty(); });
  counters().most_busy_streams = std::max(counters().most_busy_streams, busy);
  counters().used_streams.insert(stream);
}

bool seems_busy(cudaStream_t stream) {
  return !state_of(stream).waiting.empty() && !std::exchange(state_of(stream).asked, true);
}

std::string finish(cudaStream_t stream) {
  work_off(state_of(stream));
  return std::exchange(state_of(stream).fault, {});
}

void drain(int device) {
  for (const auto& [stream, state] : all_streams()) {
    if (belongs_to(stream, device)) work_off(*state);
  }
}

}  // namespace stand_in::streams
