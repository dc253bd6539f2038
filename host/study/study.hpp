// riskset::study, with the data sets shared among the ranks if there are any.
#pragma once

#include "division/ranks.hpp"
#include "riskset/riskset.hpp"

namespace riskset::detail {

Study study_design(const std::string& design, const std::string& name, const StudyOptions& options,
                   Ranks* ranks);
Study study_table(const Table& table, std::string_view formula, const DataStudyOptions& options,
                  Ranks* ranks);

}  // namespace riskset::detail
