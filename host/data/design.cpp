#include "data/design.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "bounds.hpp"
#include "data/causes.hpp"
#include "data/external_levels.hpp"
#include "data/factors.hpp"
#include "data/numbers.hpp"
#include "data/profiles.hpp"
#include "data/ratio_curves.hpp"
#include "data/response.hpp"
#include "data/response_in_terms.hpp"
#include "data/text.hpp"
#include "data/treatment.hpp"
#include "data/used_rows.hpp"
#include "formula/formula.hpp"
#include "formula/model_matrix.hpp"
#include "formula/variables.hpp"
#include "platform/memory.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

std::vector<int> codes_of(const Column& labels) {
  return {labels.values.begin(), labels.values.end()};
}

class DesignBuilder {
 public:
  DesignBuilder(const TableData& table, Formula formula)
      : table_(table),
        formula_(std::move(formula)),
        frame_{table, design_.warnings},
        rows_(frame_) {
    if (table.rows == 0)
      throw InputError((table.source.empty() ? "the table" : table.source) + " has no rows");
    design_.warnings = table.warnings;
    require_memory(static_cast<double>(table.rows * formula_.variables.size() * sizeof(double)),
                   "the formula's variables");
  }

  // Call it after development.build().
  void code_like(const DesignBuilder& development) {
    development_ = &development;
    frame_.development = &development.frame_;
  }

  Design build(const FitOptions& options, const DesignExtras& extras) {
    Column weights = numbers_named(options.weights);
    if (options.weight_type == WeightType::kFrequency) count_copies(weights, options.weights);
    frame_.outside = rows_outside(options.subset, frame_);
    Column start = formula_.start ? read_numbers(*formula_.start) : Column();
    Column stop = read_numbers(formula_.stop);
    Column status = read_events(options.competing);
    std::vector<Column>& variables = variables_ = read_variables();
    std::optional<TreatmentReader> treatment;
    if (!options.propensity.formula.empty())
      treatment.emplace(options.propensity.formula, formula_, frame_, rows_);
    Column groups = read_groups(extras.within);
    Column limits = numbers_named(extras.censor_time);
    drop_weightless(weights, options.weights);
    if (formula_.start) {
      rows_.drop_if("the stop time equals the start time",
                    [&](std::size_t row) { return start.values[row] == stop.values[row]; });
    }
    rows_.settle(design_);
    for (Column* column : {&start, &stop, &status, &groups, &limits, &weights})
      UsedRows::keep(*column, design_);
    for (Column& column : variables) UsedRows::keep(column, design_);
    for (std::size_t k = 0; development_ != nullptr && k < variables.size(); ++k) {
      if (!formula_.variables[k].is_call("cluster"))
        code_as_in_development(variables[k], development_->variables_[k], formula_.variables[k],
                               table_, design_);
    }

    if (!options.competing.cause.empty()) set_causes(status, options.competing);
    check_censoring_times(limits, stop, status, extras.censor_time);
    design_.censor_time = std::move(limits.values);
    set_response(std::move(start), std::move(stop), status, options.baseline.has_value());
    set_weights(std::move(weights), options);
    design_.within = codes_of(groups);
    set_special_terms(variables);
    set_covariates(variables);
    if (treatment) design_.treatment = treatment->finish(design_);
    warn_of_response_in_terms(formula_, table_, design_);
    set_curves({frame_, formula_, variables, strata_.levels, design_}, options, extras.band);
    return std::move(design_);
  }

 private:
  void set_curves(const DesignSource& source, const FitOptions& options, bool band) {
    const CurveOptions& curves = options.curves;
    const bool ratios = !options.ratio_curve.column.empty();
    if (ratios) design_.ratio_curves = build_ratio_curves(source, options.ratio_curve, curves.at);
    const bool asked = !curves.times.empty() || !curves.quantiles.empty() || curves.difference ||
                       curves.average || curves.ratio || !curves.rmst.empty() ||
                       (!ratios && (band || !curves.at.empty()));
    if (!asked && (!design_.terms.empty() || options.baseline)) return;
    if (!design_.time_shapes.empty()) {
      throw InputError(
          "a model with tt() has no survival curves; for hazards that are not proportional, use "
          "strata()");
    }
    design_.profiles = build_profiles(source, curves);
    if (!curves.average) return;
    design_.averages = build_averages(source, curves);
    design_.averaged_over = rows_averaged_over(curves.over, frame_, design_);
  }

