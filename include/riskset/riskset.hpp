// Resampling inference for survival regression. Nothing here prints, exits or keeps global state,
// and any number of threads may call it at once.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "riskset/error.hpp"
#include "riskset/options.hpp"
#include "riskset/result.hpp"
#include "riskset/study.hpp"
#include "riskset/table.hpp"

namespace riskset {

// `formula` is R's, such as "Surv(time, status) ~ trt + karno + strata(celltype)".

// The model, with Wald and robust intervals and tests, and the recommended ones.
RISKSET_API Result fit(const Table& table, std::string_view formula, const FitOptions& options = {},
                       const FitExtras& extras = {});

// Bootstrap intervals, bias and standard errors.
RISKSET_API Result boot(const Table& table, std::string_view formula,
                        const BootOptions& options = {});

// Weighted-permutation score intervals and tests (Jiang and Kalbfleisch 2006).
RISKSET_API Result permute(const Table& table, std::string_view formula,
                           const PermuteOptions& options = {});

// First-order and higher-order tests of one term, and the intervals that invert them (Pierce and
// Bellio 2015).
RISKSET_API Result test(const Table& table, std::string_view formula,
                        const TestOptions& options = {});

// How well a Cox model predicts, corrected for optimism or in external data.
RISKSET_API Result validate(const Table& table, std::string_view formula,
                            const ValidateOptions& options = {});

// How often the methods cover the truth, by simulation from a design in TOML. `name` stands for
// that text in messages.
RISKSET_API Study study(const std::string& design, const std::string& name,
                        const StudyOptions& options = {});
// The same from the model that is fitted to a table, with the methods ranked.
RISKSET_API Study study(const Table& table, std::string_view formula,
                        const DataStudyOptions& options = {});

RISKSET_API std::vector<Device> devices();

// For fit() and boot(), kText is a summary, and kDetails has every method and every point of a
// curve.
enum class Format : std::uint8_t { kText, kJson, kCsv, kDetails };

// CSV is a single table, which has no place for the warnings.
RISKSET_API std::string render(const Result& result, Format format);
RISKSET_API std::string render(const Study& study, Format format);

// One self-contained HTML page, which shows `command` as the way to repeat the run. It draws the
// replicates and the influence values if the result has them.
RISKSET_API std::string report(const Result& result, std::string_view command);
RISKSET_API std::string report(const Study& study, std::string_view command);

RISKSET_API std::string version();

}  // namespace riskset
