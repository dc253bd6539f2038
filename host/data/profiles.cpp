#include "data/profiles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "bounds.hpp"
#include "data/dates.hpp"
#include "data/factors.hpp"
#include "data/numbers.hpp"
#include "data/text.hpp"
#include "formula/model_matrix.hpp"
#include "formula/variables.hpp"
#include "platform/memory.hpp"
#include "replicate/base/portable.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// The parts between separators that stand outside quotes and backticks.
std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  std::size_t begin = 0;
  char open = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    const std::string_view before = trim(text.substr(begin, at - begin));
    const bool opens =
        (c == '"' || c == '\'' || c == '`') && (before.empty() || before.ends_with('='));
    if (open != 0 || opens) {
      open = open == c ? '\0' : (open == 0 ? c : open);
    } else if (c == separator) {
      parts.push_back(before);
      begin = at + 1;
    }
  }
  parts.push_back(trim(text.substr(begin)));
  return parts;
}

std::string unquoted(std::string_view text) {
  const bool quoted =
      text.size() > 1 && text.find_first_of("\"'`") == 0 && text.back() == text.front();
  return std::string(quoted ? text.substr(1, text.size() - 2) : text);
}

// A date that no row has becomes a level.
double value_for(Column& column, const std::string& name, const std::string& text) {
  const std::optional<double> number = parse_number(text, '.');
  if (column.kind == ColumnKind::kDate) {
    const DateReading date = read_dates({text}, "", name);
    if (!std::isnan(date.days.front())) return date.days.front();
    throw InputError(
        fmt::format("{} needs a date such as 2020-01-31, not {}", quote(name), quote(text)));
  }
  if (column.kind == ColumnKind::kLabel) {
    const auto level = std::find(column.levels.begin(), column.levels.end(), composed(text));
    if (level != column.levels.end()) return static_cast<double>(level - column.levels.begin());
    const auto code = std::find(column.codes.begin(), column.codes.end(), number);
    if (code != column.codes.end()) return static_cast<double>(code - column.codes.begin());
    if (mostly_dates(column.levels) && mostly_dates({text})) {
      column.levels.push_back(text);
      return static_cast<double>(column.levels.size() - 1);
    }
    throw InputError(fmt::format("{} is never {}; {}", quote(name), quote(text),
                                 suggest(text, column.levels, "values")));
  }
  const bool logical = column.kind == ColumnKind::kLogical;
  if (const std::optional<bool> flag = parse_logical(text); flag && logical) return *flag ? 1 : 0;
  if (number && !logical) return *number;
  throw InputError(fmt::format("{} needs {}, not {}", quote(name),
                               logical ? "TRUE or FALSE" : "a number", quote(text)));
}

class ProfileBuilder {
 public:
  explicit ProfileBuilder(const DesignSource& source, bool averages = false)
      : source_(source), design_(source.design), averages_(averages) {
    for (std::size_t k = 0; k < source.variables.size(); ++k) {
      if (source.variables[k].values.empty() || source.formula.variables[k].is_call("cluster"))
        continue;
      collect_columns(source.formula.variables[k], source.frame.table, settable_);
      if (source.formula.variables[k].is_call("strata")) strata_variables_.push_back(k);
    }
    for (int row = 0; row < design_.rows(); ++row)
      row_in_stratum_.try_emplace(strata_key(source.variables, row), row);
    for (const Term& term : source.formula.terms) {
      for (const int k : term)
        interacts_ =
            interacts_ || (term.size() > 1 && source.formula.variables[k].is_call("strata"));
    }
  }

  [[nodiscard]] std::vector<std::vector<CovariateProfile>> along(
      const std::string& text, std::size_t index, const std::vector<double>& values) const {
    ModelFrame frame = set_columns(text);
    if (frame.replaced.contains(index)) throw InputError("--at sets that column too");
    Column& column = frame.replaced[index] = frame.table.column(index);
    std::vector<std::vector<CovariateProfile>> profiles;
    for (const double value : values) {
      for (const int row : design_.table_row) column.values[row] = value;
      if (interacts_) {
        add(frame, 1, profiles.emplace_back());
      } else {
        profiles.push_back({mean_of(set_variables(frame))});
      }
    }
    return profiles;
  }

  void add(const std::string& text, int number, std::vector<CovariateProfile>& profiles) const {
    add(set_columns(text), number, profiles);
  }

