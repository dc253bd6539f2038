// A copy of a run's jobs in device memory, made in one transfer however many there are.
#pragma once

#include <cstring>
#include <vector>

#include "launch_plan.hpp"
#include "replicate/plan.hpp"
#include "runtime.hpp"

namespace riskset::detail {

class DeviceJobs {
 public:
  explicit DeviceJobs(std::vector<Job> jobs)
      : jobs_(std::move(jobs)),
        arrays_(measure(), "the data"),
        several_(jobs_.size() > 1 ? jobs_.size() : 0, "the plans") {
    std::vector<std::byte> staged(arrays_.size());
    std::size_t used = 0;
    for (Job& job : jobs_) {
      job.crew_threads = crew_threads_for(job.plan.model.layout);
      job.plan.influence = {};
      const std::vector<double> x = by_column(job.plan.model);
      job.plan.model.x.data = x.data();
      for_each_array(job.plan, [&]<class T>(View<T>& view) {
        if (!view.empty()) std::memcpy(&staged[used], view.data, view.size * sizeof(T));
        view.data = reinterpret_cast<const T*>(arrays_.data() + used);
        used += room_for(view);
      });
    }
    arrays_.upload(staged.data());
    several_.upload(jobs_.data());
  }

  [[nodiscard]] const Job& first() const { return jobs_.front(); }
  // In device memory, or null if there is one job.
  [[nodiscard]] const Job* if_several() const { return several_.data(); }

 private:
  template <class T>
  static std::size_t room_for(const View<T>& view) {
    constexpr std::size_t kSector = 32;
    return (view.size * sizeof(T) + kSector - 1) / kSector * kSector;
  }

  std::size_t measure() {
    std::size_t bytes = 0;
    for (Job& job : jobs_)
      for_each_array(job.plan, [&](const auto& view) { bytes += room_for(view); });
    return bytes;
  }

  // So that neighbouring threads read neighbouring addresses.
  static std::vector<double> by_column(const Model& model) {
    std::vector<double> x(model.x.size);
    for (int row = 0; row < model.layout.rows; ++row) {
      for (int column = 0; column < model.columns; ++column) {
        x[cell(column, model.layout.rows, row)] = model.x[cell(row, model.columns, column)];
      }
    }
    return x;
  }

  std::vector<Job> jobs_;
  DeviceArray<std::byte> arrays_;
  DeviceArray<Job> several_;
};

}  // namespace riskset::detail
