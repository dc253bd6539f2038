// A history that one thread draws and holds by itself: how often each unit was picked.
#pragma once

#include "draws/words.cuh"
#include "kernel_start.cuh"

namespace riskset::detail {

// Four bits for each unit, in shared memory. A thread's words all lie in one bank.
class ThreadTally {
 public:
  __device__ ThreadTally() : words_(reinterpret_cast<unsigned*>(shared_memory()) + threadIdx.x) {}

  // Returns false if some unit was picked too often to be counted here.
  [[nodiscard]] __device__ bool draw(const Draw& draw, std::int64_t replicate) const {
    RISKSET_NO_UNROLL
    for (int unit = 0; unit < draw.units; unit += kUnitsPerTallyWord) word_of(unit) = 0;
    const CurandStream stream{draw.seed, static_cast<std::uint64_t>(replicate)};
    bool fits = true;
    for_own_words(draw, stream, kForPicks, {0, 1}, [&](int unit, std::uint64_t word) {
      const int picked = pick(draw, stream, unit, word);
      fits = fits && of(picked) < kMost;
      word_of(picked) += 1U << shift_of(picked);
    });
    return fits;
  }

  [[nodiscard]] __device__ unsigned total_of(const RowFacts& row) const {
    unsigned total = row.unit_begin < row.unit_end ? of(row.unit_begin) : 0;
    RISKSET_NO_UNROLL
    for (int unit = row.unit_begin + 1; unit < row.unit_end; ++unit) total += of(unit);
    return total;
  }

 private:
  static constexpr unsigned kBits = 32 / kUnitsPerTallyWord;
  static constexpr unsigned kMost = (1U << kBits) - 1;

  static __device__ unsigned shift_of(unsigned unit) { return unit % kUnitsPerTallyWord * kBits; }
  [[nodiscard]] __device__ unsigned& word_of(unsigned unit) const {
    return words_[std::size_t{unit / kUnitsPerTallyWord} * kSmallBlockThreads];
  }
  [[nodiscard]] __device__ unsigned of(int unit) const {
    return word_of(unit) >> shift_of(unit) & kMost;
  }

  unsigned* words_;
};

}  // namespace riskset::detail