  // Leaves in `status` whether each row failed of the cause of interest.
  void set_causes(Column& status, const CompetingOptions& options) {
    design_.cause = codes_of(status);
    design_.fine_gray = options.fine_gray;
    for (double& code : status.values) code = code == 1 ? 1 : 0;
  }

  void warn(std::string code, std::string message) {
    design_.warnings.push_back({std::move(code), std::move(message)});
  }

  [[noreturn]] void fail(int design_row, const std::string& cause) const {
    throw InputError(table_.place(design_.table_row[design_row]) + ": " + cause);
  }

  void drop_missing(const Column& column, const Expression& source) {
    rows_.drop_if(quote(deparse(source)) + " is missing",
                  [&](std::size_t row) { return std::isnan(column.values[row]); });
  }

  Column read_numbers(const Expression& source) {
    Column column = evaluate_numbers(source, frame_);
    drop_missing(column, source);
    return column;
  }

  [[nodiscard]] Column numbers_named(const std::string& name) const {
    return name.empty() ? Column() : evaluate_numbers(name_expression(name), frame_);
  }

  Column read_groups(const std::string& name) {
    if (name.empty()) return {};
    Column groups = evaluate_groups(name_expression(name), frame_);
    drop_missing(groups, name_expression(name));
    return groups;
  }

  Column read_events(const CompetingOptions& competing) {
    Column status{ColumnKind::kNumber, std::vector<double>(table_.rows, 1), {}, {}};
    if (!formula_.status) {
      if (competing.cause.empty()) return status;
      throw InputError("--cause is a value of the status, and Surv() has none");
    }
    status.values = competing.cause.empty() ? read_status(*formula_.status, frame_)
                                            : read_causes(*formula_.status, competing, frame_);
    drop_missing(status, *formula_.status);
    return status;
  }

  // As in R, a variable that the formula adds and removes again still drops its incomplete rows.
  std::vector<Column> read_variables() {
    std::vector<bool> used(formula_.variables.size());
    for (const Term& term : formula_.terms) {
      for (const int variable : term) used[variable] = true;
    }
    std::vector<Column> variables(used.size());
    for (std::size_t k = 0; k < used.size(); ++k) {
      const Expression& source = formula_.variables[k];
      const bool timed = time_shape_of(source) != TimeShape::kConstant;
      const Expression& inner = timed ? source.operands.front() : source;
      Column column = evaluate_variable(inner, frame_);
      drop_missing(column, inner);
      if (!used[k]) continue;
      if (!column.doubt.empty()) throw InputError(column.doubt);
      warn_of_near_levels(column, source);
      variables[k] = std::move(column);
    }
    return variables;
  }

  void warn_of_near_levels(const Column& column, const Expression& source) {
    if (column.levels.size() > kMostLevels) return;
    std::map<std::string, const std::string*> seen;
    for (const std::string& level : column.levels) {
      const auto [earlier, is_new] = seen.try_emplace(likeness_key(level), &level);
      if (is_new || looks_like_number(level.substr(level.find('=') + 1))) continue;
      warn("similar_levels",
           fmt::format("In {}, {} and {} are taken as different levels.", quote(deparse(source)),
                       quote(*earlier->second), quote(level)));
      return;
    }
  }

  // A weight that is no count is refused later, if its row is used.
  void count_copies(const Column& weights, const std::string& name) {
    for (const double weight : weights.values) {
      const bool counts = weight > 0 && std::isfinite(weight) && weight == std::floor(weight);
      frame_.copies.push_back(counts ? weight : 0);
    }
    if (std::reduce(frame_.copies.begin(), frame_.copies.end()) <= kMostRows) return;
    throw InputError(fmt::format("the frequency weights {} stand for more than {} rows, the limit",
                                 quote(name), kMostRows));
  }

