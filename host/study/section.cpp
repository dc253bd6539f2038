#include "study/section.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cmath>

#include "data/text.hpp"

namespace riskset::detail {

const Range kAnyFinite = {[](double x) { return std::isfinite(x); }, "a finite number"};
const Range kPositive = {[](double x) { return x > 0 && std::isfinite(x); }, "a positive number"};
const Range kNotNegative = {[](double x) { return x >= 0 && std::isfinite(x); },
                            "a number that is not negative"};
const Range kShare = {[](double x) { return x > 0 && x < 1; }, "a number between 0 and 1"};

struct Section::Node {
  std::shared_ptr<const toml::table> document;
  const toml::table* table;  // null if the section is not there

  [[nodiscard]] const toml::node* find(const std::string& key) const {
    return table == nullptr ? nullptr : table->get(key);
  }

  [[nodiscard]] std::vector<const toml::node*> list(const std::string& key) const {
    const toml::node* const node = find(key);
    if (node == nullptr) return {};
    if (!node->is_array()) return {node};
    std::vector<const toml::node*> elements;
    for (const toml::node& element : *node->as_array()) elements.push_back(&element);
    return elements;
  }
};

Section Section::parse(const std::string& text, const std::string& name) {
  // The parser follows dotted keys by recursion.
  constexpr std::size_t kMostBytes = 1'000'000;
  constexpr std::ptrdiff_t kMostDots = 5'000;
  if (text.size() > kMostBytes || std::count(text.begin(), text.end(), '.') > kMostDots)
    throw InputError(name + " is too large for a design; a study of data also needs a formula");
  try {
    const auto document = std::make_shared<const toml::table>(toml::parse(text));
    return {std::make_shared<const Node>(Node{document, document.get()}), name};
  } catch (const toml::parse_error& error) {
    throw InputError(fmt::format("{}, line {}, column {}: this is not a design in TOML. {}", name,
                                 error.source().begin.line, error.source().begin.column,
                                 printable(error.description())));
  }
}

bool Section::has(const std::string& key) const { return node_->find(key) != nullptr; }

std::string Section::place(const std::string& key) const {
  const toml::node* const node = has(key) ? node_->find(key) : node_->table;
  if (node == nullptr || node == node_->document.get()) return file_;
  return fmt::format("{}, line {}", file_, node->source().begin.line);
}

void Section::fail(const std::string& key, const std::string& fault) const {
  throw InputError(fmt::format("{}: {} {}", place(key), quote(key), fault));
}

std::vector<double> Section::numbers(const std::string& key, const Range& range) {
  asked_.insert(key);
  std::vector<double> values;
  for (const toml::node* node : node_->list(key)) {
    const std::optional<double> value = node->is_number() ? node->value<double>() : std::nullopt;
    if (!value || !range.holds(*value)) fail(key, fmt::format("needs {}", range.words));
    values.push_back(*value);
  }
  return values;
}

std::optional<double> Section::number_if_any(const std::string& key, const Range& range) {
  const std::vector<double> values = numbers(key, range);
  if (!has(key)) return std::nullopt;
  if (values.size() != 1) fail(key, "needs a single number");
  return values.front();
}

double Section::number(const std::string& key, const Range& range,
                       std::optional<double> by_default) {
  if (const std::optional<double> value = number_if_any(key, range)) return *value;
  if (!by_default) fail(key, "is missing");
  return *by_default;
}

std::vector<std::int64_t> Section::wholes(const std::string& key, std::int64_t least,
                                          std::int64_t most) {
  asked_.insert(key);
  std::vector<std::int64_t> values;
  for (const toml::node* node : node_->list(key)) {
    const std::optional<std::int64_t> value =
        node->is_number() ? node->value<std::int64_t>() : std::nullopt;
    if (!value || *value < least || *value > most)
      fail(key, fmt::format("needs a whole number from {} to {}", least, most));
    values.push_back(*value);
  }
  return values;
}

std::optional<std::int64_t> Section::whole(const std::string& key, std::int64_t least,
                                           std::int64_t most) {
  const std::vector<std::int64_t> values = wholes(key, least, most);
  if (!has(key)) return std::nullopt;
  if (values.size() != 1) fail(key, "needs a single number");
  return values.front();
}

std::vector<std::string> Section::texts(const std::string& key) {
  asked_.insert(key);
  std::vector<std::string> values;
  for (const toml::node* node : node_->list(key)) {
    if (!node->is_string()) fail(key, "needs text in quotes");
    values.push_back(node->as_string()->get());
  }
  return values;
}

std::string Section::text(const std::string& key, std::optional<std::string> by_default) {
  const std::vector<std::string> values = texts(key);
  if (values.size() == 1) return values.front();
  if (has(key) || !by_default) fail(key, has(key) ? "needs a single text" : "is missing");
  return std::move(*by_default);
}

std::string Section::word(const std::string& key, const std::vector<std::string>& names,
                          std::optional<std::string> by_default) {
  return names[parse_name(place(key) + ": " + key, text(key, std::move(by_default)), names)];
}

bool Section::flag(const std::string& key, bool by_default) {
  asked_.insert(key);
  const toml::node* const node = node_->find(key);
  if (node == nullptr) return by_default;
  if (!node->is_boolean()) fail(key, "needs true or false");
  return node->as_boolean()->get();
}

std::vector<Section> Section::sections(const std::string& key) {
  asked_.insert(key);
  std::vector<Section> found;
  for (const toml::node* node : node_->list(key)) {
    if (!node->is_table()) fail(key, fmt::format("needs a table, such as [{}]", key));
    found.push_back({std::make_shared<const Node>(Node{node_->document, node->as_table()}), file_});
  }
  return found;
}

Section Section::section(const std::string& key) {
  std::vector<Section> found = sections(key);
  if (found.size() > 1) fail(key, "is there more than once");
  if (!found.empty()) return std::move(found.front());
  return {std::make_shared<const Node>(Node{node_->document, nullptr}), file_};
}

std::vector<std::string> Section::keys() const {
  std::vector<std::string> names;
  if (node_->table == nullptr) return names;
  for (const auto& entry : *node_->table) names.emplace_back(entry.first.str());
  return names;
}

void Section::refuse_unread_keys() const {
  for (const std::string& key : keys()) {
    if (!asked_.contains(key))
      fail(key, "does not belong here; " + suggest(key, {asked_.begin(), asked_.end()}, "keys"));
  }
}

}  // namespace riskset::detail
