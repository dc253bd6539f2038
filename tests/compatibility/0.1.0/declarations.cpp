// Every field and enumerator of the release's public headers. This file only has to compile.
#include <riskset/riskset.hpp>
#include <type_traits>

namespace {

using namespace riskset;

template <class Type, class Struct, class... Fields>
constexpr bool are(Fields Struct::*... /*fields*/) {
  return (std::is_same_v<Fields, Type> && ...);
}

template <class Enumeration>
constexpr bool counts_from_zero(std::initializer_list<Enumeration> values) {
  int next = 0;
  for (const Enumeration value : values) {
    if (static_cast<int>(value) != next++) return false;
  }
  return true;
}

// error.hpp
static_assert(std::is_base_of_v<std::runtime_error, Error>);
static_assert(std::is_base_of_v<Error, InputError> && std::is_base_of_v<Error, Cancelled>);

// riskset.hpp
static_assert(counts_from_zero({Format::kText, Format::kJson, Format::kCsv}));

// table.hpp
static_assert(counts_from_zero({DecimalMark::kDetect, DecimalMark::kPoint, DecimalMark::kComma}));
static_assert(are<DecimalMark>(&ReadOptions::decimal));

// options.hpp
static_assert(counts_from_zero({Ties::kEfron, Ties::kBreslow}));
static_assert(counts_from_zero({WeightType::kSampling, WeightType::kFrequency}));
static_assert(counts_from_zero({CurveForm::kExponential, CurveForm::kProduct, CurveForm::kSmooth}));
static_assert(counts_from_zero({CurveScale::kLogLog, CurveScale::kPlain}));
static_assert(are<std::vector<std::string>>(&CurveOptions::at));
static_assert(are<std::vector<double>>(&CurveOptions::times, &CurveOptions::quantiles));
static_assert(are<bool>(&CurveOptions::difference));
static_assert(are<std::optional<CurveForm>>(&CurveOptions::form));
static_assert(are<CurveScale>(&CurveOptions::scale));
static_assert(counts_from_zero({Family::kExponential, Family::kWeibull, Family::kGompertz,
                                Family::kLognormal, Family::kPiecewise}));
static_assert(counts_from_zero({TimeWeight::kNone, TimeWeight::kCensoring, TimeWeight::kAtRisk}));
static_assert(are<Family>(&BaselineOptions::family));
static_assert(are<std::vector<double>>(&BaselineOptions::cuts));
static_assert(are<TimeWeight>(&BaselineOptions::time_weight));
static_assert(are<double>(&BaselineOptions::from, &BaselineOptions::to));
static_assert(are<Ties>(&FitOptions::ties));
static_assert(are<std::string>(&FitOptions::weights));
static_assert(are<WeightType>(&FitOptions::weight_type));
static_assert(are<bool>(&FitOptions::firth));
static_assert(are<double>(&FitOptions::level, &FitOptions::risk_power));
static_assert(are<std::vector<std::string>>(&FitOptions::contrasts));
static_assert(are<CurveOptions>(&FitOptions::curves));
static_assert(are<std::optional<BaselineOptions>>(&FitOptions::baseline));
static_assert(counts_from_zero({Kernel::kEpanechnikov, Kernel::kUniform}));
static_assert(are<bool>(&FitExtras::influence, &FitExtras::covariance, &FitExtras::posterior));
static_assert(are<std::vector<std::string>>(&FitExtras::terms));
static_assert(are<std::vector<double>>(&FitExtras::point, &FitExtras::local_times));
static_assert(are<std::optional<double>>(&FitExtras::bandwidth));
static_assert(are<Kernel>(&FitExtras::kernel));
static_assert(are<std::int64_t>(&FitExtras::draws));
static_assert(are<std::uint64_t>(&FitExtras::seed));
static_assert(counts_from_zero({BackendChoice::kAuto, BackendChoice::kCpu, BackendChoice::kCuda}));
static_assert(are<std::int64_t>(&RunOptions::replicates));
static_assert(are<std::uint64_t>(&RunOptions::seed));
static_assert(are<BackendChoice>(&RunOptions::backend));
static_assert(are<int>(&RunOptions::threads));
static_assert(are<std::string>(&RunOptions::instruction_set, &RunOptions::checkpoint));
static_assert(are<bool>(&RunOptions::keep_replicates));
static_assert(are<std::vector<int>>(&RunOptions::devices));
static_assert(are<void*>(&RunOptions::cuda_stream));
static_assert(
    are<std::function<bool(std::int64_t done, std::int64_t total)>>(&RunOptions::on_progress));
static_assert(are<std::function<void(std::int64_t replicate, const std::vector<HistoryRow>& rows)>>(
    &RunOptions::on_history));
static_assert(counts_from_zero({Scheme::kCase, Scheme::kCluster, Scheme::kBayes, Scheme::kModel,
                                Scheme::kConditional, Scheme::kFixed, Scheme::kPermutation,
                                Scheme::kParametric}));
static_assert(counts_from_zero({Censoring::kKaplanMeier, Censoring::kConditional,
                                Censoring::kKnown}));
static_assert(counts_from_zero({Covariates::kFixed, Covariates::kResampled}));
static_assert(counts_from_zero({StandardError::kModel, StandardError::kRobust}));
static_assert(counts_from_zero({IntervalMethod::kWald, IntervalMethod::kRobust,
                                IntervalMethod::kNormal, IntervalMethod::kPercentile,
                                IntervalMethod::kBasic, IntervalMethod::kBc, IntervalMethod::kBca,
                                IntervalMethod::kStudentized, IntervalMethod::kCalibrated}));
static_assert(counts_from_zero({Acceleration::kReplicates, Acceleration::kFormula,
                                Acceleration::kInfluence}));
static_assert(are<FitOptions>(&BootOptions::fit));
static_assert(are<RunOptions>(&BootOptions::run));
static_assert(are<std::optional<Scheme>>(&BootOptions::scheme));
static_assert(are<std::string>(&BootOptions::within, &BootOptions::censor_time));
static_assert(are<std::vector<IntervalMethod>>(&BootOptions::intervals));
static_assert(are<std::optional<Acceleration>>(&BootOptions::acceleration));
static_assert(are<std::optional<std::int64_t>>(&BootOptions::inner));
static_assert(are<bool>(&BootOptions::band));
static_assert(are<std::optional<Censoring>>(&BootOptions::censoring));
static_assert(are<Covariates>(&BootOptions::covariates));
static_assert(are<StandardError>(&BootOptions::studentize));
static_assert(counts_from_zero({Sided::kTwo, Sided::kLower, Sided::kUpper}));
static_assert(counts_from_zero({Variance::kJ, Variance::kI, Variance::kV}));
static_assert(are<FitOptions>(&PermuteOptions::fit));
static_assert(are<RunOptions>(&PermuteOptions::run));
static_assert(are<double>(&PermuteOptions::null));
static_assert(are<Variance>(&PermuteOptions::variance));
static_assert(are<Sided>(&PermuteOptions::sided));
static_assert(are<std::vector<std::string>>(&PermuteOptions::terms));
static_assert(are<std::vector<double>>(&PermuteOptions::point));
static_assert(counts_from_zero({TestMethod::kWald, TestMethod::kScore, TestMethod::kLr,
                                TestMethod::kBootstrap, TestMethod::kRstar,
                                TestMethod::kRstarFixed}));
static_assert(are<FitOptions>(&TestOptions::fit));
static_assert(are<RunOptions>(&TestOptions::run));
static_assert(are<std::vector<std::string>>(&TestOptions::terms));
static_assert(are<double>(&TestOptions::null));
static_assert(are<std::vector<TestMethod>>(&TestOptions::methods));
static_assert(are<Scheme>(&TestOptions::scheme));
static_assert(are<bool>(&TestOptions::invert));
static_assert(are<Sided>(&TestOptions::sided));

// result.hpp
static_assert(are<std::int64_t>(&ModelSummary::n, &ModelSummary::events, &ModelSummary::dropped));
static_assert(are<std::string>(&ModelSummary::ties, &ModelSummary::baseline,
                               &ModelSummary::time_weight, &ModelSummary::curve));
static_assert(are<bool>(&ModelSummary::firth, &ModelSummary::converged, &ModelSummary::boundary));
static_assert(are<double>(&ModelSummary::risk_power, &ModelSummary::loglik,
                          &ModelSummary::loglik_null));
static_assert(are<std::string>(&Target::term, &Target::kind, &Target::stratum));
static_assert(are<int>(&Target::profile, &Target::versus));
static_assert(are<double>(&Target::time, &Target::probability));
static_assert(std::is_base_of_v<Target, Estimate>);
static_assert(are<double>(&Estimate::estimate, &Estimate::std_error, &Estimate::robust_std_error,
                          &Estimate::boot_std_error, &Estimate::bias, &Estimate::bias_corrected,
                          &Estimate::boot_robust_std_error, &Estimate::mean_abs_error,
                          &Estimate::root_mean_sq_error, &Estimate::skewness,
                          &Estimate::posterior_mean, &Estimate::posterior_sd,
                          &Estimate::posterior_mc_error));
static_assert(std::is_base_of_v<Target, Interval>);
static_assert(are<std::string>(&Interval::method));
static_assert(are<double>(&Interval::level, &Interval::lower, &Interval::upper,
                          &Interval::lower_mc_error, &Interval::upper_mc_error, &Interval::z0,
                          &Interval::acceleration));
static_assert(std::is_base_of_v<Target, Test>);
static_assert(are<std::string>(&Test::method));
static_assert(are<double>(&Test::null, &Test::statistic, &Test::p_lower, &Test::p_upper,
                          &Test::p_value, &Test::np, &Test::inf));
static_assert(are<std::vector<std::string>>(&Region::terms));
static_assert(are<std::string>(&Region::method));
static_assert(are<double>(&Region::level, &Region::critical_value, &Region::statistic,
                          &Region::p_value));
static_assert(are<std::vector<double>>(&Region::null));
static_assert(are<std::vector<std::array<double, 2>>>(&Region::boundary));
static_assert(are<std::vector<std::string>>(&Covariance::terms));
static_assert(are<std::vector<double>>(&Covariance::model, &Covariance::robust));
static_assert(are<std::vector<std::string>>(&Influence::terms));
static_assert(are<std::vector<std::int64_t>>(&Influence::rows));
static_assert(are<std::vector<double>>(&Influence::raw, &Influence::sphered, &Influence::distance));
static_assert(counts_from_zero({Outcome::kConverged, Outcome::kInfinite, Outcome::kSingular,
                                Outcome::kNoEvents, Outcome::kNotConverged}));
static_assert(are<std::string>(&Resampling::scheme, &Resampling::backend, &Resampling::device));
static_assert(are<std::int64_t>(&Resampling::replicates, &Resampling::inner, &Resampling::converged,
                                &Resampling::infinite, &Resampling::singular,
                                &Resampling::no_events, &Resampling::not_converged,
                                &Resampling::boundary));
static_assert(are<std::uint64_t>(&Resampling::seed));
static_assert(are<double>(&Resampling::seconds));
static_assert(are<std::string>(&Warning::code, &Warning::message));
static_assert(std::is_base_of_v<Target, ReplicateColumn>);
static_assert(are<std::vector<double>>(&ReplicateColumn::values, &ReplicateColumn::std_errors));
static_assert(are<std::int64_t>(&HistoryRow::row));
static_assert(are<double>(&HistoryRow::time, &HistoryRow::count));
static_assert(are<bool>(&HistoryRow::status));
static_assert(are<std::string>(&Result::command, &Result::variance));
static_assert(are<ModelSummary>(&Result::model));
static_assert(are<std::vector<std::string>>(&Result::profiles));
static_assert(are<std::vector<Estimate>>(&Result::estimates));
static_assert(are<std::vector<Interval>>(&Result::intervals));
static_assert(are<std::vector<Test>>(&Result::tests));
static_assert(are<std::vector<Region>>(&Result::regions));
static_assert(are<std::optional<Covariance>>(&Result::covariance));
static_assert(are<std::optional<Influence>>(&Result::influence));
static_assert(are<std::optional<Resampling>>(&Result::resampling));
static_assert(are<std::vector<Warning>>(&Result::warnings));
static_assert(are<std::vector<Outcome>>(&Result::outcomes));
static_assert(are<std::vector<ReplicateColumn>>(&Result::replicates));
static_assert(are<std::string>(&Device::backend, &Device::name, &Device::note));
static_assert(are<bool>(&Device::usable));
static_assert(are<int>(&Device::number));

// study.hpp
static_assert(are<std::int64_t>(&SimulatedData::n, &SimulatedData::number));
static_assert(are<int>(&SimulatedData::pattern));
static_assert(are<std::uint64_t>(&SimulatedData::seed));
static_assert(are<std::vector<std::string>>(&SimulatedData::names));
static_assert(are<std::vector<std::vector<double>>>(&SimulatedData::columns));
static_assert(are<std::optional<std::int64_t>>(&StudyOptions::data_sets,
                                               &StudyOptions::replicates));
static_assert(are<std::optional<std::uint64_t>>(&StudyOptions::seed));
static_assert(are<BackendChoice>(&StudyOptions::backend));
static_assert(are<std::string>(&StudyOptions::instruction_set, &StudyOptions::checkpoint));
static_assert(are<int>(&StudyOptions::threads, &StudyOptions::batch));
static_assert(are<std::vector<int>>(&StudyOptions::devices));
static_assert(are<void*>(&StudyOptions::cuda_stream));
static_assert(
    are<std::function<bool(std::int64_t done, std::int64_t total)>>(&StudyOptions::on_progress));
static_assert(are<std::function<void(const SimulatedData&)>>(&StudyOptions::on_data_set));
static_assert(are<FitOptions>(&DataStudyOptions::fit));
static_assert(are<StudyOptions>(&DataStudyOptions::study));
static_assert(are<std::vector<std::string>>(&DataStudyOptions::targets,
                                            &DataStudyOptions::methods));
static_assert(are<bool>(&DataStudyOptions::invert));
static_assert(are<std::int64_t>(&Scenario::n, &Scenario::failed_fits));
static_assert(are<int>(&Scenario::pattern));
static_assert(are<double>(&Scenario::censored));
static_assert(are<double>(&Measured::value, &Measured::mc_error));
static_assert(std::is_base_of_v<Target, Performance>);
static_assert(are<std::int64_t>(&Performance::n, &Performance::failed));
static_assert(are<int>(&Performance::pattern));
static_assert(are<std::string>(&Performance::method));
static_assert(are<double>(&Performance::level, &Performance::truth));
static_assert(are<Measured>(&Performance::above, &Performance::below));
static_assert(std::is_base_of_v<Performance, Coverage>);
static_assert(are<Measured>(&Coverage::coverage, &Coverage::length, &Coverage::lower,
                            &Coverage::upper));
static_assert(are<std::int64_t>(&Coverage::unbounded));
static_assert(are<double>(&Coverage::median_length, &Coverage::lower_sd, &Coverage::upper_sd,
                          &Coverage::tail_error));
static_assert(are<int>(&Coverage::rank, &Coverage::tier));
static_assert(std::is_base_of_v<Performance, Rejection>);
static_assert(are<double>(&Rejection::null));
static_assert(are<bool>(&Rejection::size));
static_assert(are<Measured>(&Rejection::rejected));
static_assert(are<std::string>(&StudyMethod::label, &StudyMethod::command));
static_assert(are<std::int64_t>(&StudyMethod::replicates));
static_assert(are<std::string>(&Study::title, &Study::backend, &Study::device));
static_assert(are<bool>(&Study::from_data));
static_assert(are<std::int64_t>(&Study::data_sets, &Study::batches));
static_assert(are<std::uint64_t>(&Study::seed));
static_assert(are<double>(&Study::seconds));
static_assert(are<std::vector<StudyMethod>>(&Study::methods));
static_assert(are<std::vector<Scenario>>(&Study::scenarios));
static_assert(are<std::vector<Coverage>>(&Study::intervals));
static_assert(are<std::vector<Rejection>>(&Study::tests));
static_assert(are<std::vector<Warning>>(&Study::warnings));

}  // namespace