  void drop_weightless(const Column& weights, const std::string& name) {
    if (name.empty()) return;
    drop_missing(weights, name_expression(name));
    rows_.drop_if("the weight is zero", [&](std::size_t row) { return weights.values[row] == 0; });
  }

  void require_usable(double value, int row, const std::string& name) const {
    if (std::abs(value) <= kLargestValue) return;
    fail(row, fmt::format("{} is {}; a value must be finite, and within {}", quote(name),
                          std::isnan(value) ? "undefined" : r_number(value), kLargestValue));
  }

  void require_usable(const std::vector<double>& values, const Expression& source) const {
    const std::string name = deparse(source);
    for (int row = 0; row < std::ssize(values); ++row) require_usable(values[row], row, name);
  }

  void require_forward_intervals() const {
    for (int row = 0; row < std::ssize(design_.start); ++row) {
      if (design_.start[row] < design_.stop[row]) continue;
      fail(row,
           fmt::format("the stop time {} is not after the start time {}; correct it, or leave "
                       "such rows out with --subset '{} >= {}'",
                       r_number(design_.stop[row]), r_number(design_.start[row]),
                       printable(deparse(formula_.stop)), printable(deparse(*formula_.start))));
    }
  }

  void merge_times() {
    const std::vector<double> start = design_.start;
    const std::vector<double> stop = start.empty() ? start : design_.stop;
    const std::int64_t merged = merge_close_times(design_.start, design_.stop);
    if (merged == 0) return;
    for (int row = 0; row < std::ssize(start); ++row) {
      if (design_.start[row] < design_.stop[row]) continue;
      fail(row, fmt::format("the start time {} and the stop time {} were merged, as times within "
                            "rounding error (1.5e-8 of their usual size) are, which leaves the row "
                            "no length; lengthen it or leave it out",
                            start[row], stop[row]));
    }
    warn("times_merged", fmt::format("Times within rounding error (1.5e-8) of each other were "
                                     "taken as tied, which removed {}.",
                                     count_of(merged, "distinct time")));
  }

  void check_censoring_times(const Column& limits, const Column& stop, const Column& status,
                             const std::string& name) const {
    for (int row = 0; row < std::ssize(limits.values); ++row) {
      const double limit = limits.values[row];
      const double time = stop.values[row];
      const double rounding = kSameTime * std::max(std::abs(time), 1.0);
      const bool censored = status.values[row] == 0;
      if (std::isnan(limit))
        fail(row, fmt::format("the censoring time {} is missing, and must be known for every row",
                              quote(name)));
      require_usable(limit, row, name);
      if (limit >= time - rounding && (!censored || limit <= time + rounding)) continue;
      fail(row, fmt::format("the censoring time {} is {}, but the row {} at {}", quote(name),
                            r_number(limit), censored ? "is censored" : "fails", r_number(time)));
    }
  }

  // A parametric likelihood has no ties to protect, and takes the times as they are.
  void set_response(Column start, Column stop, const Column& status, bool parametric) {
    design_.start = std::move(start.values);
    design_.stop = std::move(stop.values);
    design_.status.assign(status.values.begin(), status.values.end());
    if (formula_.start) require_usable(design_.start, *formula_.start);
    require_usable(design_.stop, formula_.stop);
    require_forward_intervals();
    if (!parametric) merge_times();
    if (std::count(design_.status.begin(), design_.status.end(), 1) == 0) {
      throw InputError(
          fmt::format("there are no events among the {} used, so nothing can be estimated",
                      count_of(design_.rows(), "row")));
    }
    const auto earliest = std::min_element(design_.stop.begin(), design_.stop.end());
    if (*earliest < 0) {
      warn("negative_time",
           fmt::format("The time {} ({}) is negative, and was used as it is.", r_number(*earliest),
                       table_.place(design_.table_row[earliest - design_.stop.begin()])));
    }
  }

