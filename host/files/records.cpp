#include "files/records.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "bounds.hpp"
#include "data/text.hpp"

namespace riskset::detail {

inline void RecordReader::skip_spaces() {
  while (!done() && text_[at_] == ' ') ++at_;
}

void RecordReader::skip_line() {
  while (!at_line_end()) ++at_;
  if (!done() && text_[at_] == '\r') {
    // Text mode on Windows can turn CR LF into CR CR LF.
    if (text_.substr(at_).starts_with("\r\r\n")) ++at_;
    if (text_.substr(at_).starts_with("\r\n")) ++at_;
  }
  if (!done()) ++at_;
  ++line_;
}

inline std::string_view RecordReader::read_plain() {
  const char* const begin = text_.data() + at_;
  const char* const end = std::find_if(
      begin, text_.data() + text_.size(),
      [delimiter = delimiter_](char c) { return c == delimiter || c == '\n' || c == '\r'; });
  at_ += end - begin;
  return trim({begin, end});
}

bool RecordReader::read_quoted(Fields& fields) {
  const std::size_t begin = ++at_;
  while (!at_line_end() && text_[at_] != '"') ++at_;
  if (!done() && text_[at_] == '"' && !text_.substr(at_ + 1).starts_with('"')) {
    fields.push_back(trim(text_.substr(begin, at_++ - begin)));
    return true;
  }
  std::string unquoted(text_.substr(begin, at_ - begin));
  for (; !done() && unquoted.size() <= kMostLineBytes; ++at_) {
    const std::string_view rest = text_.substr(at_);
    if (rest.front() == '"') ++at_;
    if (rest.front() == '"' && !rest.starts_with("\"\"")) {
      fields.push_copy(trim(unquoted));
      return true;
    }
    if (rest.starts_with("\r\n")) continue;
    const bool breaks = rest.front() == '\n' || rest.front() == '\r';
    if (breaks) ++line_;
    unquoted += breaks ? '\n' : rest.front();
  }
  return false;
}

std::string RecordReader::read(Fields& fields) {
  const std::size_t begin = at_;
  const std::size_t first_field = fields.size();
  while (true) {
    skip_spaces();
    if (!done() && text_[at_] == '"') {
      if (!read_quoted(fields)) return "a quote opens here and is never closed";
      if (!read_plain().empty()) {
        return "text follows a closing quote; a quote inside a quoted field must be doubled";
      }
    } else {
      fields.push_back(read_plain());
    }
    if (at_ - begin > kMostLineBytes) {
      return fmt::format("the line is longer than {} bytes, the limit", kMostLineBytes);
    }
    if (fields.size() - first_field > kMostColumns) {
      return fmt::format("the line has more than {} fields, the limit", kMostColumns);
    }
    if (delimiter_ == ' ') skip_spaces();
    if (at_line_end()) break;
    if (delimiter_ != ' ') ++at_;
  }
  skip_line();
  return {};
}

}  // namespace riskset::detail
