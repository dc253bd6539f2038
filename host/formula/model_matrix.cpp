#include "formula/model_matrix.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "bounds.hpp"
#include "data/text.hpp"
#include "formula/bases.hpp"
#include "platform/memory.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// A variable's part in a term.
struct Factor {
  const Column* column;
  std::string name;
  std::size_t first_level;  // 1 if the reference level gets no column
  std::size_t width;
  std::shared_ptr<const Basis> basis{};  // of a spline, or the contrasts of a factor
};

struct Coding {
  std::vector<Factor> factors;
  std::size_t width = 1;
  TimeShape time_shape = TimeShape::kConstant;
  bool has_basis = false;
  bool in_excess = false;
  Term variables;
};

// R's rule: a factor drops its first level if the rest of the term lies within an earlier term.
bool drops_reference(const Formula& formula, std::size_t term, int variable) {
  Term rest = formula.terms[term];
  std::erase(rest, variable);
  const auto earlier_end = formula.terms.begin() + static_cast<std::ptrdiff_t>(term);
  return rest.empty() || std::any_of(formula.terms.begin(), earlier_end, [&](const Term& earlier) {
           return std::includes(earlier.begin(), earlier.end(), rest.begin(), rest.end());
         });
}

Factor code_variable(const Formula& formula, const Column& column, std::size_t term, int variable) {
  Factor factor{&column, deparse(formula.variables[variable]), 0, 1, column.basis};
  if (column.basis) factor.width = column.basis->names.size();
  if (column.kind != ColumnKind::kLabel) return factor;
  const std::size_t levels = column.levels.size();
  if (levels > kMostLevels) {
    throw InputError(
        fmt::format("{} has {} levels, and the limit is {}; strata() and cluster() take "
                    "any number",
                    quote(factor.name), levels, kMostLevels));
  }
  if (levels < 2) {
    throw InputError(
        fmt::format("{} is {} in every row that is used, and a factor needs two levels",
                    quote(factor.name), quote(column.levels.front())));
  }
  factor.first_level = drops_reference(formula, term, variable) ? 1 : 0;
  factor.width = levels - factor.first_level;
  if (!column.keeps_levels() || factor.first_level == 0) return factor;
  if (column.contrasts) {
    factor.basis = column.contrasts;
    factor.width = factor.basis->names.size();
    return factor;
  }
  if (factor.width > kMostDegree) {
    throw InputError(fmt::format("{} has {} levels, and the limit for an ordered factor is {}",
                                 quote(factor.name), levels, kMostDegree + 1));
  }
  factor.basis = std::make_shared<const Basis>(polynomial_contrasts(static_cast<int>(levels)));
  return factor;
}

std::vector<Coding> code_terms(const Formula& formula, const std::vector<Column>& values) {
  std::vector<Coding> codings;
  std::size_t columns = 0;
  for (std::size_t term = 0; term < formula.terms.size(); ++term) {
    const Expression& first = formula.variables[formula.terms[term].front()];
    const bool special =
        first.is_call("strata") || first.is_call("cluster") || first.is_call("offset");
    if (special && formula.terms[term].size() == 1) continue;
    Coding& coding = codings.emplace_back();
    coding.variables = formula.terms[term];
    coding.in_excess = is_in_excess(formula, formula.terms[term]);
    for (const int variable : formula.terms[term]) {
      coding.factors.push_back(code_variable(formula, values[variable], term, variable));
      if (const TimeShape shape = time_shape_of(formula.variables[variable]);
          shape != TimeShape::kConstant) {
        if (coding.time_shape != TimeShape::kConstant)
          fail_at(formula.variables[variable], "an interaction has only one tt()");
        coding.time_shape = shape;
      }
      coding.has_basis = coding.has_basis || coding.factors.back().basis;
      coding.width *= coding.factors.back().width;
      if (columns + coding.width <= kMostTerms) continue;
      throw InputError(fmt::format("with {} the model has more than {} coefficients, the limit",
                                   quote(coding.factors.back().name), kMostTerms));
    }
    columns += coding.width;
  }
  return codings;
}

// The first variable of a term varies fastest.
std::string column_name(const Coding& coding, std::size_t column) {
  std::string name;
  for (const Factor& factor : coding.factors) {
    name += (name.empty() ? "" : ":") + factor.name;
    if (factor.basis) {
      // R does not number the only column of a spline.
      if (factor.width > 1 || factor.column->kind == ColumnKind::kLabel)
        name += factor.basis->names[column % factor.width];
    } else if (factor.column->kind == ColumnKind::kLabel) {
      name += factor.column->levels[factor.first_level + column % factor.width];
    }
    column /= factor.width;
  }
  return name;
}

// The product of every column of one variable with every column of the others.
void fill_products(const Coding& coding, std::size_t row, double* columns) {
  std::vector<double> own;
  std::size_t filled = 1;
  columns[0] = 1;
  for (const Factor& factor : coding.factors) {
    const double value = factor.column->values[row];
    own.assign(factor.width, 0);
    if (factor.basis) {
      factor.basis->fill(value, own.data());
    } else if (factor.column->kind != ColumnKind::kLabel) {
      own[0] = value;
    } else if (factor.column->level_at(row) >= factor.first_level) {
      own[factor.column->level_at(row) - factor.first_level] = 1;
    }
    for (std::size_t k = factor.width; k-- > 0;) {
      for (std::size_t j = 0; j < filled; ++j) columns[k * filled + j] = columns[j] * own[k];
    }
    filled *= factor.width;
  }
}

// Without a basis, at most one of a term's columns is not zero.
void fill_term(const Coding& coding, std::size_t row, double* columns) {
  double product = 1;
  std::size_t column = 0;
  std::size_t stride = 1;
  for (const Factor& factor : coding.factors) {
    const double value = factor.column->values[row];
    if (factor.column->kind != ColumnKind::kLabel) {
      product *= value;
      continue;
    }
    const auto level = static_cast<std::size_t>(value);
    if (level < factor.first_level) return;
    column += stride * (level - factor.first_level);
    stride *= factor.width;
  }
  columns[column] = product;
}

}  // namespace

ModelMatrix build_model_matrix(const Formula& formula, const std::vector<Column>& values,
                               std::size_t rows) {
  const std::vector<Coding> codings = code_terms(formula, values);
  ModelMatrix matrix;
  for (const Coding& coding : codings) {
    for (std::size_t k = 0; k < coding.width; ++k) matrix.names.push_back(column_name(coding, k));
    std::string source;
    for (const Factor& factor : coding.factors) source += (source.empty() ? "" : ":") + factor.name;
    matrix.sources.resize(matrix.names.size(), source);
    matrix.variables.resize(matrix.names.size(), coding.variables);
    matrix.time_shapes.resize(matrix.names.size(), coding.time_shape);
    if (coding.in_excess) matrix.excess_terms += static_cast<int>(coding.width);
  }
  const std::size_t width = matrix.names.size();
  constexpr double kBytesPerCell = 5 * sizeof(double);  // the fit keeps several such matrices
  require_memory(kBytesPerCell * static_cast<double>(rows * width),
                 fmt::format("a model of {} rows and {} coefficients", rows, width));
  matrix.x.resize(rows * width);
  double* columns = matrix.x.data();
  for (std::size_t row = 0; row < rows; ++row) {
    for (const Coding& coding : codings) {
      (coding.has_basis ? fill_products : fill_term)(coding, row, columns);
      columns += coding.width;
    }
  }
  return matrix;
}

}  // namespace riskset::detail
