#include "data/contrast.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "bounds.hpp"
#include "data/numbers.hpp"
#include "data/text.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// A constant, or a weighted sum of terms.
struct Linear {
  double factor = 1;
  std::vector<double> weights;  // empty for a constant
};

// Names such as `trt6-MP` and `I(a + b)` hold operators, so they are matched whole, not tokenised.
class ContrastParser {
 public:
  ContrastParser(std::string_view text, const std::vector<std::string>& terms)
      : whole_(text), rest_(trim(text)), terms_(terms) {}

  std::vector<double> parse() {
    std::vector<double> weights = as_weights(parse_sum(0));
    if (!rest_.empty()) fail(fmt::format("did not expect {}", quote(rest_)));
    const auto unusable = [](double weight) { return !std::isfinite(weight); };
    if (std::any_of(weights.begin(), weights.end(), unusable)) fail("a weight is not finite");
    if (std::count(weights.begin(), weights.end(), 0.0) == std::ssize(weights))
      fail("every weight is zero");
    return weights;
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(fmt::format("contrast {}: {}", quote(whole_), cause));
  }

  void skip(std::size_t length) { rest_ = trim(rest_.substr(length)); }

  bool take(char token) {
    if (!rest_.starts_with(token)) return false;
    skip(1);
    return true;
  }

  [[nodiscard]] std::vector<double> as_weights(Linear linear) const {
    if (linear.weights.empty()) fail("each part must hold a term; a constant cannot be added");
    for (double& weight : linear.weights) weight *= linear.factor;
    return std::move(linear.weights);
  }

  Linear parse_sum(int depth) {
    if (depth > kMostNesting) fail("it is nested too deeply");
    Linear sum = parse_product(depth);
    while (rest_.starts_with('+') || rest_.starts_with('-')) {
      sum = {1, as_weights(sum)};
      const std::vector<double> next = as_weights(parse_product(depth));
      for (std::size_t term = 0; term < next.size(); ++term) sum.weights[term] += next[term];
    }
    return sum;
  }

  Linear parse_product(int depth) {
    Linear product = parse_factor(depth);
    while (true) {
      const bool divides = take('/');
      if (!divides && !take('*')) return product;
      Linear next = parse_factor(depth);
      if (!next.weights.empty()) {
        if (divides || !product.weights.empty())
          fail("terms can only be added and scaled by numbers");
        product.weights = std::move(next.weights);
      }
      product.factor = divides ? product.factor / next.factor : product.factor * next.factor;
    }
  }

  Linear parse_factor(int depth) {
    const double sign = take('-') ? -1 : 1;
    take('+');
    Linear factor = parse_unsigned(depth);
    factor.factor *= sign;
    return factor;
  }

  Linear parse_unsigned(int depth) {
    if (std::optional<Linear> term = take_term()) return std::move(*term);
    if (take('(')) {
      Linear inner = parse_sum(depth + 1);
      if (!take(')')) fail("a ( is never closed");
      return inner;
    }
    if (rest_.empty()) fail("it ends where a term should follow");
    std::size_t length = std::min(rest_.find_first_of(kBreaks, 1), rest_.size());
    if (is_digit(rest_.front()) && rest_[length - 1] == 'e') {
      length = std::min(rest_.find_first_of(kBreaks, length + 1), rest_.size());
    }
    const std::string_view word = rest_.substr(0, length);
    const std::optional<double> number = parse_number(word, '.');
    if (!number)
      fail(fmt::format("there is no term {}; {}", quote(word), suggest(word, terms_, "terms")));
    skip(length);
    return {*number, {}};
  }

  // The longest name that the rest starts with, bare or in backticks.
  std::optional<Linear> take_term() {
    std::size_t longest = 0;
    std::vector<std::size_t> found;
    for (std::size_t term = 0; term < terms_.size(); ++term) {
      for (const std::string& spelling : {terms_[term], "`" + terms_[term] + "`"}) {
        const std::size_t length = spelling.size();
        if (length < longest || !rest_.starts_with(spelling)) continue;
        if (length < rest_.size() && kBreaks.find(rest_[length]) == std::string_view::npos)
          continue;
        if (length > longest) found.clear();
        longest = length;
        found.push_back(term);
      }
    }
    if (found.empty()) return std::nullopt;
    if (found.size() > 1) fail(fmt::format("two terms are named {}", quote(terms_[found[0]])));
    skip(longest);
    Linear linear{1, std::vector<double>(terms_.size())};
    linear.weights[found[0]] = 1;
    return linear;
  }

  static constexpr std::string_view kBreaks = " \t+-*/)";
  std::string_view whole_;
  std::string_view rest_;
  const std::vector<std::string>& terms_;
};

}  // namespace

std::vector<double> parse_contrast(std::string_view text, const std::vector<std::string>& terms) {
  return ContrastParser(composed(text), terms).parse();
}

}  // namespace riskset::detail
