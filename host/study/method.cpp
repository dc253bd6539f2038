#include "study/method.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "data/generator.hpp"
#include "data/text.hpp"
#include "names.hpp"
#include "study/designed_mechanism.hpp"
#include "targets/type.hpp"

namespace riskset::detail {
namespace {

template <class Enumeration>
std::vector<std::string> all_names() {
  const auto names = names_of(Enumeration{});
  return {names.begin(), names.end()};
}

Scheme scheme_of(const BootOptions& boot) {
  return boot.scheme.value_or(boot.generate.empty() ? Scheme::kCase : Scheme::kModel);
}

std::string boot_flags(const BootOptions& boot) {
  std::string flags = " --scheme " + name_of(scheme_of(boot));
  if (!boot.generate.empty()) flags += " --generate '" + boot.generate + "'";
  if (!boot.censor_time.empty()) flags += " --censor-time " + boot.censor_time;
  if (boot.acceleration) flags += " --acceleration " + name_of(*boot.acceleration);
  if (boot.inner) flags += fmt::format(" --inner {}", *boot.inner);
  if (boot.censoring) flags += " --censoring " + name_of(*boot.censoring);
  if (boot.covariates != Covariates::kFixed) flags += " --covariates " + name_of(boot.covariates);
  if (boot.studentize != StandardError::kModel)
    flags += " --studentize " + name_of(boot.studentize);
  return flags;
}

std::vector<double> region_point(const Design& design, const std::vector<std::string>& region,
                                 const CallContext& context) {
  std::vector<double> point;
  for (const std::string& name : region) {
    const std::vector<int> terms = terms_named(design, name);
    const auto found = context.nulls.find(terms.empty() ? name : design.terms[terms.front()]);
    if (found == context.nulls.end())
      throw InputError(fmt::format("the region's term {} is not among the targets", quote(name)));
    point.push_back(found->second);
  }
  return point;
}

// A label is the name of a scheme, or of a command other than boot.
Method method_labelled(const std::string& label) {
  std::vector<std::string> labels = {"fit", "permute", "test"};
  const std::size_t commands = labels.size();
  for (const std::string& scheme : all_names<Scheme>()) labels.push_back(scheme);
  const std::size_t index = parse_name("--method", label, labels);
  Method method{.label = labels[index], .place = "--method " + labels[index]};
  method.procedure =
      index < commands ? parse_choice<Procedure>("--method", label) : Procedure::kBoot;
  if (index >= commands) method.boot.scheme = static_cast<Scheme>(index - commands);
  return method;
}

std::vector<std::string> usual_methods(Procedure procedure) {
  if (procedure == Procedure::kFit) return {"wald", "robust"};
  if (procedure == Procedure::kBoot) return {"percentile", "basic", "bca", "studentized"};
  if (procedure == Procedure::kPermute) return {"score", "permutation"};
  return {"lr", "bootstrap", "rstar"};
}

}  // namespace

bool Method::resamples() const {
  if (procedure != Procedure::kTest) return procedure != Procedure::kFit;
  return kept.empty() || std::any_of(kept.begin(), kept.end(), [](const std::string& name) {
           return name == "bootstrap" || name == "rstar";
         });
}

bool Method::keeps(const std::string& name) const {
  return std::find(kept.begin(), kept.end(), name) != kept.end();
}

bool Method::needs_advice() const {
  return keeps(kRecommended) ||
         std::any_of(boot.intervals.begin(), boot.intervals.end(), is_supplementary);
}

std::string Method::default_label() const {
  if (procedure != Procedure::kBoot) return name_of(procedure);
  return boot.generate.empty() ? name_of(scheme_of(boot)) : "generate";
}

std::vector<std::string> Method::offered() const {
  if (procedure == Procedure::kPermute) return {"wald", "score", "permutation"};
  if (procedure == Procedure::kTest) return all_names<TestMethod>();
  std::vector<std::string> names =
      procedure == Procedure::kFit ? usual_methods(procedure) : all_names<IntervalMethod>();
  names.emplace_back(kRecommended);
  return names;
}

void Method::keep(const std::vector<std::string>& names) {
  const std::vector<std::string> known = offered();
  for (const std::string& name : names) {
    const std::size_t index = parse_name(place + ": the method", name, known);
    if (keeps(known[index])) continue;
    kept.push_back(known[index]);
    if (procedure == Procedure::kBoot && known[index] != kRecommended)
      boot.intervals.push_back(static_cast<IntervalMethod>(index));
    if (procedure == Procedure::kTest) test.methods.push_back(static_cast<TestMethod>(index));
  }
  // The recommendation is that of the command at its defaults, which makes these of its own accord.
  if (!keeps(kRecommended)) return;
  const std::vector<std::string> usual = {kRecommended, "wald", "robust",
                                          "percentile", "bca",  "studentized"};
  for (const std::string& name : kept) {
    if (std::find(usual.begin(), usual.end(), name) != usual.end()) continue;
    throw InputError(
        fmt::format("{}: {} goes only with the default intervals; give {} a [[method]] of its own",
                    place, kRecommended, quote(name)));
  }
  boot.intervals.clear();
}

std::string Method::command() const {
  std::string text = name_of(procedure);
  const auto add_list = [&](const char* flag, const std::vector<std::string>& list) {
    if (!list.empty()) text += fmt::format(" {} {}", flag, fmt::join(list, ","));
  };
  if (procedure == Procedure::kBoot) {
    text += boot_flags(boot);
    if (!keeps(kRecommended)) add_list("--interval", kept);
  } else if (procedure == Procedure::kPermute) {
    text += " --variance " + name_of(permute.variance);
  } else if (procedure == Procedure::kTest) {
    add_list("--method", kept);
    if (test.scheme != Scheme::kPermutation) text += " --scheme " + name_of(test.scheme);
    if (invert) text += " --invert";
  }
  if (!region.empty()) text += fmt::format(" --terms '{}'", fmt::join(region, ","));
  return text;
}

Result Method::run(Design design, FitOptions fit, const RunOptions& run,
                   const CallContext& context) const {
  std::vector<double> point = region_point(design, region, context);
  if (procedure == Procedure::kFit)
    return detail::fit(std::move(design), fit, {.terms = region, .point = point}, context);
  const auto with_model = [&](auto options) {
    options.fit = fit;
    options.run = run;
    return options;
  };
  if (procedure == Procedure::kBoot) {
    const std::vector<double>& limits = design.censor_time;
    if (!boot.censor_time.empty() &&
        (limits.empty() || std::isinf(*std::max_element(limits.begin(), limits.end()))))
      throw InputError("it needs a design that gives every row a finite censoring time");
    if (!boot.generate.empty()) add_generator(table_of(design), boot.generate, fit, design);
    return detail::boot(std::move(design), with_model(boot), context);
  }
  design.profiles.clear();
  for (const TargetType* type : DerivedPlans::on_host()) type->withdraw(fit);
  if (procedure == Procedure::kPermute) {
    PermuteOptions options = with_model(permute);
    options.terms = region;
    options.point = std::move(point);
    return detail::permute(std::move(design), options, context);
  }
  TestOptions options = with_model(test);
  options.invert = context.inverts;
  return detail::test(std::move(design), options, context);
}

std::vector<Method> methods_named(const std::vector<std::string>& names, bool parametric,
                                  bool invert) {
  const std::vector<std::string> usual =
      parametric ? std::vector<std::string>{"fit", "case", "parametric"}
                 : std::vector<std::string>{"fit", "case", "model", "permute", "test"};
  std::vector<Method> methods;
  for (const std::string& name : names.empty() ? usual : names) {
    const std::size_t slash = name.find('/');
    Method blank = method_labelled(name.substr(0, slash));
    blank.optional = names.empty();
    for (const std::string& one : slash == std::string::npos
                                      ? usual_methods(blank.procedure)
                                      : std::vector{name.substr(slash + 1)}) {
      Method method = blank;
      method.keep({one});
      method.invert = invert || method.procedure != Procedure::kTest || !method.resamples();
      const auto same = std::find_if(methods.begin(), methods.end(), [&](const Method& other) {
        return other.label == method.label && other.invert == method.invert &&
               other.keeps(kRecommended) == method.keeps(kRecommended);
      });
      if (same == methods.end()) {
        methods.push_back(std::move(method));
      } else {
        same->keep({one});
      }
    }
  }
  return methods;
}

}  // namespace riskset::detail
