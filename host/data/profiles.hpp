// The covariates for which curves are estimated.
#pragma once

#include "data/design.hpp"
#include "formula/formula.hpp"
#include "formula/model_frame.hpp"

namespace riskset::detail {

// What a design was made from. `variables` holds its rows only, and the levels that those use.
struct DesignSource {
  const ModelFrame& frame;
  const Formula& formula;
  const std::vector<Column>& variables;
  const std::vector<std::string>& stratum_names;
  const Design& design;
};

// Each --at, such as "karno=60,trt=1", sets those columns in every row; the profile is then the
// mean row of the model. It gives one curve for each stratum that it leaves possible.
std::vector<CovariateProfile> build_profiles(const DesignSource& source,
                                             const CurveOptions& options);

// The rows themselves, as each --at sets them.
std::vector<SetRows> build_averages(const DesignSource& source, const CurveOptions& options);

// The profiles of one text, with a column set to each of these values in turn. There is one for
// each stratum only if the strata interact with terms.
std::vector<std::vector<CovariateProfile>> profiles_along(const DesignSource& source,
                                                          const std::string& text,
                                                          std::size_t column,
                                                          const std::vector<double>& values);

}  // namespace riskset::detail
