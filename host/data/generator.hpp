// The formula of --generate, on the rows of the working model.
#pragma once

#include "data/design.hpp"

namespace riskset::detail {

// Sets `design.generator`. The text may leave out the response, and strata().
void add_generator(const Table& table, std::string_view text, const FitOptions& options,
                   Design& design);

// The same rows and strata, with the generator's terms in the place of the working model's.
Design generator_design(const Design& design);

}  // namespace riskset::detail
