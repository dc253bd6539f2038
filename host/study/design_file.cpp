#include "study/design_file.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "bounds.hpp"
#include "data/text.hpp"
#include "targets/curves/curve_names.hpp"

namespace riskset::detail {
namespace {

constexpr std::int64_t kDesignVersion = 1;

void require_known_version(Section& file) {
  const std::optional<std::int64_t> version = file.whole("version", 1, kMostReplicates);
  if (!version) file.fail("version", "is missing; a design starts with version = 1");
  if (*version > kDesignVersion)
    file.fail("version", fmt::format("is {}, which needs a later riskset", *version));
}

FitOptions read_fit(Section& fit, Section lifetime) {
  FitOptions options;
  fit.choice<Ties>("ties", options.ties);
  options.firth = fit.flag("firth", false);
  options.risk_power = parse_risk((fit.has("risk") ? fit : lifetime).place("risk") + ": risk",
                                  fit.text("risk", lifetime.text("risk", "exp")));
  if (const std::string baseline = fit.text("baseline", ""); fit.has("baseline"))
    parse_baseline(fit.place("baseline") + ": baseline", baseline, options.baseline.emplace());
  options.contrasts = fit.texts("contrasts");
  CurveOptions& curves = options.curves;
  curves.at = fit.texts("at");
  curves.times = fit.numbers("times", kNotNegative);
  curves.quantiles = fit.numbers("quantiles", kShare);
  curves.difference = fit.flag("difference", false);
  fit.choice<CurveForm>("curve", curves.form);
  fit.choice<CurveScale>("scale", curves.scale);
  curves.rmst = fit.numbers("rmst", kPositive);
  curves.ratio = fit.flag("ratio", false);
  curves.average = fit.flag("average", false);
  curves.over = fit.text("over", "");
  PropensityOptions& weights = options.propensity;
  weights.formula = fit.text("propensity", "");
  fit.choice<Estimand>("estimand", weights.estimand);
  weights.stabilize = fit.flag("stabilize", false);
  weights.trim = fit.number("trim", kPositive, 1);
  options.competing.fine_gray = fit.flag("fine_gray", false);
  return options;
}

void read_boot(Section& section, BootOptions& boot) {
  section.choice<Scheme>("scheme", boot.scheme);
  section.choice<Acceleration>("acceleration", boot.acceleration);
  boot.inner = section.whole("inner", 2, kMostInnerReplicates);
  section.choice<Censoring>("censoring", boot.censoring);
  section.choice<Covariates>("covariates", boot.covariates);
  section.choice<StandardError>("studentize", boot.studentize);
  boot.generate = section.text("generate", "");
  if (boot.scheme == Scheme::kFixed || boot.censoring == Censoring::kKnown)
    boot.censor_time = "censor_time";
}

Method read_method(Section& section, std::int64_t replicates) {
  Method method{.place = section.place()};
  if (!section.has("command")) section.fail("command", "is missing");
  section.choice<Procedure>("command", method.procedure);
  const Procedure procedure = method.procedure;
  if (procedure == Procedure::kBoot) read_boot(section, method.boot);
  if (procedure == Procedure::kPermute)
    section.choice<Variance>("variance", method.permute.variance);
  if (procedure == Procedure::kTest) section.choice<Scheme>("scheme", method.test.scheme);
  if (procedure == Procedure::kFit || procedure == Procedure::kPermute)
    method.region = section.texts("region");
  if (method.has_p_values()) method.invert = section.flag("invert", procedure != Procedure::kTest);
  method.keep(section.texts("methods"));
  method.nulls = section.numbers("nulls", kAnyFinite);
  method.replicates = section.whole("replicates", 1, kMostReplicates).value_or(replicates);
  method.label = section.text("label", method.default_label());
  section.refuse_unread_keys();
  return method;
}

std::vector<std::pair<int, int>> read_scenarios(Section& file, Section& pattern) {
  constexpr std::int64_t kMostPatterns = 1000;
  const std::vector<std::int64_t> sizes = file.wholes("n", 2, kMostRows);
  if (sizes.empty()) file.fail("n", "is missing");
  if (std::set(sizes.begin(), sizes.end()).size() < sizes.size()) file.fail("n", "repeats a size");
  std::vector<std::int64_t> counts = pattern.wholes("count", 1, kMostPatterns);
  if (counts.size() <= 1) counts.resize(sizes.size(), counts.empty() ? 1 : counts.front());
  if (counts.size() != sizes.size()) pattern.fail("count", "needs one number, or one for each n");
  std::vector<std::pair<int, int>> scenarios;
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    for (int number = 1; number <= counts[k]; ++number)
      scenarios.emplace_back(sizes[k], file.has("pattern") ? number : 0);
  }
  return scenarios;
}

}  // namespace

StudyDesign read_design(const std::string& text, const std::string& name) {
  constexpr std::int64_t kDefaultReplicates = 999;
  Section file = Section::parse(text, name);
  require_known_version(file);
  StudyDesign design{file.text("title", name)};
  Protocol& protocol = design.protocol;
  protocol.data_sets = file.whole("data_sets", 1, kMostDataSets).value_or(protocol.data_sets);
  protocol.seed = file.whole("seed", 0, std::numeric_limits<std::int64_t>::max()).value_or(1);
  protocol.levels = file.numbers("levels", kShare);
  if (protocol.levels.empty()) protocol.levels = {protocol.fit.level};
  std::sort(protocol.levels.begin(), protocol.levels.end());
  if (std::adjacent_find(protocol.levels.begin(), protocol.levels.end()) != protocol.levels.end())
    file.fail("levels", "repeats a level");
  protocol.targets = file.texts("targets");
  Section fit = file.section("fit");
  protocol.fit = read_fit(fit, file.section("lifetime"));
  if (file.has("competing")) protocol.fit.competing.cause = "1";
  const std::string fitted_terms = fit.text("terms", "");
  fit.refuse_unread_keys();
  const std::int64_t replicates =
      file.whole("replicates", 1, kMostReplicates).value_or(kDefaultReplicates);
  for (Section& section : file.sections("method"))
    protocol.methods.push_back(read_method(section, replicates));
  Section pattern = file.section("pattern");
  design.scenarios = read_scenarios(file, pattern);
  design.rules = read_mechanism_rules(file, pattern, protocol.fit);
  design.rules.fitted_terms = fitted_terms;
  pattern.refuse_unread_keys();
  file.refuse_unread_keys();
  if (protocol.methods.empty()) file.fail("method", "is missing; a design needs a [[method]]");
  const CurveOptions& curves = protocol.fit.curves;
  if ((design.rules.covariates.empty() || !curves.at.empty() || curves.difference ||
       curves.average || curves.ratio) &&
      picks_quantiles(curves))
    file.fail("fit", "needs times or quantiles, at which to read the curves");
  return design;
}

}  // namespace riskset::detail
