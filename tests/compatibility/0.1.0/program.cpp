// A user's program for the release, which calls every public function: program leukaemia.csv
#include <array>
#include <cmath>
#include <iostream>
#include <riskset/riskset.hpp>

namespace {

using namespace riskset;

constexpr const char* kFormula = "Surv(time, status) ~ group";
constexpr double kCoxph = 1.5721251;  // the log hazard ratio of placebo, from R

void require(bool holds, int line = __builtin_LINE()) {
  if (!holds) throw std::logic_error("the check on line " + std::to_string(line) + " fails");
}

bool near(double a, double b) { return std::abs(a - b) < 1e-6; }
bool holds(const Interval& interval, double value) {
  return interval.lower < value && value < interval.upper;
}

template <class Exception, class Work>
bool throws(const Work& work) {
  try {
    work();
  } catch (const Exception&) {
    return true;
  }
  return false;
}

// With one failure in each group at the same time, the likelihood is symmetric about 0.
void build_tables() {
  const std::array<double, 4> interleaved = {1, 9, 1, 9};
  const std::array<std::int32_t, 2> codes = {0, 1};
  Table table;
  table.add_numbers("time", {1, 1});
  table.add_numbers("status", interleaved.data(), 2, 2);
  table.add_labels("group", {"a", "b"});
  table.add_factor("arm", codes.data(), codes.size(), {"z", "y"});
  require(table.rows() == 2);
  require(near(fit(table, kFormula, {Ties::kBreslow}).estimates.at(0).estimate, 0));
  require(fit(table, "Surv(time, status) ~ arm").estimates.at(0).term == "army");
  require(Table::parse("a;b\n1,5;2\n", "text", {DecimalMark::kComma}).rows() == 1);
}

void fit_models(const Table& table) {
  const Result cox =
      fit(table, kFormula, {.ties = Ties::kEfron, .level = 0.9, .contrasts = {"2 * groupplacebo"}},
          {.influence = true, .covariance = true});
  require(near(cox.estimates.at(0).estimate, kCoxph) &&
          near(cox.estimates.at(1).estimate, 2 * kCoxph));
  require(cox.intervals.at(0).method == "wald" && cox.intervals.at(1).method == "robust");
  require(cox.model.n == 42 && cox.influence && cox.influence->rows.size() == 42 && cox.covariance);
  require(std::isnan(kNotEstimated) && !cox.resampling);
  // The exponential rate of 6-MP is its 9 relapses in 359 weeks.
  const Result rates = fit(table, kFormula,
                           {.curves = {.at = {"group=6-MP"}, .times = {10}},
                            .baseline = BaselineOptions{Family::kExponential}});
  require(near(rates.estimates.at(2).estimate, std::exp(-10 * 9.0 / 359)));
  require(throws<InputError>([&] { fit(table, "Surv(time, status) ~ missing"); }));
}

void resample(const Table& table) {
  std::int64_t histories = 0;
  BootOptions options{.run = {.replicates = 199,
                              .seed = 3,
                              .backend = BackendChoice::kCpu,
                              .threads = 1,
                              .keep_replicates = true},
                      .scheme = Scheme::kModel,
                      .intervals = {IntervalMethod::kBca, IntervalMethod::kPercentile}};
  options.run.on_history = [&](std::int64_t, const std::vector<HistoryRow>& rows) {
    histories += rows.size() == 42 ? 1 : 0;
  };
  const Result booted = boot(table, kFormula, options);
  require(histories == 199 && booted.replicates.at(0).values.size() == 199 &&
          booted.outcomes.size() == 199);
  require(booted.intervals.at(0).method == "bca" && holds(booted.intervals.at(0), kCoxph));
  require(render(booted, Format::kJson).find("\"schema\": 1") != std::string::npos);
  require(render(booted, Format::kCsv).starts_with("term,kind,method,estimate,"));
  require(render(booted, Format::kText).find("groupplacebo") != std::string::npos);
  require(report(booted, "a command").find("a command") != std::string::npos);
  options.run.on_progress = [](std::int64_t, std::int64_t) { return false; };
  require(throws<Cancelled>([&] { boot(table, kFormula, options); }));

  const Result permuted = permute(table, kFormula, {.run = {199}, .variance = Variance::kV});
  require(permuted.intervals.at(2).method == "permutation" &&
          holds(permuted.intervals.at(2), kCoxph));
  const Result tested = test(table, kFormula,
                             {.run = {99},
                              .null = kCoxph,
                              .methods = {TestMethod::kLr, TestMethod::kRstar},
                              .invert = true});
  require(tested.tests.at(0).p_value > 0.999 && holds(tested.intervals.at(1), kCoxph));
}

void simulate(const Table& table) {
  int seen = 0;
  const Study designed = study(
      "version = 1\nn = 30\n[[covariate]]\nname = 'x'\nvalues = [0, 1]\ncoefficient = "
      "0.5\n[[method]]\ncommand = 'fit'\n",
      "design", {.data_sets = 5, .on_data_set = [&](const SimulatedData&) { ++seen; }});
  require(seen == 5 && designed.intervals.at(0).truth == 0.5);
  const Study fitted =
      study(table, kFormula,
            {.study = {.data_sets = 5, .replicates = 19}, .methods = {"case/percentile"}});
  require(fitted.from_data && near(fitted.intervals.at(0).truth, kCoxph));
  require(render(fitted, Format::kCsv).find("case/percentile") != std::string::npos);
  require(report(fitted, "a command").find("a command") != std::string::npos);
}

}  // namespace

int main(int count, char** words) try {
  require(count == 2 && !version().empty() && devices().at(0).backend == "cpu");
  const Table table = Table::read(words[1]);
  build_tables();
  fit_models(table);
  resample(table);
  simulate(table);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
