#include "plan/device_replicates.hpp"

#include <thrust/count.h>
#include <thrust/execution_policy.h>
#include <thrust/functional.h>
#include <thrust/sort.h>
#include <thrust/tabulate.h>
#include <thrust/transform_reduce.h>

#include <exception>

namespace riskset::detail {
namespace {

// Calls work(policy) with Thrust's execution policy for the queue.
template <class Work>
auto with_thrust(const Queue& queue, Work work) {
  const DeviceScope scope(queue.device());
  try {
#if THRUST_DEVICE_SYSTEM == THRUST_DEVICE_SYSTEM_CUDA
    return work(thrust::cuda::par.on(queue.stream()));
#else
    return work(thrust::device);
#endif
  } catch (const std::exception& failure) {
    static_cast<void>(cudaGetLastError());
    throw Error(std::string("CUDA failed while reducing the replicates: ") + failure.what());
  }
}

// One element of a sample, with `filler` in place of what is missing.
struct Element {
  ReplicateTable table;
  SampleRequest request;
  double filler;

  RISKSET_INLINE double operator()(std::int64_t index) const {
    const double element = sample_element(table, request, index);
    return is_missing(element) ? filler : element;
  }
};

// False for a missing element.
struct Below {
  double bound;
  bool or_equal;
  RISKSET_INLINE bool operator()(double x) const { return x < bound || (or_equal && x == bound); }
};

struct PowersAbout {
  double point;
  RISKSET_INLINE PowerSums operator()(double x) const { return PowerSums::of(x, point); }
};

struct AddPowers {
  RISKSET_INLINE PowerSums operator()(const PowerSums& a, const PowerSums& b) const {
    return a + b;
  }
};

struct SummarizeJob {
  ReplicateTable table;
  SampleRequest request;
  std::int64_t count;

  RISKSET_INLINE JobSummary operator()(std::int64_t job) const {
    return summarize_job(table, request, job * count, count);
  }
};

struct Covariance {
  ReplicateTable table;
  int columns;

  RISKSET_INLINE double operator()(int index) const {
    return covariance_of(table, index / columns, index % columns);
  }
};

// The elements of make(0), make(1) and so on, computed on the device.
template <class T, class Make>
std::vector<T> tabulate_on(const Queue& queue, std::size_t count, const Make& make) {
  std::vector<T> elements(count);
  const DeviceArray<T> found(queue, count, "the summaries");
  with_thrust(queue, [&](auto policy) {
    thrust::tabulate(policy, found.data(), found.data() + count, make);
  });
  found.download(elements);
  return elements;
}

class DeviceSample final : public Sample {
 public:
  // The missing are counted, and then sorted past the end as if infinite.
  DeviceSample(std::shared_ptr<const Queue> queue, const ReplicateTable& table,
               const SampleRequest& request)
      : queue_(std::move(queue)), sorted_(*queue_, table.count, "sorting the replicates") {
    with_thrust(*queue_, [&](auto policy) {
      double* const end = begin() + table.count;
      thrust::tabulate(policy, begin(), end, Element{table, request, kMissing});
      size_ = thrust::count_if(policy, begin(), end, Below{kInfinity, true});
      if (size_ < table.count) {
        thrust::tabulate(policy, begin(), end, Element{table, request, kInfinity});
      }
      thrust::sort(policy, begin(), end);
    });
  }

  [[nodiscard]] std::int64_t size() const override { return size_; }

  [[nodiscard]] double at(std::int64_t index) const override {
    double element = 0;
    sorted_.download(&element, index, 1);
    return element;
  }

  [[nodiscard]] std::int64_t count_below(double bound) const override {
    return with_thrust(*queue_, [&](auto policy) {
      return thrust::count_if(policy, begin(), begin() + size_, Below{bound, false});
    });
  }

  [[nodiscard]] PowerSums power_sums(double point) const override {
    return with_thrust(*queue_, [&](auto policy) {
      return thrust::transform_reduce(policy, begin(), begin() + size_, PowersAbout{point},
                                      PowerSums{}, AddPowers{});
    });
  }

 private:
  [[nodiscard]] double* begin() const { return sorted_.data(); }

  std::shared_ptr<const Queue> queue_;
  DeviceArray<double> sorted_;
  std::int64_t size_ = 0;
};

}  // namespace

std::array<std::int64_t, kEndings> DeviceReplicates::count_endings() const {
  return with_thrust(*queue_, [&](auto policy) {
    std::array<std::int64_t, kEndings> counts{};
    for (int ending = 0; ending < kEndings; ++ending) {
      counts[ending] = thrust::count(policy, table_.ending, table_.ending + table_.count,
                                     static_cast<Ending>(ending));
    }
    return counts;
  });
}

std::unique_ptr<Sample> DeviceReplicates::sample(const SampleRequest& request) const {
  DeviceArray<double> weights(*queue_, request.per_column.size, "a target's gradient");
  weights.upload(request.per_column.data);
  SampleRequest on_device = request;
  on_device.per_column.data = weights.data();
  return std::make_unique<DeviceSample>(queue_, table_, on_device);
}

std::vector<JobSummary> DeviceReplicates::summarize_jobs(const SampleRequest& request,
                                                         std::int64_t count) const {
  return tabulate_on<JobSummary>(*queue_, table_.count / count,
                                 SummarizeJob{table_, request, count});
}

std::vector<double> DeviceReplicates::covariances(int rows, int columns) const {
  return tabulate_on<double>(*queue_, flat_index(rows, columns, 0), Covariance{table_, columns});
}

}  // namespace riskset::detail
