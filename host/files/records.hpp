// Splits text into records and fields (RFC 4180, with any line ending).
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace riskset::detail {

// Fields, unquoted and trimmed. Each is a range of the text, or, if unquoting changed it, of a
// buffer that counts on from the text's end.
class Fields {
 public:
  Fields() = default;
  // The text must outlive the fields.
  explicit Fields(std::string_view text) : text_(text) {}

  [[nodiscard]] std::size_t size() const { return spans_.size(); }
  [[nodiscard]] std::string_view operator[](std::size_t index) const {
    const auto [begin, length] = spans_[index];
    return {
        begin < text_.size() ? text_.data() + begin : rewritten_.data() + (begin - text_.size()),
        length};
  }
  void push_back(std::string_view part_of_text) {
    const auto begin = part_of_text.empty() ? 0 : part_of_text.data() - text_.data();
    spans_.push_back(
        {static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(part_of_text.size())});
  }
  void push_copy(std::string_view field) {
    spans_.push_back({static_cast<std::uint32_t>(text_.size() + rewritten_.size()),
                      static_cast<std::uint32_t>(field.size())});
    rewritten_ += field;
  }
  void reserve(std::size_t size) { spans_.reserve(size); }
  // New fields are empty.
  void resize(std::size_t size) { spans_.resize(size); }
  [[nodiscard]] bool empty_from(std::size_t index) const {
    while (index < size() && spans_[index].length == 0) ++index;
    return index >= size();
  }

 private:
  struct Span {
    std::uint32_t begin = 0;
    std::uint32_t length = 0;
  };

  std::string_view text_;
  std::string rewritten_;
  std::vector<Span> spans_;
};

class RecordReader {
 public:
  // With a space as the delimiter, several spaces in a row are one delimiter.
  RecordReader(std::string_view text, char delimiter) : text_(text), delimiter_(delimiter) {}

  [[nodiscard]] bool done() const { return at_ >= text_.size(); }
  // The line on which the next record starts.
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
  bool read_quoted(Fields& fields);

  std::string_view text_;
  char delimiter_;
  std::size_t at_ = 0;
  std::uint32_t line_ = 1;
};

}  // namespace riskset::detail