  [[nodiscard]] SetRows set_rows(const std::string& text) const {
    const std::vector<Column> variables = set_variables(set_columns(text));
    SetRows rows;
    for (int row = 0; row < design_.rows(); ++row) {
      const auto found = row_in_stratum_.find(strata_key(variables, row));
      if (found == row_in_stratum_.end()) {
        throw InputError(fmt::format("it moves {} to a stratum that has no rows",
                                     source_.frame.table.place(design_.table_row[row])));
      }
      rows.stratum.push_back(design_.stratum_of(found->second));
    }
    const ModelMatrix matrix = build_model_matrix(source_.formula, variables, design_.rows());
    const auto terms = std::ssize(matrix.names);
    for (int row = 0; row < design_.rows(); ++row) {
      rows.x.insert(rows.x.end(), matrix.x.begin() + row * terms,
                    matrix.x.begin() + (row + 1) * terms);
      rows.x.push_back(offset_of(variables, row));
    }
    return rows;
  }

 private:
  [[nodiscard]] double offset_of(const std::vector<Column>& variables, int row) const {
    double offset = 0;
    for (std::size_t k = 0; k < variables.size(); ++k) {
      if (!variables[k].values.empty() && source_.formula.variables[k].is_call("offset"))
        offset += variables[k].values[row];
    }
    return offset;
  }

  void add(const ModelFrame& frame, int number, std::vector<CovariateProfile>& profiles) const {
    std::vector<Column> variables = set_variables(frame);
    std::map<int, int> strata;
    for (int row = 0; row < design_.rows(); ++row) {
      const auto found = row_in_stratum_.find(strata_key(variables, row));
      if (found != row_in_stratum_.end())
        strata[design_.stratum.empty() ? 0 : design_.stratum[found->second]] = found->second;
    }
    if (strata.empty()) throw InputError("the data have no such stratum");
    if (strata.size() > kMostLevels && !averages_) {
      throw InputError(fmt::format("it leaves {} strata, and the limit is {} curves; name one",
                                   strata.size(), kMostLevels));
    }
    CovariateProfile profile;
    for (const auto& [stratum, row] : strata) {
      if (interacts_ || stratum == strata.begin()->first) {
        for (const std::size_t k : strata_variables_)
          variables[k].values.assign(design_.rows(), source_.variables[k].values[row]);
        profile = mean_of(variables);
      }
      profile.number = number;
      profile.stratum = stratum;
      if (!design_.stratum.empty()) profile.stratum_name = source_.stratum_names[stratum];
      profiles.push_back(profile);
    }
  }

  [[nodiscard]] std::vector<double> strata_key(const std::vector<Column>& variables,
                                               int row) const {
    std::vector<double> key;
    key.reserve(strata_variables_.size());
    for (const std::size_t k : strata_variables_) key.push_back(variables[k].values[row]);
    return key;
  }

  [[nodiscard]] ModelFrame set_columns(const std::string& text) const {
    ModelFrame frame = source_.frame;
    const TableData& table = frame.table;
    frame.replaced_row = design_.table_row.front();
    if (trim(text).empty()) return frame;
    for (const std::string_view context : split(text, ',')) {
      const std::vector<std::string_view> sides = split(context, '=');
      if (sides.size() != 2)
        throw InputError(fmt::format("expected name=value, and found {}", quote(context)));
      const std::string name = unquoted(sides[0]);
      const std::size_t index = table.find(name);
      if (!settable_.contains(index))
        throw InputError(quote(name) + " is not among the model's variables");
      if (frame.replaced.contains(index)) throw InputError(quote(name) + " is set twice");
      Column column = table.column(index);
      const double value = value_for(column, name, unquoted(sides[1]));
      for (const int row : design_.table_row) column.values[row] = value;
      frame.replaced[index] = std::move(column);
    }
    return frame;
  }

