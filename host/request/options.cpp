#include "request/options.hpp"

#include "backends/choice.hpp"
#include "request/option_kinds.hpp"
#include "targets/type.hpp"

namespace riskset::detail {
namespace {

void add_baseline_options(CLI::App& command, FitOptions& fit) {
  const auto baseline = [&fit]() -> BaselineOptions& {
    return fit.baseline ? *fit.baseline : fit.baseline.emplace();
  };
  add(command, "--baseline", "exponential|weibull|gompertz|lognormal|loglogistic|piecewise:T1,T2",
      "A parametric baseline hazard [none: the Cox model]",
      [baseline](const std::string& text) { parse_baseline("--baseline", text, baseline()); });
  add(command, "--time-weight", "1/G|1/y", "Weigh its likelihood over time; for fit",
      [baseline](const std::string& text) {
        baseline().time_weight = parse_choice<TimeWeight>("--time-weight", text);
      })
      ->needs("--baseline");
  add(command, "--window", "FROM,TO", "Fit it to these times only",
      [baseline](const std::string& text) {
        const std::vector<std::string> ends = split_terms(text);
        if (ends.size() != 2)
          throw InputError("--window is " + quote(text) + ", and needs two times, as in 30,90");
        const double from = parse_real("--window", ends[0]);
        baseline().from = from == 0 ? baseline().from : from;
        baseline().to = parse_real("--window", ends[1]);
      })
      ->needs("--baseline");
}

void add_fit_options(CLI::App& command, Arguments& arguments) {
  FitExtras& extras = arguments.extras;
  command.add_flag("--covariance", extras.covariance,
                   "Both covariance matrices, as with --baseline");
  add_names(command, "--terms", "The terms of a confidence ellipsoid [with --baseline, all]",
            extras.terms);
  add_reals(command, "--null", "The point that is tested, with a value for each of --terms [0]",
            extras.point);
  add_reals(command, "--local", "Also the fit to the data near each of these times",
            extras.local_times);
  add(command, "--bandwidth", "NUMBER", "How near [a quarter of the failure times' range]",
      [&extras](const std::string& text) { extras.bandwidth = parse_real("--bandwidth", text); });
  add_choice<Kernel>(command, "--kernel", "How that is weighted [epanechnikov]", extras.kernel);
  command.add_flag("--bayes", extras.posterior, "Also the Bayes estimates under a flat prior");
  add_whole(command, "-B,--replicates", "Draws for --bayes", extras.draws);
  add_whole(command, "--seed", "Fixes those draws", extras.seed);
  for (const auto& [flag, needed] : {std::pair{"--bandwidth", "--local"},
                                     {"--kernel", "--local"},
                                     {"-B", "--bayes"},
                                     {"--seed", "--bayes"}}) {
    command.get_option(flag)->needs(needed);
  }
}

void add_model_options(CLI::App& command, Arguments& arguments) {
  FitOptions& fit = arguments.boot.fit;
  add_text(command, "--subset", "TEXT", "The rows to use, as in 'age > 50' [all]", fit.subset);
  add_choice<Ties>(command, "--ties", "Treatment of tied failure times [efron]", fit.ties);
  add_text(command, "--weights", "COL", "A column of weights", fit.weights);
  add_choice<WeightType>(command, "--weight-type",
                         "As coxph's weights, or counts of identical rows [sampling]",
                         fit.weight_type);
  command.get_option("--weight-type")->needs("--weights");
  add(command, "--risk", "exp|linear|power:LAMBDA", "The relative risk [exp]",
      [&fit](const std::string& text) { fit.risk_power = parse_risk("--risk", text); });
  add_baseline_options(command, fit);
  add_text(command, "--cause", "VALUE", "The status of interest; its other values compete with it",
           fit.competing.cause);
  add_text(command, "--censored", "VALUE", "With --cause, the status of the censored [0]",
           fit.competing.censored);
  command.add_flag("--firth", fit.firth, "Firth's penalty, which keeps every estimate finite");
  add_real(command, "--level", "Confidence level", fit.level);
  add_each(command, "--contrast", "TEXT",
           "A combination of terms, such as 'a - b'; may be repeated",
           [&fit](const std::string& text) { fit.contrasts.push_back(text); });
}

template <class Options>
void add_backend_options(CLI::App& command, Options& run) {
  add_whole(command, "--threads", "CPU threads; 0 is one for each core", run.threads);
  add_choice<BackendChoice>(command, "--backend", "auto takes a usable GPU, else the CPU [auto]",
                            run.backend);
  add_text(command, "--instruction-set", "NAME", "One that 'riskset devices' lists [the fastest]",
           run.instruction_set);
  add_each(command, "--devices", "LIST|all", "The GPUs to use, by their numbers there [one]",
           [&run](const std::string& text) {
             for (const int device :
                  text == "all" ? all_gpus() : std::vector{parse_whole<int>("--devices", text)})
               run.devices.push_back(device);
           })
      ->delimiter(',');
  add_text(command, "--checkpoint", "FILE", "Keep finished work here, and resume from it",
           run.checkpoint);
}

void add_run_options(CLI::App& command, Command which, Arguments& arguments) {
  RunOptions& run = arguments.boot.run;
  // validate has another default.
  add_whole(command, "-B,--replicates", "Number of replicates",
            (which == Command::kValidate ? arguments.validate.run : run).replicates);
  add_whole(command, "--seed", "Fixes the histories, on every back end", run.seed);
  add_backend_options(command, run);
}

class CommandFlags final : public FlagList {
 public:
  explicit CommandFlags(CLI::App& command) : command_(command) {}

