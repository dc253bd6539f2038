// What share of one core's multiply-adds the case bootstrap makes use of.
#include <benchmark/benchmark.h>

#include <chrono>

#include "riskset/riskset.hpp"
#include "support/simulate.hpp"
#include "work.hpp"

#ifdef __x86_64__
#include <immintrin.h>

namespace {

// Operations a second in double precision, from chains that wait for nothing.
__attribute__((target("avx512f"))) double peak_rate() {
  constexpr int kChains = 12;
  constexpr int kTurns = 20'000'000;
  constexpr double kOperations = 16;
  const auto start = std::chrono::steady_clock::now();
  __m512d chains[kChains];  // NOLINT(modernize-avoid-c-arrays): std::array drops their alignment
  for (int k = 0; k < kChains; ++k) chains[k] = _mm512_set1_pd(k);
  const __m512d half = _mm512_set1_pd(0.5);
  for (int turn = 0; turn < kTurns; ++turn) {
#pragma GCC unroll 12
    for (__m512d& chain : chains) chain = _mm512_fmadd_pd(chain, half, half);
  }
  double sum = 0;
  for (const __m512d& chain : chains) sum += chain[0];
  benchmark::DoNotOptimize(sum);
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  return kOperations * kChains * kTurns / taken.count();
}

// It counts only the three evaluations that every replicate has, and single precision at half.
void share_of_peak(benchmark::State& state) {
  if (riskset::devices().front().name != "avx512") return state.SkipWithError("needs AVX-512");
  const bench::Size size = bench::kSizes.at(state.range(0));
  const riskset::Table table = support::to_table(support::simulate(size.rows, size.terms, 1));
  const double operations =
      1.5 * bench::full_operations(size) + 0.5 * bench::score_operations(size);
  const riskset::RunOptions run{.replicates = static_cast<std::int64_t>(2e9 / operations),
                                .backend = riskset::BackendChoice::kCpu,
                                .threads = 1};
  for ([[maybe_unused]] auto iteration : state) {
    const riskset::Result result =
        riskset::boot(table, support::plain_formula(size.terms), {.run = run});
    const double rate =
        operations * static_cast<double>(run.replicates) / result.resampling->seconds;
    const double peak = peak_rate();
    state.counters["peak"] = peak;
    state.counters["share"] = rate / peak;
  }
  state.SetLabel(std::to_string(size.rows) + "x" + std::to_string(size.terms));
}

BENCHMARK(share_of_peak)->DenseRange(0, bench::kSizes.size() - 1)->Iterations(1);

}  // namespace
#endif
