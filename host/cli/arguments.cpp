#include "cli/arguments.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <charconv>
#include <cmath>

#include "data/numbers.hpp"
#include "data/text.hpp"
#include "names.hpp"

namespace riskset::cli {
namespace {

using Setter = std::function<void(const std::string&)>;

CLI::Option* add(CLI::App& command, const std::string& flag, const std::string& type,
                 const std::string& help, const Setter& set) {
  return command.add_option_function<std::string>(flag, set, help)->type_name(type);
}

void add_text(CLI::App& command, const std::string& flag, const std::string& type,
              const std::string& help, std::string& value) {
  add(command, flag, type, help, [&value, flag](const std::string& text) {
    if (text.empty()) throw InputError(flag + " is empty");
    value = text;
  });
}

// For an option that may be given several times.
CLI::Option* add_each(CLI::App& command, const std::string& flag, const std::string& type,
                      const std::string& help, const Setter& set) {
  const auto set_each = [set](const std::vector<std::string>& texts) {
    std::for_each(texts.begin(), texts.end(), set);
  };
  return command.add_option_function<std::vector<std::string>>(flag, set_each, help)
      ->type_name(type)
      ->allow_extra_args(false);
}

template <class Enumeration>
Enumeration parse_choice(const std::string& flag, const std::string& text) {
  const auto names = detail::names_of(Enumeration{});
  const auto found = std::find(names.begin(), names.end(), detail::lower_case(detail::trim(text)));
  if (found != names.end()) return static_cast<Enumeration>(found - names.begin());
  throw InputError(fmt::format("{} is {}, and must be one of {}", flag, detail::quote(text),
                               fmt::join(names, ", ")));
}

template <class Enumeration, class Value>
void add_choice(CLI::App& command, const std::string& flag, const std::string& help, Value& value) {
  const std::string type = fmt::format("{}", fmt::join(detail::names_of(Enumeration{}), "|"));
  add(command, flag, type, help,
      [&value, flag](const std::string& text) { value = parse_choice<Enumeration>(flag, text); });
}

double parse_real(const std::string& flag, const std::string& text) {
  if (const std::optional<double> value = detail::parse_number(text, '.')) return *value;
  throw InputError(fmt::format("{} is {}, which is not a number", flag, detail::quote(text)));
}

void add_real(CLI::App& command, const std::string& flag, const std::string& help, double& value) {
  add(command, flag, "NUMBER", fmt::format("{} [{}]", help, value),
      [&value, flag](const std::string& text) { value = parse_real(flag, text); });
}

// In decimal, whatever zeros lead; 1e6 is taken too.
template <class Integer>
Integer parse_whole(const std::string& flag, const std::string& text) {
  Integer value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error == std::errc() && stop == end) return value;
  constexpr auto kMost = std::numeric_limits<Integer>::max();
  const double real = parse_real(flag, text);
  if (real < 0 || real != std::floor(real) ||
      real >= std::min(static_cast<double>(kMost), 0x1p53)) {
    throw InputError(fmt::format("{} is {}, which is negative, too large or not whole", flag,
                                 detail::quote(text)));
  }
  return static_cast<Integer>(real);
}

template <class Integer>
void add_whole(CLI::App& command, const std::string& flag, const std::string& help,
               Integer& value) {
  add(command, flag, "N", fmt::format("{} [{}]", help, value),
      [&value, flag](const std::string& text) { value = parse_whole<Integer>(flag, text); });
}

CLI::App& add_command(CLI::App& app, Command which, const char* name, const char* help,
                      Arguments& arguments) {
  CLI::App& command = *app.add_subcommand(name, help);
  command.callback([&arguments, which] { arguments.command = which; });
  add_choice<Format>(command, "--format", "Form of the output [text]", arguments.format);
  add_text(command, "-o,--output", "FILE", "Write the output here", arguments.output);
  command.add_flag("--quiet", arguments.quiet, "Show no progress");
  return command;
}

void add_model_options(CLI::App& command, Arguments& arguments) {
  FitOptions& fit = arguments.boot.fit;
  command.add_option("DATA", arguments.data, "A delimited text file, or - for standard input")
      ->required()
      ->type_name("");
  command
      .add_option("FORMULA", arguments.formula, "As in R: 'Surv(time, status) ~ age + strata(sex)'")
      ->required()
      ->type_name("");
  add_choice<Ties>(command, "--ties", "Treatment of tied failure times [efron]", fit.ties);
  add_text(command, "--weights", "COL", "A column of weights", fit.weights);
  add_choice<WeightType>(command, "--weight-type",
                         "As coxph's weights, or counts of identical rows [sampling]",
                         fit.weight_type);
  command.get_option("--weight-type")->needs("--weights");
  command.add_flag("--firth", fit.firth, "Firth's penalty, which keeps every estimate finite");
  add_real(command, "--level", "Confidence level", fit.level);
  add_each(command, "--contrast", "TEXT",
           "A combination of terms, such as 'a - b'; may be repeated",
           [&fit](const std::string& text) { fit.contrasts.push_back(text); });
  add_choice<DecimalMark>(command, "--decimal", "The file's decimal mark [detect]",
                          arguments.read.decimal);
}

void add_run_options(CLI::App& command, Arguments& arguments) {
  RunOptions& run = arguments.boot.run;
  add_whole(command, "-B,--replicates", "Number of replicates", run.replicates);
  add_whole(command, "--seed", "Fixes the histories, on every back end", run.seed);
  add_whole(command, "--threads", "CPU threads; 0 is one for each core", run.threads);
  add_choice<BackendChoice>(command, "--backend", "auto takes a usable GPU, else the CPU [auto]",
                            run.backend);
  add_text(command, "--instruction-set", "NAME", "One that 'riskset devices' lists [the fastest]",
           run.instruction_set);
  add_text(command, "--save-replicates", "FILE", "Write every replicate as CSV",
           arguments.replicates_file);
  add_text(command, "--save-histories", "FILE", "Write every resampled data set as CSV",
           arguments.histories_file);
}

void add_curve_options(CLI::App& command, CurveOptions& curves) {
  add_each(command, "--at", "TEXT",
           "A profile for a survival curve, such as 'karno=60,trt=1'; may be repeated [the means]",
           [&curves](const std::string& text) { curves.at.push_back(text); });
  add_each(
      command, "--times", "LIST", "Survival and cumulative hazard at these times",
      [&curves](const std::string& text) { curves.times.push_back(parse_real("--times", text)); })
      ->delimiter(',');
  add_each(command, "--quantiles", "LIST", "Quantiles of the survival time, such as 0.5",
           [&curves](const std::string& text) {
             curves.quantiles.push_back(parse_real("--quantiles", text));
           })
      ->delimiter(',');
  command.add_flag("--difference", curves.difference, "Also each later profile less the first");
  add_choice<CurveForm>(command, "--curve",
                        "Form of the curves [exponential; product without terms]", curves.form);
  add_choice<CurveScale>(command, "--scale", "For the curves' intervals that need one [loglog]",
                         curves.scale);
}

void add_boot_options(CLI::App& command, BootOptions& boot) {
  add_choice<Scheme>(command, "--scheme", "How to resample [case; cluster with cluster()]",
                     boot.scheme);
  add_text(command, "--within", "COL", "Resample within this column's groups", boot.within);
  add_each(command, "--interval", "LIST",
           fmt::format("Any of {} [wald,percentile,bca,studentized]",
                       fmt::join(detail::names_of(IntervalMethod{}), ",")),
           [&boot](const std::string& text) {
             boot.intervals.push_back(parse_choice<IntervalMethod>("--interval", text));
           })
      ->delimiter(',');
  add_choice<Acceleration>(command, "--acceleration", "Source of BCa's acceleration [by scheme]",
                           boot.acceleration);
  add_text(command, "--censor-time", "COL", "Every row's censoring time, for the fixed scheme",
           boot.censor_time);
  add(command, "--inner", "N", "Inner replicates of each replicate [999 for calibrated]",
      [&boot](const std::string& text) {
        boot.inner = parse_whole<std::int64_t>("--inner", text);
      });
  command.add_flag("--band", boot.band, "A simultaneous band for each survival curve");
  add_curve_options(command, boot.fit.curves);
}

}  // namespace

