// Ranks methods by their tail errors, and by length where those cannot be told apart.
#include <algorithm>
#include <cmath>

#include "study/check.hpp"

namespace riskset::detail {
namespace {

struct Contender {
  const Check* check;
  Coverage row;

  [[nodiscard]] double excess(const Measured& tail) const {
    return tail.value - (1 - row.level) / 2;
  }

  // What a data set adds to the tail error, to first order.
  [[nodiscard]] double part_of(std::size_t data_set) const {
    const Verdict verdict = check->verdicts[data_set];
    if (verdict == Verdict::kAbove) return std::copysign(1.0, excess(row.above));
    if (verdict == Verdict::kBelow) return std::copysign(1.0, excess(row.below));
    return verdict == Verdict::kFailed ? 1 : 0;
  }
};

// By two standard errors of the difference, which is paired since both saw the same data sets.
bool is_surely_worse(const Contender& other, const Contender& best) {
  const std::size_t count = best.check->verdicts.size();
  double sum = 0;
  double squares = 0;
  for (std::size_t data_set = 0; data_set < count; ++data_set) {
    const double gap = other.part_of(data_set) - best.part_of(data_set);
    sum += gap;
    squares += gap * gap;
  }
  const auto size = static_cast<double>(count);
  const double error = std::sqrt(std::max(squares - sum * sum / size, 1.0)) / size;
  return other.row.tail_error - best.row.tail_error > 2 * error;
}

}  // namespace

std::vector<Coverage> rank_methods(const std::vector<const Check*>& checks) {
  std::vector<Contender> left;
  for (const Check* check : checks) {
    Contender& one = left.emplace_back(Contender{check, check->coverage()});
    const double tails = std::abs(one.excess(one.row.above)) + std::abs(one.excess(one.row.below));
    one.row.tail_error =
        (std::isnan(tails) ? 0 : tails) +
        static_cast<double>(one.row.failed) / static_cast<double>(check->verdicts.size());
  }
  std::stable_sort(left.begin(), left.end(), [](const Contender& a, const Contender& b) {
    return a.row.tail_error < b.row.tail_error;
  });
  // The basic and the percentile interval are as long as each other, and rounding must not part
  // them.
  const auto length_of = [](const Contender& one) {
    const bool unknown = std::isnan(one.row.median_length);
    return std::pair{unknown, unknown ? 0 : static_cast<float>(one.row.median_length)};
  };
  std::vector<Coverage> ranked;
  int tier = 0;
  for (auto first = left.begin(); first != left.end();) {
    const auto end = std::stable_partition(first + 1, left.end(), [&](const Contender& other) {
      return !is_surely_worse(other, *first);
    });
    std::stable_sort(first, end, [&](const Contender& a, const Contender& b) {
      return length_of(a) < length_of(b);
    });
    for (++tier; first != end; ++first) {
      Coverage& row = ranked.emplace_back(first->row);
      row.tier = tier;
      row.rank = static_cast<int>(ranked.size());
    }
  }
  return ranked;
}

}  // namespace riskset::detail
