// One warp answers each question about a part of a table of replicates.
#include "kernel_start.cuh"
#include "plan/device_replicates.hpp"
#include "warp.cuh"

namespace riskset::detail {
namespace {

constexpr int kDigitBits = 8;
constexpr int kDigits = 1 << kDigitBits;
constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63;

// The bits of a double, changed so that they are in its order.
__device__ std::uint64_t key_of(double x) {
  std::uint64_t bits = 0;
  ::memcpy(&bits, &x, sizeof bits);
  return (bits & kSignBit) != 0 ? ~bits : bits | kSignBit;
}

class Respondent {
 public:
  __device__ Respondent(const ReplicateTable& table, const Question& question)
      : table_(table), question_(question) {}

  [[nodiscard]] __device__ Reply answer() const {
    using Kind = Question::Kind;
    if (question_.kind == Kind::kAt) return {order_statistic()};
    if (question_.kind == Kind::kCovariance) return {covariance()};
    Reply sums{};
    for_own_places([&](std::int64_t place) {
      const Reply own = contribution(place);
      unrolled<kReplyNumbers>([&](int k) { sums[k] += own[k]; });
    });
    unrolled<kReplyNumbers>([&](int k) { sums[k] = warp_.sum(sums[k]); });
    return sums;
  }

 private:
  template <class Body>
  __device__ void for_own_places(Body body) const {
    RISKSET_NO_UNROLL
    for (std::int64_t index = lane_index(); index < question_.count; index += kWarpThreads)
      body(question_.first + index);
  }

  [[nodiscard]] RISKSET_PHASE double element(std::int64_t place) const {
    return sample_element(table_, question_.request, place);
  }

  [[nodiscard]] __device__ Reply contribution(std::int64_t place) const {
    using Kind = Question::Kind;
    Reply own{};
    if (question_.kind == Kind::kCountEndings) {
      unrolled<kEndings>(
          [&](int k) { own[k] = table_.ending[place] == static_cast<Ending>(k) ? 1 : 0; });
      return own;
    }
    const double x = element(place);
    if (question_.kind == Kind::kSize) return {is_missing(x) ? 0.0 : 1.0};
    if (question_.kind == Kind::kCountBelow) return {x < question_.argument ? 1.0 : 0.0};
    const PowerSums powers = PowerSums::of(x, question_.argument);
    ::memcpy(&own, &powers, sizeof powers);
    return own;
  }

  // As covariance_of().
  [[nodiscard]] __device__ double covariance() const {
    const double* const a = table_.value + table_.place(question_.request.target, table_.first);
    const double* const b =
        table_.value + table_.place(static_cast<int>(question_.argument), table_.first);
    const auto count = static_cast<double>(question_.count);
    double sum = 0;
    for_own_places([&](std::int64_t k) { sum += a[k]; });
    const double mean = warp_.sum(sum) / count;
    sum = 0;
    for_own_places([&](std::int64_t k) { sum += (a[k] - mean) * (b[k] - b[question_.first]); });
    return warp_.sum(sum) / (count - 1);
  }

  // A radix selection: each pass finds one more digit of the element's key, until no other element
  // starts with the same digits.
  [[nodiscard]] __device__ double order_statistic() const {
    int* const tally = reinterpret_cast<int*>(shared_memory());
    auto index = static_cast<int>(question_.argument);
    std::uint64_t found = 0;
    std::uint64_t known = 0;  // the bits of those digits
    const auto for_candidates = [&](auto use) {
      for_own_places([&](std::int64_t place) {
        const double x = element(place);
        if (!is_missing(x) && (key_of(x) & known) == found) use(x);
      });
    };
    for (int shift = 64 - kDigitBits, alike = 2; shift >= 0 && alike > 1; shift -= kDigitBits) {
      ThreadShare::in_block().for_each(kDigits, [&](int digit) { tally[digit] = 0; });
      __syncwarp();
      for_candidates([&](double x) { atomicAdd(&tally[(key_of(x) >> shift) % kDigits], 1); });
      __syncwarp();
      std::uint64_t digit = 0;
      for (; (alike = tally[digit]) <= index && digit + 1 < kDigits; ++digit) index -= alike;
      __syncwarp();
      found |= digit << shift;
      known |= std::uint64_t{kDigits - 1} << shift;
    }
    double only = -kInfinity;
    for_candidates([&](double x) { only = x; });
    return warp_.largest(only);
  }

  const ReplicateTable& table_;
  const Question& question_;
  WarpCrew warp_{kWarpThreads};
};

__global__ void question_kernel(const __grid_constant__ ReplicateTable table,
                                const Question* questions, Reply* answers) {
  const Reply answer = Respondent(table, questions[blockIdx.x]).answer();
  if (threadIdx.x == 0) answers[blockIdx.x] = answer;
}

}  // namespace

std::vector<Reply> DeviceReplicates::answer(std::vector<Question> questions) const {
  std::vector<double> weights;
  for (const Question& question : questions) {
    const View<double>& own = question.request.per_column;
    weights.insert(weights.end(), own.data, own.data + own.size);
  }
  DeviceArray<double> all_weights(*queue_, weights.size(), "the targets' gradients");
  all_weights.upload(weights.data());
  const double* next = all_weights.data();
  for (Question& question : questions) {
    question.request.per_column.data = next;
    next += question.request.per_column.size;
  }
  DeviceArray<Question> asked(*queue_, questions.size(), "the summaries");
  asked.upload(questions.data());
  const DeviceArray<Reply> found(*queue_, questions.size(), "the summaries");
  const DeviceScope scope(queue_->device());
  const Grid grid{static_cast<int>(questions.size()), kWarpThreads, kDigits * sizeof(int)};
  check(launch(question_kernel, grid, queue_->stream(), table_, asked.data(), found.data()),
        "reducing the replicates");
  std::vector<Reply> answers(questions.size());
  found.download(answers);
  return answers;
}

}  // namespace riskset::detail
