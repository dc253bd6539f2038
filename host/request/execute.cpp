#include "request/execute.hpp"

#include "analysis/analysis.hpp"
#include "commands/commands.hpp"
#include "study/study.hpp"

namespace riskset::detail {

Result analyse(const Arguments& arguments, Table table, Ranks* ranks) {
  const BootOptions& shared = arguments.boot;
  const CallContext context{.ranks = ranks,
                            .most_derived_kept = arguments.most_derived_kept,
                            .keeps_influence = arguments.keeps_influence};
  const auto with_shared = [&](auto options) {
    options.fit = shared.fit;
    options.run = shared.run;
    return options;
  };
  if (arguments.command == Command::kValidate)
    return validate(table, arguments.formula, with_shared(arguments.validate), context);
  Design design = checked_design(table, arguments.formula, shared.fit,
                                 {shared.within, shared.censor_time, shared.band, shared.generate});
  table = {};
  if (arguments.command == Command::kFit)
    return fit(std::move(design), shared.fit, arguments.extras, context);
  if (arguments.command == Command::kBoot) return boot(std::move(design), shared, context);
  if (arguments.command == Command::kTest)
    return test(std::move(design), with_shared(arguments.test), context);
  return permute(std::move(design), with_shared(arguments.permute), context);
}

Study study_table(const Arguments& arguments, const Table& table, Ranks* ranks) {
  DataStudyOptions options = arguments.study;
  options.fit = arguments.boot.fit;
  return study_table(table, arguments.formula, options, ranks);
}

}  // namespace riskset::detail
