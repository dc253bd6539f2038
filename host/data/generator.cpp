#include "data/generator.hpp"

#include <fmt/format.h>

#include <map>

#include "data/table_data.hpp"
#include "data/text.hpp"
#include "formula/expression.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

std::string response_of(std::string_view formula) {
  return spell_out(parse_expression(formula).operands.front());
}

std::string with_response(std::string_view text, const Design& design) {
  if (text.find('~') == std::string_view::npos)
    return fmt::format("{} ~ {}", response_of(design.formula), text);
  if (text.starts_with('~')) return fmt::format("{} {}", response_of(design.formula), text);
  return std::string(text);
}

// For each row of the working model, the generator's row from the same place in the table.
std::vector<int> match_rows(const TableData& table, const Design& richer, const Design& design) {
  std::vector<int> rows;
  for (const int place : design.table_row) {
    const auto found = std::lower_bound(richer.table_row.begin(), richer.table_row.end(), place);
    if (found == richer.table_row.end() || *found != place) {
      throw InputError(table.place(place) +
                       ": one of its variables is missing, and the model uses this row; leave such "
                       "rows out of both with --subset");
    }
    rows.push_back(static_cast<int>(found - richer.table_row.begin()));
  }
  return rows;
}

bool has_same_strata(const Design& richer, const Design& design) {
  std::map<int, int> forth;
  std::map<int, int> back;
  for (int row = 0; row < design.rows(); ++row) {
    const int own = design.stratum_of(row);
    const int other = richer.stratum_of(row);
    if (forth.try_emplace(own, other).first->second != other ||
        back.try_emplace(other, own).first->second != own)
      return false;
  }
  return true;
}

Generator build_generator(const Table& table, const std::string& formula, const FitOptions& options,
                          const Design& design) {
  Design richer = build_design(table, formula,
                               {.weights = options.weights,
                                .weight_type = options.weight_type,
                                .subset = options.subset,
                                .competing = options.competing});
  if (response_of(formula) != response_of(design.formula))
    throw InputError("its response must be the model's, " +
                     quote(as_shown(response_of(design.formula))));
  if (!richer.time_shapes.empty() || !richer.cluster.empty())
    throw InputError("lifetimes cannot be drawn from a model with tt() or cluster()");
  richer = take_rows(richer, match_rows(TableData::of(table), richer, design));
  if (!richer.stratum.empty() && !has_same_strata(richer, design))
    throw InputError("its strata() must be the model's, or be left out");
  Generator generator{formula, richer.terms, richer.excess_terms, {}};
  const auto width = std::ssize(richer.terms);
  for (int row = 0; row < richer.rows(); ++row) {
    generator.x.insert(generator.x.end(), richer.x.begin() + row * width,
                       richer.x.begin() + (row + 1) * width);
    generator.x.push_back(richer.offset.empty() ? 0 : richer.offset[row]);
  }
  return generator;
}

}  // namespace

void add_generator(const Table& table, std::string_view text, const FitOptions& options,
                   Design& design) {
  const std::string formula = with_response(trim(text), design);
  try {
    design.generator = build_generator(table, formula, options, design);
  } catch (const InputError& error) {
    throw InputError(fmt::format("--generate {}: {}", quote(as_shown(formula)), error.what()));
  }
}

Design generator_design(const Design& design) {
  const Generator& generator = design.generator;
  Design richer{.formula = generator.formula,
                .terms = generator.terms,
                .excess_terms = generator.excess_terms,
                .start = design.start,
                .stop = design.stop,
                .status = design.status,
                .stratum = design.stratum,
                .stratum_names = design.stratum_names};
  for (int row = 0; row < design.rows(); ++row) {
    const std::span<const double> own = generator.row(row);
    richer.x.insert(richer.x.end(), own.begin(), own.end() - 1);
    richer.offset.push_back(own.back());
  }
  return richer;
}

}  // namespace riskset::detail