  void set_weights(Column weights, const FitOptions& options) {
    constexpr double kWidestWeight = 1e30;  // leaves room for the risks that weights multiply
    const bool frequency = options.weight_type == WeightType::kFrequency;
    for (int row = 0; row < std::ssize(weights.values); ++row) {
      const double weight = weights.values[row];
      const auto refuse = [&](std::string_view rule) {
        fail(row, fmt::format("the weight {} is {}; {}", quote(options.weights), r_number(weight),
                              rule));
      };
      if (weight < 0) refuse("weights cannot be negative");
      if (weight > kWidestWeight || weight < 1 / kWidestWeight)
        refuse("weights must lie between 1e-30 and 1e30");
      if (frequency && weight != std::floor(weight))
        refuse("frequency weights must be whole numbers");
    }
    (frequency ? design_.copies : design_.weights) = std::move(weights.values);
  }

  void set_special_terms(const std::vector<Column>& variables) {
    for (std::size_t k = 0; k < variables.size(); ++k) {
      const Expression& source = formula_.variables[k];
      const Column& column = variables[k];
      if (column.values.empty()) continue;
      if (source.is_call("strata")) {
        strata_ = strata_.values.empty() ? column : cross_labels(strata_, column, ", ");
      } else if (source.is_call("cluster")) {
        if (!design_.cluster.empty()) fail_at(source, "a formula has only one cluster()");
        design_.cluster = codes_of(column);
      } else if (source.is_call("offset")) {
        require_usable(column.values, source);
        design_.offset.resize(design_.rows());
        for (int row = 0; row < design_.rows(); ++row) design_.offset[row] += column.values[row];
      }
    }
    if (!strata_.values.empty()) drop_unused_levels(strata_);
    design_.stratum = codes_of(strata_);
    design_.stratum_names = strata_.levels;
    if (!design_.start.empty() && design_.cluster.empty()) {
      warn("rows_independent",
           "The start-stop rows are taken as independent. If a subject has several, add "
           "cluster(id): the robust errors and the resampling depend on it.");
    }
  }

  void set_time_shapes(std::vector<TimeShape> shapes) {
    if (std::count(shapes.begin(), shapes.end(), TimeShape::kConstant) == std::ssize(shapes))
      return;
    const bool logs = std::count(shapes.begin(), shapes.end(), TimeShape::kLogTime) > 0;
    for (int row = 0; logs && row < design_.rows(); ++row) {
      if (design_.status[row] == 0 || design_.stop[row] > 0) continue;
      fail(row, fmt::format("the row fails at time {}, which has no log for tt()",
                            r_number(design_.stop[row])));
    }
    design_.time_shapes = std::move(shapes);
  }

  void set_covariates(std::vector<Column>& variables) {
    for (Column& column : variables) {
      if (column.kind == ColumnKind::kLogical) column = as_labels(std::move(column));
    }
    ModelMatrix matrix = build_model_matrix(formula_, variables, design_.rows());
    design_.terms = std::move(matrix.names);
    design_.term_sources = std::move(matrix.sources);
    design_.term_variables = std::move(matrix.variables);
    design_.excess_terms = matrix.excess_terms;
    design_.x = std::move(matrix.x);
    set_time_shapes(std::move(matrix.time_shapes));
    auto value = design_.x.begin();
    for (int row = 0; row < design_.rows(); ++row) {
      for (const std::string& term : design_.terms) require_usable(*value++, row, term);
    }
  }

  const TableData& table_;
  Formula formula_;
  Design design_;
  ModelFrame frame_;
  UsedRows rows_;
  Column strata_;
  std::vector<Column> variables_;
  const DesignBuilder* development_ = nullptr;
};

}  // namespace

std::pair<double, double> Design::range_of(std::size_t term) const {
  std::pair range{x[term], x[term]};
  for (std::size_t place = term; place < x.size(); place += terms.size())
    range = {std::min(range.first, x[place]), std::max(range.second, x[place])};
  return range;
}

Design build_design(const Table& table, std::string_view formula, const FitOptions& options,
                    const DesignExtras& extras) {
  const TableData& data = TableData::of(table);
  Design design = DesignBuilder(data, parse_formula(formula, data)).build(options, extras);
  design.formula = trim(formula);
  return design;
}

