#include "plan/device_jobs.hpp"

#include <algorithm>
#include <cstring>
#include <span>

#include "launch_plan.hpp"
#include "risk_set_changes.hpp"

namespace riskset::detail {
namespace {

// The score at the fit, if it is to be kept, takes an evaluation there anyway.
bool starts_by_influence(const Plan& plan) {
  return keeps_rows_in_place(plan.draw.kind) && takes_single_steps(plan) &&
         !plan.influence.empty() && plan.covariance.empty();
}

// The jobs, with the sizes but not yet the addresses of the arrays that only the device has.
std::vector<DeviceJob> describe(const std::vector<Job>& jobs) {
  const int segments = geometry_for(jobs).segments();
  std::vector<DeviceJob> described;
  for (const Job& job : jobs) {
    const Model& model = job.plan.model;
    DeviceJob& own = described.emplace_back(
        DeviceJob{job, crew_threads_for(model.layout), first_kernel_for(job)});
    own.plan.influence = {};
    if (own.kernel == Kernel::kGeneral) continue;
    own.order = row_order_of(job.plan, own.kernel == Kernel::kQuick ? segments : 1);
    own.facts.size = own.order.addresses();
    if (model.layout.delayed_entry) own.row_at.size = own.facts.size;
    own.x.size = own.single_x.size = own.facts.size * own.order.columns;
    if (own.kernel == Kernel::kQuick && starts_by_influence(job.plan))
      own.influence.size = own.x.size;
  }
  return described;
}

template <class Visit>
void for_each_view(DeviceJob& job, Visit visit) {
  for_each_array(job.plan, visit);
  visit_each(visit, job.facts, job.row_at, job.x, job.single_x, job.influence);
}

// Arrays are padded to whole cache lines, so that a warp's read takes as few lines as it can.
template <class T>
std::size_t room_for(const View<T>& view) {
  constexpr std::size_t kLine = 128;
  return (view.size * sizeof(T) + kLine - 1) / kLine * kLine;
}

std::size_t room_for(const View<Model>& models) {
  std::size_t bytes = room_for<Model>(models);
  const auto add = [&](const auto& view) { bytes += room_for(view); };
  for (Model model : std::span(models.data, models.size)) model.for_each_array(add);
  return bytes;
}

std::size_t measure(std::vector<DeviceJob>& jobs) {
  std::size_t bytes = 0;
  for (DeviceJob& job : jobs)
    for_each_view(job, [&](const auto& view) { bytes += room_for(view); });
  return bytes;
}

// The bytes that are to be copied to the device, which start as zeros.
class StagedBytes {
 public:
  explicit StagedBytes(const DeviceArray<std::byte>& arrays)
      : on_device_(arrays.data()), bytes_(arrays.size()) {}

  [[nodiscard]] const std::byte* data() const { return bytes_.data(); }

  // Points the job's views at the device.
  void add(const Plan& on_host, DeviceJob& job) {
    for_each_view(job, [&](auto& view) { stage(view); });
    const Model& model = on_host.model;
    lay_out_by_column(model, job.plan.model.x);
    if (job.kernel == Kernel::kGeneral) return;
    std::fill_n(staged(job.row_at), job.row_at.size, model.layout.rows);
    int turn = 0;
    for (const RiskSetChange& change : risk_set_changes(on_host))
      lay_out_row(on_host, job, turn++, change);
  }

 private:
  template <class T>
  void stage(View<T>& view) {
    if (view.data != nullptr && !view.empty())
      std::memcpy(&bytes_[used_], view.data, view.size * sizeof(T));
    view.data = reinterpret_cast<const T*>(on_device_ + used_);
    used_ += room_for<T>(view);
  }

  void stage(View<Model>& view) {
    std::vector<Model> models(view.data, view.data + view.size);
    const auto stage_array = [&](auto& array) { stage(array); };
    for (std::size_t k = 0; k < models.size(); ++k) {
      models[k].for_each_array(stage_array);
      lay_out_by_column(view[k], models[k].x);
    }
    view.data = models.data();
    stage<Model>(view);
  }

  void lay_out_by_column(const Model& on_host, const View<double>& x) {
    const int rows = on_host.layout.rows;
    for (int row = 0; row < rows; ++row) {
      for (int column = 0; column < on_host.columns; ++column)
        staged(x)[flat_index(column, rows, row)] =
            on_host.x[flat_index(row, on_host.columns, column)];
    }
  }

  template <class T>
  T* staged(const View<T>& view) {
    return reinterpret_cast<T*>(bytes_.data() +
                                (reinterpret_cast<const std::byte*>(view.data) - on_device_));
  }

  void lay_out_row(const Plan& plan, const DeviceJob& job, int turn, const RiskSetChange& change) {
    const Model& model = plan.model;
    const RowOrder& order = job.order;
    const int row = change.row;
    const int address = order.address_of(turn);
    const bool has_influence = !job.influence.empty() && (change.facts.flags & kLeaves) == 0;
    staged(job.facts)[address] = change.facts;
    if (!job.row_at.empty()) staged(job.row_at)[address] = row;
    for (int column = 0; column < model.columns; ++column) {
      const int place = column < model.terms ? column : order.columns - 1;
      const int cell = job.kernel == Kernel::kSmall ? row * order.columns + place
                                                    : order.cell_of(address) + place * kWarpThreads;
      const double x = staged(job.x)[cell] = model.x[flat_index(row, model.columns, column)];
      staged(job.single_x)[cell] = static_cast<float>(x);
      if (!has_influence || column == model.terms) continue;
      const double weight = model.weights.empty() ? 1 : model.weights[row];
      staged(job.influence)[cell] = static_cast<float>(influence_per_copy(plan, row, column) /
                                                       model.unscale[column] / weight);
    }
  }

  const std::byte* on_device_;
  std::vector<std::byte> bytes_;
  std::size_t used_ = 0;
};

}  // namespace

DeviceJobs::DeviceJobs(const Queue& queue, const std::vector<Job>& jobs)
    : jobs_(describe(jobs)),
      arrays_(queue, measure(jobs_), "the data"),
      several_(queue, jobs.size() > 1 ? jobs.size() : 0, "the plans") {
  StagedBytes stage(arrays_);
  for (std::size_t k = 0; k < jobs.size(); ++k) stage.add(jobs[k].plan, jobs_[k]);
  arrays_.upload(stage.data());
  several_.upload(jobs_.data());
}

}  // namespace riskset::detail
