// Splits text into records and fields (RFC 4180, with any line ending).
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace riskset::detail {

// Fields, unquoted and trimmed, back to back.
class Fields {
 public:
  [[nodiscard]] std::size_t size() const { return ends_.size(); }
  [[nodiscard]] std::string_view operator[](std::size_t index) const {
    const std::size_t begin = index == 0 ? 0 : ends_[index - 1];
    return {text_.data() + begin, ends_[index] - begin};
  }
  void push_back(std::string_view field) {
    text_ += field;
    ends_.push_back(static_cast<std::uint32_t>(text_.size()));
  }
  void truncate(std::size_t size) {
    ends_.resize(size);
    text_.resize(size == 0 ? 0 : ends_.back());
  }
  [[nodiscard]] bool empty_from(std::size_t index) const {
    return index >= size() || (index == 0 ? 0 : ends_[index - 1]) == ends_.back();
  }

 private:
  std::string text_;
  std::vector<std::uint32_t> ends_;
};

class RecordReader {
 public:
  // With a space as the delimiter, a run of spaces is one delimiter.
  RecordReader(std::string_view text, char delimiter) : text_(text), delimiter_(delimiter) {}

  [[nodiscard]] bool done() const { return at_ >= text_.size(); }
  // On which the next record starts.
  [[nodiscard]] std::uint32_t line() const { return line_; }

  // Appends the next record's fields. Returns what is wrong with the record, if anything.
  std::string read(Fields& fields);
  void skip_line();

 private:
  [[nodiscard]] bool at_line_end() const {
    return done() || text_[at_] == '\n' || text_[at_] == '\r';
  }
  void skip_spaces();
  std::string_view read_plain();
  bool read_quoted();

  std::string_view text_;
  char delimiter_;
  std::size_t at_ = 0;
  std::uint32_t line_ = 1;
  std::string unquoted_;
};

}  // namespace riskset::detail
