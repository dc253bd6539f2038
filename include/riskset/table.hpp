#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "riskset/export.h"

namespace riskset {

namespace detail {
struct TableData;
}

enum class DecimalMark : std::uint8_t { kDetect, kPoint, kComma };

struct ReadOptions {
  // Needed only where a value such as 1,234 can be read in two ways.
  DecimalMark decimal = DecimalMark::kDetect;
  std::string sheet{};     // of a workbook, or a member of a transport file; by default the first
  std::string encoding{};  // of the file's text, such as "windows-1251"; by default it is detected
};

// Named columns of equal length. Copies are cheap, and a const Table may be shared by threads.
class RISKSET_API Table {
 public:
  Table();

  // Delimited text, a workbook, or a data set of Stata, SPSS or SAS; see docs/files.md.
  static Table read(const std::string& path, const ReadOptions& options = {});
  // The same, from the file's bytes. `name` stands for it in messages.
  static Table parse(std::string bytes, const std::string& name, const ReadOptions& options = {});

  // NaN is a missing value.
  void add_numbers(std::string name, std::vector<double> values);
  // From the caller's array, which is copied. Its values lie `stride` elements apart.
  void add_numbers(std::string name, const double* values, std::size_t count,
                   std::ptrdiff_t stride = 1);
  // A factor whose levels are sorted. The empty string is a missing value.
  void add_labels(std::string name, const std::vector<std::string>& values);
  // A factor whose first level is the reference. Codes count from 0, and a negative one is missing.
  void add_factor(std::string name, const std::int32_t* codes, std::size_t count,
                  std::vector<std::string> levels);

  [[nodiscard]] std::size_t rows() const;

 private:
  friend struct detail::TableData;
  std::shared_ptr<const detail::TableData> data_;
};

}  // namespace riskset
