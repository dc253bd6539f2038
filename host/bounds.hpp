// The largest inputs that are taken. docs/data.md lists them.
#pragma once

#include <cstddef>
#include <cstdint>

namespace riskset::detail {

inline constexpr std::size_t kMostFileBytes = 2'000'000'000;  // twice this must fit 32 bits
// Of a workbook or a data set, once it has grown beyond the free bytes.
inline constexpr std::size_t kMostInflation = 500;
inline constexpr std::size_t kFreeInflationBytes = 100'000'000;
inline constexpr std::size_t kMostLineBytes = 16'000'000;
inline constexpr std::size_t kMostColumns = 100'000;
inline constexpr std::size_t kMostRows = 20'000'000;  // keeps a layout's slots within an int
inline constexpr std::size_t kMostTerms = 2'000;
inline constexpr std::size_t kMostLevels = 1'000;
inline constexpr std::size_t kMostCauses = 20;
inline constexpr std::size_t kMostFormulaBytes = 100'000;
inline constexpr double kLargestValue = 1e150;  // beyond this, sums of squares overflow
inline constexpr int kMostListedValues = 10'000;
inline constexpr int kMostKnots = 100;
inline constexpr int kMostDegree = 25;  // beyond which orthogonal polynomials lose their accuracy
inline constexpr int kMostNesting = 100;
inline constexpr std::int64_t kMostReplicates = 1'000'000'000;
inline constexpr std::size_t kMostCurveTargets = 1'000'000;
inline constexpr std::int64_t kMostInnerReplicates = 1'000'000;
inline constexpr std::int64_t kMostDataSets = 1'000'000'000;
inline constexpr int kMostThreads = 4'096;

}  // namespace riskset::detail