std::optional<Arguments> parse_arguments(int count, const char* const* words) {
  Arguments arguments;
  CLI::App app("Resampling inference for survival regression.", "riskset");
  app.set_version_flag("--version", "riskset " + version());
  app.footer(
      "Example:\n  riskset boot veteran.csv 'Surv(time, status) ~ trt + karno + celltype' -B "
      "99999");
  app.require_subcommand(1);

  CLI::App& fit = add_command(app, Command::kFit, "fit",
                              "The Cox model and its first-order inference", arguments);
  add_model_options(fit, arguments);
  add_curve_options(fit, arguments.boot.fit.curves);
  CLI::App& boot = add_command(app, Command::kBoot, "boot", "Bootstrap intervals", arguments);
  CLI::App& permute = add_command(app, Command::kPermute, "permute",
                                  "Weighted-permutation score intervals and tests", arguments);
  for (CLI::App* command : {&boot, &permute}) {
    add_model_options(*command, arguments);
    add_run_options(*command, arguments);
  }
  add_boot_options(boot, arguments.boot);
  add_real(permute, "--null", "The value that each term is tested against", arguments.permute.null);
  add_command(app, Command::kDevices, "devices", "The back ends, instruction sets and GPUs found",
              arguments);

  try {
    app.parse(count, words);
  } catch (const CLI::Success& answered) {
    app.exit(answered);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    if (!app.get_subcommands().empty()) {
      throw InputError(fmt::format("{} (see 'riskset {} --help')", error.what(),
                                   app.get_subcommands().front()->get_name()));
    }
    std::vector<std::string> names;
    for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
    const std::string given = count > 1 ? words[1] : "";
    throw InputError(fmt::format(
        "{}; {} (see 'riskset --help')",
        given.empty() ? "a command is needed" : detail::quote(given) + " is not a command",
        detail::suggest(given, names, "commands")));
  }
  return arguments;
}

}  // namespace riskset::cli
