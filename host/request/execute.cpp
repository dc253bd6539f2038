#include "request/execute.hpp"

#include "inference/analysis.hpp"
#include "inference/commands.hpp"
#include "study/study.hpp"

namespace riskset::detail {

Result analyse(const Arguments& arguments, Table table, Ranks* ranks) {
  const BootOptions& shared = arguments.boot;
  const Setting setting{.ranks = ranks};
  Design design = checked_design(table, arguments.formula, shared.fit,
                                 {shared.within, shared.censor_time, shared.band});
  table = {};
  if (arguments.command == Command::kFit)
    return fit(std::move(design), shared.fit, arguments.extras, setting);
  if (arguments.command == Command::kBoot) return boot(std::move(design), shared, setting);
  const auto with_shared = [&](auto options) {
    options.fit = shared.fit;
    options.run = shared.run;
    return options;
  };
  if (arguments.command == Command::kTest)
    return test(std::move(design), with_shared(arguments.test), setting);
  return permute(std::move(design), with_shared(arguments.permute), setting);
}

Study study_table(const Arguments& arguments, const Table& table, Ranks* ranks) {
  DataStudyOptions options = arguments.study;
  options.fit = arguments.boot.fit;
  return study_table(table, arguments.formula, options, ranks);
}

}  // namespace riskset::detail