  void add_switch(const std::string& flag, const std::string& help, bool& value) override {
    command_.add_flag(flag, value, help);
  }
  void add_numbers(const std::string& flag, const std::string& help,
                   std::vector<double>& values) override {
    add_reals(command_, flag, help, values);
  }
  void add_texts(const std::string& flag, const std::string& help,
                 std::vector<std::string>& values) override {
    add_each(command_, flag, "TEXT", help,
             [&values](const std::string& text) { values.push_back(text); });
  }
  void add_value(const std::string& flag, const std::string& form, const std::string& help,
                 const Setter& set) override {
    add(command_, flag, form, help, set);
  }

 private:
  CLI::App& command_;
};

void add_weighting_options(CLI::App& command, FitOptions& fit) {
  PropensityOptions& weights = fit.propensity;
  add_text(command, "--propensity", "FORMULA",
           "Weights from this logistic model, as in 'trt ~ age'", weights.formula);
  add_choice<Estimand>(command, "--estimand", "Whom they make both arms resemble [ate]",
                       weights.estimand);
  command.add_flag("--stabilize", weights.stabilize, "Multiply each by the share of its arm");
  add_real(command, "--trim", "The quantile at which they are capped", weights.trim);
  command.add_flag("--fine-gray", fit.competing.fine_gray,
                   "With --cause, the model of its subdistribution hazard");
}

void add_target_options(CLI::App& command, FitOptions& fit) {
  add_weighting_options(command, fit);
  CommandFlags flags(command);
  for (const TargetType* type : DerivedPlans::on_host()) type->declare_flags(fit, flags);
  RatioCurveOptions& ratio = fit.ratio_curve;
  add_text(command, "--ratio-curve", "COL", "The hazard ratio along this column", ratio.column);
  add(command, "--reference", "NUMBER",
      "The value that it is compared with [a round one near the median]",
      [&ratio](const std::string& text) { ratio.reference = parse_real("--reference", text); })
      ->needs("--ratio-curve");
}

void add_boot_options(CLI::App& command, BootOptions& boot) {
  add_choice<Scheme>(command, "--scheme", "How to resample [case; cluster with cluster()]",
                     boot.scheme);
  add_text(command, "--within", "COL", "Resample within this column's groups", boot.within);
  add_choices(command, "--interval", "wald,percentile,bca,studentized, and the recommended",
              boot.intervals);
  add_choice<Acceleration>(command, "--acceleration", "Source of BCa's acceleration [by scheme]",
                           boot.acceleration);
  add_text(command, "--censor-time", "COL", "Every row's censoring time, if all are known",
           boot.censor_time);
  add_text(command, "--generate", "FORMULA", "Draw the lifetimes from this richer model",
           boot.generate);
  add_whole(command, "--inner", "Inner replicates of each replicate [999 for calibrated]",
            boot.inner);
  add_choice<Censoring>(command, "--censoring",
                        "For the parametric scheme [km; known with --censor-time]", boot.censoring);
  add_choice<Covariates>(command, "--covariates", "For the parametric scheme [fixed]",
                         boot.covariates);
  add_choice<StandardError>(command, "--studentize",
                            "The error that scales studentized intervals and bands [model]",
                            boot.studentize);
  command.add_flag("--band", boot.band, "A simultaneous band for each survival or ratio curve");
  add_target_options(command, boot.fit);
}

constexpr const char* kSidedHelp = "Both ends of each interval, or one alone [two]";

void add_permute_options(CLI::App& command, PermuteOptions& permute) {
  add_choice<Variance>(command, "--variance", "What the score is studentized by [J]",
                       permute.variance);
  add_choice<Sided>(command, "--sided", kSidedHelp, permute.sided);
  add_names(command, "--terms", "The terms of a joint region", permute.terms);
  add_reals(command, "--null",
            "The value that each term is tested against, or one for each of --terms [0]",
            permute.point);
}

void add_test_options(CLI::App& command, TestOptions& test) {
  add_each(
      command, "--term", "TEXT",
      "A coefficient, a contrast, or a whole factor or spline; may be repeated [each --contrast, "
      "else each coefficient]",
      [&test](const std::string& text) { test.terms.push_back(text); });
  add_real(command, "--null", "The value that it is tested against", test.null);
  add_choices(command, "--method", "those that apply, but rstar-fixed", test.methods);
  add(command, "--scheme", "permutation|conditional", "How the bootstrap draws [permutation]",
      [&test](const std::string& text) {
        test.scheme = parse_name("--scheme", text, {"permutation", "conditional"}) == 0
                          ? Scheme::kPermutation
                          : Scheme::kConditional;
      });
  command.add_flag("--invert", test.invert, "Also each method's interval");
  add_choice<Sided>(command, "--sided", kSidedHelp, test.sided);
  command.get_option("--sided")->needs("--invert");
}

void add_validate_options(CLI::App& command, Arguments& arguments) {
  ValidateOptions& validate = arguments.validate;
  add_reals(command, "--times", "Also score the predicted risks at these times", validate.times);
  add_choice<TermSelection>(command, "--select", "Drop terms by AIC, in each replicate too [none]",
                            validate.select);
  add_whole(command, "--outer", "Resamples that are each validated, for intervals", validate.outer);
  add_text(command, "--external", "FILE", "Score the model in these data, and not by its optimism",
           arguments.external_file);
}

constexpr const char* kTableOptions = "Options with a FORMULA";

void add_study_options(CLI::App& command, Arguments& arguments) {
  const std::vector<CLI::Option*> general = command.get_options();
  add_model_options(command, arguments);
  add_target_options(command, arguments.boot.fit);
  add_names(command, "--target", "Terms or other targets, as fit names them [all]",
            arguments.study.targets);
  add_names(command, "--method", "Such as case/recommended, permute or test/rstar [the usual ones]",
            arguments.study.methods);
  command.add_flag("--invert", arguments.study.invert,
                   "Also the lengths of test/bootstrap and test/rstar; slow");
  for (CLI::Option* option : command.get_options()) {
    if (std::count(general.begin(), general.end(), option) == 0) option->group(kTableOptions);
  }
  StudyOptions& study = arguments.study.study;
  add_whole(command, "--data-sets", "Simulated data sets [the design's, or 1000]", study.data_sets);
  add_whole(command, "-B,--replicates", "Replicates of each [the design's, or 499]",
            study.replicates);
  add_whole(command, "--seed", "Fixes the data sets and their histories [the design's, or 1]",
            study.seed);
  add_backend_options(command, study);
  add_whole(command, "--batch", "Data sets that are solved together; 0 chooses", study.batch);
}

bool resamples(Command which) { return which >= Command::kBoot && which <= Command::kValidate; }

void add_shell_options(CLI::App& command, Command which, Arguments& arguments) {
  add_choice<Format>(command, "--format", "Form of the output [text]", arguments.format);
  add_text(command, "-o,--output", "FILE", "Write the output here", arguments.output);
  command.add_flag("--quiet", arguments.quiet, "Show no progress");
  if (which == Command::kDevices) return;
  const bool study = which == Command::kStudy;
  command
      .add_option("DATA", arguments.data,
                  study ? "A design in TOML, or with a FORMULA a table of data"
                        : "Delimited text, xlsx, dta, sav, sas7bdat or xpt; - is standard input")
      ->required()
      ->type_name("");
  command
      .add_option("FORMULA", arguments.formula, "As in R: 'Surv(time, status) ~ age + strata(sex)'")
      ->required(!study)
      ->type_name("");
  add_choice<DecimalMark>(command, "--decimal", "The file's decimal mark [detect]",
                          arguments.read.decimal);
  add_text(command, "--sheet", "NAME", "Of a workbook, or a member of a transport file [the first]",
           arguments.read.sheet);
  add_text(command, "--encoding", "NAME", "Of the file's text, such as windows-1251 [detect]",
           arguments.read.encoding);
  add_text(command, "--report", "FILE", "Also write a page of HTML with plots",
           arguments.report_file);
  if (study) {
    for (const char* flag : {"--decimal", "--sheet", "--encoding"})
      command.get_option(flag)->group(kTableOptions);
    add_text(command, "--save-data-sets", "FILE", "Write every data set, with its seed, as CSV",
             arguments.data_sets_file);
  } else if (resamples(which)) {
    add_text(command, "--save-replicates", "FILE", "Write every replicate as CSV",
             arguments.replicates_file);
    add_text(command, "--save-histories", "FILE", "Write every resampled data set as CSV",
             arguments.histories_file);
  } else {
    add_text(command, "--influence", "FILE", "Write each row's influence values as CSV",
             arguments.influence_file);
  }
}

void add_program_options(CLI::App& command, Command which, Arguments& arguments) {
  if (which == Command::kFit) command.add_flag("--influence", arguments.extras.influence);
  if (resamples(which)) command.add_flag("--keep-replicates", arguments.boot.run.keep_replicates);
  if (which != Command::kBoot) return;
  add_whole(command, "--keep-at-most", "", arguments.most_derived_kept);
  command.add_flag("--keep-influence", arguments.keeps_influence);
}

// This runs once all the command's options have been read.
void settle_command(const CLI::App& command, Command which, Arguments& arguments) {
  arguments.command = which;
  if (which == Command::kValidate)
    arguments.boot.run.replicates = arguments.validate.run.replicates;
  // The summary cannot show what these options ask for, so they turn the details on.
  const FitExtras& extras = arguments.extras;
  arguments.details =
      arguments.details || extras.posterior || (extras.covariance && arguments.boot.fit.baseline);
  for (const CLI::Option* option : command.get_options()) {
    if (option->get_group() == kTableOptions && option->count() > 0 && arguments.formula.empty())
      throw InputError(option->get_name() +
                       " requires FORMULA; a design states it in its own file");
  }
  if (std::vector<double>& point = arguments.permute.point; point.size() == 1) {
    arguments.permute.null = point.front();
    point.clear();
  }
}

}  // namespace

void add_commands(CLI::App& app, Caller caller, Arguments& arguments) {
  const auto add_command = [&](Command which, const char* name, const char* help) -> CLI::App& {
    CLI::App& command = *app.add_subcommand(name, help);
    command.callback([&command, which, &arguments] { settle_command(command, which, arguments); });
    (caller == Caller::kShell ? add_shell_options : add_program_options)(command, which, arguments);
    if (which < Command::kStudy) add_model_options(command, arguments);
    if (which <= Command::kBoot || which == Command::kValidate) {
      command.add_flag("--details", arguments.details,
                       "In the text, every method and every point of a curve");
    }
    if (resamples(which)) add_run_options(command, which, arguments);
    return command;
  };
  app.require_subcommand(1);
  app.allow_windows_style_options(false);  // or on Windows /data/trial.csv would be an option
  CLI::App& fit =
      add_command(Command::kFit, "fit", "The model, with the intervals that need no resampling");
  add_target_options(fit, arguments.boot.fit);
  add_fit_options(fit, arguments);
  add_boot_options(add_command(Command::kBoot, "boot", "Bootstrap intervals"), arguments.boot);
  add_permute_options(
      add_command(Command::kPermute, "permute", "Weighted-permutation score intervals and regions"),
      arguments.permute);
  add_test_options(
      add_command(Command::kTest, "test",
                  "Higher-order P-values for one term, and the intervals that invert them"),
      arguments.test);
  add_validate_options(
      add_command(Command::kValidate, "validate",
                  "How well the model will predict, corrected for optimism or in other data"),
      arguments);
  add_study_options(
      add_command(Command::kStudy, "study",
                  "How often each method covers, by simulation from a design or from your data"),
      arguments);
  add_command(Command::kDevices, "devices", "The back ends, instruction sets and GPUs found");
}

}  // namespace riskset::detail
