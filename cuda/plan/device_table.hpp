// A ReplicateTable that owns its arrays, in device memory.
#pragma once

#include "replicate/plan/backend.hpp"
#include "runtime.hpp"

namespace riskset::detail {

class DeviceTable {
 public:
  DeviceTable(const Queue& queue, const TableShape& shape)
      : value_(queue, shape.values, kPurpose),
        std_error_(queue, shape.values, kPurpose),
        score_(queue, shape.scores, kPurpose),
        ending_(queue, shape.replicates, kPurpose) {}

  [[nodiscard]] ReplicateTable view(std::int64_t first = 0) const {
    return {first,         static_cast<std::int64_t>(ending_.size()),
            value_.data(), std_error_.data(),
            score_.data(), ending_.data()};
  }

  void upload(const HostTable& host) {
    value_.upload(host.value.data());
    std_error_.upload(host.std_error.data());
    score_.upload(host.score.data());
    ending_.upload(host.ending.data());
  }

  [[nodiscard]] HostTable download() const {
    HostTable host({ending_.size(), value_.size(), score_.size()});
    value_.download(host.value);
    std_error_.download(host.std_error);
    score_.download(host.score);
    ending_.download(host.ending);
    return host;
  }

  // Queues the copying of its first `count` replicates to another device's table, from `first` on.
  void send(const Queue& queue, std::size_t count, int device, const ReplicateTable& to,
            std::int64_t first) const {
    const auto send_columns = [&]<class T>(const DeviceArray<T>& from, T* columns) {
      for (std::size_t column = 0; column < from.size() / ending_.size(); ++column) {
        check(cudaMemcpyPeerAsync(columns + to.place(static_cast<int>(column), first), device,
                                  from.data() + column * ending_.size(), queue.device(),
                                  count * sizeof(T), queue.stream()),
              "copying between GPUs");
      }
    };
    send_columns(value_, to.value);
    send_columns(std_error_, to.std_error);
    send_columns(score_, to.score);
    send_columns(ending_, to.ending);
  }

 private:
  static constexpr const char* kPurpose = "the replicates (ask for fewer, or use the CPU back end)";

  DeviceArray<double> value_;
  DeviceArray<double> std_error_;
  DeviceArray<double> score_;
  DeviceArray<Ending> ending_;
};

}  // namespace riskset::detail
