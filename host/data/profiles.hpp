// The covariates for which curves are estimated.
#pragma once

#include "data/design.hpp"
#include "data/formula.hpp"

namespace riskset::detail {

// What a design was made from. `variables` holds its rows only, and the levels that those use.
struct DesignSource {
  const TableData& table;
  const Formula& formula;
  const std::vector<Column>& variables;
  const std::vector<std::string>& stratum_names;
  const Design& design;
};

// Each text, such as "karno=60,trt=1", sets those columns in every row; the profile is then the
// mean row of the model. It gives one curve for each stratum that it leaves possible.
std::vector<CovariateProfile> build_profiles(const DesignSource& source,
                                             std::vector<std::string> texts);

}  // namespace riskset::detail