  // Coded as the design's are. A stratum that does not exist gets the code -1.
  [[nodiscard]] std::vector<Column> set_variables(const ModelFrame& frame) const {
    std::vector<Column> variables = source_.variables;
    for (std::size_t k = 0; k < variables.size() && !frame.replaced.empty(); ++k) {
      Column& variable = variables[k];
      const Expression& expression = source_.formula.variables[k];
      if (variable.values.empty() || expression.is_call("cluster")) continue;
      std::set<std::size_t> columns;
      collect_columns(expression, frame.table, columns);
      if (std::none_of(columns.begin(), columns.end(),
                       [&](std::size_t index) { return frame.replaced.contains(index); }))
        continue;
      Column set = evaluate_variable(expression, frame);
      if (variable.kind == ColumnKind::kLabel) set = as_labels(std::move(set));
      variable.basis = set.basis;  // that of a caller's matrix holds its new values
      std::map<std::string_view, double> codes;
      for (int row = 0; row < design_.rows() && variable.kind == ColumnKind::kLabel; ++row)
        codes.try_emplace(variable.label_at(row), variable.values[row]);
      // Polynomial contrasts have a value for a level that no row has, between the others.
      for (std::size_t level = 0; variable.ordered && level < variable.levels.size(); ++level)
        codes.try_emplace(variable.levels[level], level);
      for (int row = 0; row < design_.rows(); ++row) {
        double& value = variable.values[row] = set.values[design_.table_row[row]];
        if (!std::isfinite(value))
          throw InputError(quote(deparse(expression)) + " is not finite there");
        if (variable.kind != ColumnKind::kLabel) continue;
        const std::string& label = set.levels[static_cast<std::size_t>(value)];
        const auto code = codes.find(label);
        if (code == codes.end() && !expression.is_call("strata")) {
          throw InputError(fmt::format("{} is never {} in the rows used",
                                       quote(deparse(expression)), quote(label)));
        }
        value = code == codes.end() ? -1 : code->second;
      }
    }
    return variables;
  }

  [[nodiscard]] CovariateProfile mean_of(const std::vector<Column>& variables) const {
    const ModelMatrix matrix = build_model_matrix(source_.formula, variables, design_.rows());
    const auto terms = static_cast<int>(matrix.names.size());
    CovariateProfile profile;
    profile.x.resize(terms);
    double total = 0;
    for (int row = 0; row < design_.rows(); ++row) {
      // A running mean, which leaves a constant column exactly as it is.
      const double weight = (design_.copies.empty() ? 1 : design_.copies[row]) *
                            (design_.weights.empty() ? 1 : design_.weights[row]);
      total += weight;
      profile.offset += (offset_of(variables, row) - profile.offset) * (weight / total);
      for (int term = 0; term < terms; ++term)
        profile.x[term] +=
            (matrix.x[flat_index(row, terms, term)] - profile.x[term]) * (weight / total);
    }
    return profile;
  }

  const DesignSource& source_;
  const Design& design_;
  bool averages_;  // so that many strata do not make many curves
  std::set<std::size_t> settable_;
  std::vector<std::size_t> strata_variables_;
  std::map<std::vector<double>, int> row_in_stratum_;
  bool interacts_ = false;
};

// Calls use(text, its number from 1) for each --at, or for the empty text if there is none.
template <class Use>
void for_each_profile(std::vector<std::string> texts, Use use) {
  if (texts.empty()) texts.emplace_back();
  for (std::size_t k = 0; k < texts.size(); ++k) {
    try {
      use(texts[k], static_cast<int>(k) + 1);
    } catch (const InputError& error) {
      throw InputError(fmt::format("--at {}: {}", quote(texts[k]), error.what()));
    }
  }
}

}  // namespace

std::vector<CovariateProfile> build_profiles(const DesignSource& source,
                                             const CurveOptions& options) {
  const ProfileBuilder builder(source, options.average);
  std::vector<CovariateProfile> profiles;
  for_each_profile(options.at, [&](const std::string& text, int number) {
    builder.add(text, number, profiles);
  });
  return profiles;
}

std::vector<SetRows> build_averages(const DesignSource& source, const CurveOptions& options) {
  const Design& design = source.design;
  require_memory(2.0 * sizeof(double) * design.rows() *
                     static_cast<double>(design.terms.size() + 2) *
                     static_cast<double>(options.at.size()),
                 "the rows of each averaged curve");
  const ProfileBuilder builder(source);
  std::vector<SetRows> averages;
  for_each_profile(options.at, [&](const std::string& text, int) {
    averages.push_back(builder.set_rows(text));
  });
  return averages;
}

std::vector<std::vector<CovariateProfile>> profiles_along(const DesignSource& source,
                                                          const std::string& text,
                                                          std::size_t column,
                                                          const std::vector<double>& values) {
  return ProfileBuilder(source).along(text, column, values);
}

}  // namespace riskset::detail
