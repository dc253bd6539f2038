#include "division/gather_rounds.hpp"

#include <gtest/gtest.h>

namespace {

TEST(GatherRounds, TakeEachByteOnceWithOffsetsThatFitAnInt) {
  using Sizes = std::vector<std::uint64_t>;
  for (const Sizes& sizes :
       {Sizes{0, 0}, Sizes{3, 0, 5}, Sizes{5'000'000'000, 0}, Sizes(300, 64 << 20)}) {
    Sizes taken(sizes.size());
    for (const riskset::detail::GatherRound& round : riskset::detail::gather_rounds(sizes)) {
      std::int64_t offset = 0;
      for (std::size_t rank = 0; rank < sizes.size(); ++rank) {
        ASSERT_EQ(round.offsets[rank], offset);
        ASSERT_EQ(std::min(round.first, sizes[rank]), taken[rank]);
        offset += round.counts[rank];
        taken[rank] += round.counts[rank];
      }
      ASSERT_EQ(round.total, offset);
    }
    EXPECT_EQ(taken, sizes);
  }
}

}  // namespace
