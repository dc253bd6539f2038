// Reductions of parts of one table, which a GPU answers many at a time. A study's data sets share a
// table, and each alone has too few replicates to be worth a launch.
#pragma once

#include <array>
#include <vector>

#include "replicate/plan/samples.hpp"

namespace riskset::detail {

struct Question {
  // The first four are those of a Sample.
  enum class Kind : std::uint8_t {
    kSize,
    kAt,
    kCountBelow,
    kPowerSums,
    kCountEndings,
    kCovariance
  };

  Kind kind = Kind::kSize;
  std::int64_t first = 0;  // the part of the table
  std::int64_t count = 0;
  SampleRequest request{};
  double argument = 0;  // an index, a bound or a point; or the second target of a covariance
};

// One number, but for the PowerSums and the count of each Ending.
inline constexpr int kReplyNumbers = kEndings;
using Reply = std::array<double, kReplyNumbers>;
static_assert(sizeof(Reply) >= sizeof(PowerSums));

// Replicates that lie on a GPU are also this.
class AnswersQuestions {
 public:
  virtual ~AnswersQuestions() = default;
  [[nodiscard]] virtual std::vector<Reply> answer(std::vector<Question> questions) const = 0;
};

}  // namespace riskset::detail