Design build_external_design(const Table& development, const Table& external,
                             std::string_view formula, const FitOptions& options) {
  const Formula parsed = parse_formula(formula, TableData::of(development));
  DesignBuilder first(TableData::of(development), parsed);
  first.build(options, {});
  DesignBuilder second(TableData::of(external), parsed);
  second.code_like(first);
  return second.build(options, {});
}

std::vector<int> terms_named(const Design& design, std::string_view typed) {
  const std::string name = composed(typed);
  const auto solid = [](std::string text) {
    std::erase_if(text, [](char c) { return c == ' ' || c == '`'; });
    return text;
  };
  const auto exact = std::find(design.terms.begin(), design.terms.end(), name);
  if (exact != design.terms.end()) return {static_cast<int>(exact - design.terms.begin())};
  std::vector<int> found;
  for (const auto* names : {&design.terms, &design.term_sources}) {
    for (int term = 0; term < std::ssize(*names); ++term) {
      if (solid((*names)[term]) == solid(name)) found.push_back(term);
    }
    if (!found.empty()) break;
  }
  return found;
}

bool has_one_event_each(const Design& design) {
  std::vector<double> events(design.clusters());
  for (int row = 0; row < design.rows(); ++row)
    events[design.cluster[row]] += design.status[row] * design.copies_of(row);
  return *std::max_element(events.begin(), events.end()) <= 1;
}

void spell_out_copies(Design& design) {
  if (design.copies.empty()) return;
  constexpr double kBytesPerCell = 5 * sizeof(double);
  require_memory(kBytesPerCell * std::reduce(design.copies.begin(), design.copies.end()) *
                     static_cast<double>(design.terms.size() + 1),
                 "repeating each row by its frequency weight");
  std::vector<int> rows;
  for (int row = 0; row < design.rows(); ++row)
    rows.insert(rows.end(), static_cast<std::size_t>(design.copies[row]), row);
  design.copies.clear();
  Design spelled = take_rows(design, rows);
  spelled.dropped = design.dropped;
  spelled.warnings = std::move(design.warnings);
  design = std::move(spelled);
}

Design take_rows(const Design& design, const std::vector<int>& rows) {
  Design taken;
  const auto take = [&](auto... members) {
    const auto take_one = [&](const auto& from, auto& to) {
      for (std::size_t k = 0; k < rows.size() && !from.empty(); ++k) to.push_back(from[rows[k]]);
    };
    (take_one(design.*members, taken.*members), ...);
  };
  take(&Design::start, &Design::stop, &Design::status, &Design::censor_time, &Design::offset,
       &Design::weights, &Design::copies, &Design::stratum, &Design::cluster, &Design::within,
       &Design::table_row, &Design::averaged_over, &Design::cause);
  taken.fine_gray = design.fine_gray;
  taken.formula = design.formula;
  taken.stratum_names = design.stratum_names;
  taken.terms = design.terms;
  taken.term_sources = design.term_sources;
  taken.term_variables = design.term_variables;
  taken.time_shapes = design.time_shapes;
  taken.excess_terms = design.excess_terms;
  taken.profiles = design.profiles;
  taken.ratio_curves = design.ratio_curves;
  taken.generator = {
      design.generator.formula, design.generator.terms, design.generator.excess_terms, {}};
  taken.treatment = {design.treatment.name, design.treatment.arms, design.treatment.terms, {}};
  const auto lines_of = [&]<class T>(const std::vector<T>& matrix) {
    const std::ptrdiff_t width = std::ssize(matrix) / design.rows();
    std::vector<T> lines;
    for (const int row : rows)
      lines.insert(lines.end(), matrix.begin() + row * width, matrix.begin() + (row + 1) * width);
    return lines;
  };
  taken.x = lines_of(design.x);
  taken.generator.x = lines_of(design.generator.x);
  taken.treatment.x = lines_of(design.treatment.x);
  for (const SetRows& set : design.averages)
    taken.averages.push_back({lines_of(set.x), lines_of(set.stratum)});
  return taken;
}

}  // namespace riskset::detail
