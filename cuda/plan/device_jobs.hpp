// A copy of a run's jobs in device memory, made in one transfer however many there are.
#pragma once

#include <cstring>
#include <vector>

#include "launch_plan.hpp"
#include "plan/device_job.hpp"
#include "runtime.hpp"

namespace riskset::detail {

class DeviceJobs {
 public:
  DeviceJobs(const Queue& queue, const std::vector<Job>& jobs)
      : segments_(geometry_for(jobs).segments()),
        jobs_(describe(jobs)),
        arrays_(queue, measure(), "the data"),
        several_(queue, jobs.size() > 1 ? jobs.size() : 0, "the plans") {
    std::vector<std::byte> staged(arrays_.size());
    std::size_t used = 0;
    for (DeviceJob& job : jobs_) {
      const Model on_host = job.plan.model;
      for_each_view(job, [&]<class T>(View<T>& view) {
        if (view.data != nullptr && !view.empty())
          std::memcpy(&staged[used], view.data, view.size * sizeof(T));
        view.data = reinterpret_cast<const T*>(arrays_.data() + used);
        used += room_for(view);
      });
      const auto in_stage = [&]<class T>(const View<T>& view) {
        return reinterpret_cast<T*>(
            staged.data() + (reinterpret_cast<const std::byte*>(view.data) - arrays_.data()));
      };
      lay_by_column(on_host, Segments(on_host.layout.rows, 1), in_stage(job.plan.model.x));
      if (job.x_by_segment.empty()) continue;
      lay_by_column(on_host, Segments(on_host.layout.rows, segments_), in_stage(job.x_by_segment));
      lay_by_column(on_host, Segments(on_host.layout.rows, segments_),
                    in_stage(job.single_x_by_segment));
    }
    arrays_.upload(staged.data());
    several_.upload(jobs_.data());
  }

  [[nodiscard]] const DeviceJob& first() const { return jobs_.front(); }
  // In device memory, or null if there is one job.
  [[nodiscard]] const DeviceJob* if_several() const { return several_.data(); }

 private:
  // The jobs, with the sizes but not yet the addresses of the arrays that only the device has.
  [[nodiscard]] std::vector<DeviceJob> describe(const std::vector<Job>& jobs) const {
    std::vector<DeviceJob> described;
    for (const Job& job : jobs) {
      const Model& model = job.plan.model;
      const std::size_t cells =
          suits_quick_kernel(job.plan)
              ? flat_index(model.columns, Segments(model.layout.rows, segments_).addresses(), 0)
              : 0;
      described.push_back(
          {job, crew_threads_for(model.layout), {nullptr, cells}, {nullptr, cells}});
      described.back().plan.influence = {};
    }
    return described;
  }

  template <class Visit>
  static void for_each_view(DeviceJob& job, Visit visit) {
    for_each_array(job.plan, visit);
    visit(job.x_by_segment);
    visit(job.single_x_by_segment);
  }

  // Arrays are padded to whole cache lines, so that a warp's read takes as few lines as it can.
  template <class T>
  static std::size_t room_for(const View<T>& view) {
    constexpr std::size_t kLine = 128;
    return (view.size * sizeof(T) + kLine - 1) / kLine * kLine;
  }

  std::size_t measure() {
    std::size_t bytes = 0;
    for (DeviceJob& job : jobs_)
      for_each_view(job, [&](const auto& view) { bytes += room_for(view); });
    return bytes;
  }

  template <class T>
  static void lay_by_column(const Model& model, const Segments& segments, T* to) {
    for (int row = 0; row < model.layout.rows; ++row) {
      const int address = segments.address_of(row);
      for (int column = 0; column < model.columns; ++column)
        to[flat_index(column, segments.addresses(), address)] =
            static_cast<T>(model.x[flat_index(row, model.columns, column)]);
    }
  }

  int segments_;
  std::vector<DeviceJob> jobs_;
  DeviceArray<std::byte> arrays_;
  DeviceArray<DeviceJob> several_;
};

}  // namespace riskset::detail
