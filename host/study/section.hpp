// A TOML table, read strictly: each fault is reported with its line, and so is a key nobody reads.
#pragma once

#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "names.hpp"

namespace riskset::detail {

// The numbers that a key may have.
struct Range {
  bool (*holds)(double);
  const char* words;
};

extern const Range kAnyFinite;
extern const Range kPositive;
extern const Range kNotNegative;
extern const Range kShare;  // 0 and 1 are left out

class Section {
 public:
  // `name` stands for the file in messages.
  static Section parse(const std::string& text, const std::string& name);

  [[nodiscard]] bool has(const std::string& key) const;
  // The file, with the line of the key, or else of the section.
  [[nodiscard]] std::string place(const std::string& key = {}) const;
  [[noreturn]] void fail(const std::string& key, const std::string& fault) const;

  // Without a default, a key must be there. For a list, a single value stands for a list of one.
  double number(const std::string& key, const Range& range, std::optional<double> by_default = {});
  std::optional<double> number_if_any(const std::string& key, const Range& range);
  std::vector<double> numbers(const std::string& key, const Range& range);
  std::optional<std::int64_t> whole(const std::string& key, std::int64_t least, std::int64_t most);
  std::vector<std::int64_t> wholes(const std::string& key, std::int64_t least, std::int64_t most);
  std::string text(const std::string& key, std::optional<std::string> by_default = {});
  std::vector<std::string> texts(const std::string& key);
  bool flag(const std::string& key, bool by_default);
  // One of `names`, whatever its case.
  std::string word(const std::string& key, const std::vector<std::string>& names,
                   std::optional<std::string> by_default = {});

  // Leaves `value` alone if the key is not there.
  template <class Enumeration, class Value>
  void choice(const std::string& key, Value& value) {
    const std::string given = text(key, "");
    if (has(key)) value = parse_choice<Enumeration>(place(key) + ": " + key, given);
  }

  // One that is not there is empty.
  Section section(const std::string& key);
  std::vector<Section> sections(const std::string& key);
  [[nodiscard]] std::vector<std::string> keys() const;

  void refuse_unread_keys() const;

 private:
  struct Node;
  Section(std::shared_ptr<const Node> node, std::string file)
      : node_(std::move(node)), file_(std::move(file)) {}

  std::shared_ptr<const Node> node_;
  std::string file_;
  std::set<std::string> asked_;
};

}  // namespace riskset::detail
