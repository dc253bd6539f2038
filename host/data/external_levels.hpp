// Gives a variable of external data the coding that it has where the model was developed.
#pragma once

#include "data/design.hpp"
#include "data/table_data.hpp"
#include "formula/expression.hpp"

namespace riskset::detail {

// `column` holds the design's rows of the table. Throws InputError for a value that has no code.
void code_as_in_development(Column& column, const Column& development, const Expression& source,
                            const TableData& table, const Design& design);

}  // namespace riskset::detail
