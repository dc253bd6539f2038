#include "data/causes.hpp"

#include <fmt/format.h>

#include <cmath>
#include <optional>

#include "bounds.hpp"
#include "data/factors.hpp"
#include "data/numbers.hpp"
#include "data/text.hpp"
#include "formula/variables.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// By its label, or else by its number or the code behind its value label.
std::optional<std::size_t> find_status(const Column& labels, const std::string& text) {
  const std::string label = composed(text);
  for (std::size_t level = 0; level < labels.levels.size(); ++level) {
    if (labels.levels[level] == label) return level;
  }
  const std::optional<double> number = parse_number(text, '.');
  for (std::size_t level = 0; number && level < labels.levels.size(); ++level) {
    if (labels.codes.empty() ? parse_number(labels.levels[level], '.') == number
                             : labels.codes[level] == *number)
      return level;
  }
  return std::nullopt;
}

}  // namespace

std::vector<double> read_causes(const Expression& status, const CompetingOptions& options,
                                const ModelFrame& frame) {
  Column column = evaluate_variable(status, frame);
  if (!column.doubt.empty()) throw InputError(column.doubt);
  const bool has_words = column.kind == ColumnKind::kLabel && column.codes.empty();
  const Column labels = as_labels(std::move(column));
  const std::string name = quote(deparse(status));
  const auto refuse = [&](const char* flag, const std::string& text) {
    throw InputError(fmt::format("{} is {}, and the status {} never is; {}", flag, quote(text),
                                 name, suggest(text, labels.levels, "values")));
  };
  if (labels.levels.size() > kMostCauses + 1) {
    throw InputError(fmt::format(
        "the status {} has {} values, and the limit is {} causes; pool the competing ones", name,
        labels.levels.size(), kMostCauses));
  }
  const std::optional<std::size_t> cause = find_status(labels, options.cause);
  const std::string censored_text = options.censored.empty() ? "0" : options.censored;
  const std::optional<std::size_t> censored = find_status(labels, censored_text);
  if (!cause) refuse("--cause", options.cause);
  if (!censored && (has_words || !options.censored.empty())) refuse("--censored", censored_text);
  if (cause == censored)
    throw InputError(fmt::format("--cause and --censored are both {}", quote(options.cause)));
  if (!censored) {
    frame.warn({"status_all_events",
                fmt::format("{} is never 0, so no row was read as censored. If another value "
                            "stands for that, give it as --censored.",
                            name)});
  }
  std::vector<double> codes(labels.levels.size());
  for (std::size_t level = 0; level < codes.size(); ++level)
    codes[level] = level == censored ? 0 : (level == cause ? 1 : 2 + static_cast<double>(level));
  return numbers_of_levels(labels, codes).values;
}

}  // namespace riskset::detail
