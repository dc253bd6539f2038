#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace riskset {

namespace detail {
struct TableData;
}

enum class DecimalMark : std::uint8_t { kDetect, kPoint, kComma };

struct ReadOptions {
  // Needed only where a value such as 1,234 can be read in two ways.
  DecimalMark decimal = DecimalMark::kDetect;
};

// Named columns of equal length. Copies are cheap, and a const Table may be shared by threads.
class Table {
 public:
  Table();

  // A delimited text file; docs/data.md lists the forms that are understood.
  static Table read(const std::string& path, const ReadOptions& options = {});
  // The same, from the file's bytes. `name` stands for it in messages.
  static Table parse(std::string bytes, const std::string& name, const ReadOptions& options = {});

  // NaN is a missing value.
  void add_numbers(std::string name, std::vector<double> values);
  // A factor. The empty string is a missing value.
  void add_labels(std::string name, const std::vector<std::string>& values);

  [[nodiscard]] std::size_t rows() const;

 private:
  friend struct detail::TableData;
  std::shared_ptr<const detail::TableData> data_;
};

}  // namespace riskset
