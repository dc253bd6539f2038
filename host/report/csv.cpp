#include <fmt/format.h>

#include <cmath>

#include "names.hpp"
#include "report/formats.hpp"
#include "report/summary.hpp"
#include "report/validation_tables.hpp"

namespace riskset::detail {

std::string csv_text(std::string_view text) {
  const bool like_formula = text.find_first_of("=+-@\t\r") == 0;
  if (!like_formula && text.find_first_of(",\"\r\n") == std::string_view::npos)
    return std::string(text);
  std::string field = like_formula ? "\"'" : "\"";
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  return field + '"';
}

std::string csv_number(double value) {
  if (std::isnan(value)) return "NA";
  if (std::isinf(value)) return value > 0 ? "Inf" : "-Inf";
  return fmt::to_string(value);
}

namespace {

std::string csv_line(const Estimate& estimate, const std::string& method, const Interval& interval,
                     const Test& test, double critical_value) {
  std::string line = fmt::format("{},{},{}", csv_text(estimate.term), estimate.kind, method);
  const auto add = [&](std::initializer_list<double> values) {
    for (const double value : values) line.append(",").append(csv_number(value));
  };
  add({estimate.estimate, estimate.std_error, estimate.robust_std_error, estimate.boot_std_error,
       estimate.bias});
  add({interval.level, interval.lower, interval.upper, interval.lower_mc_error,
       interval.upper_mc_error, interval.z0, interval.acceleration});
  add({test.null, test.statistic, test.p_lower, test.p_upper, test.p_value});
  add({estimate.bias_corrected, estimate.boot_robust_std_error, estimate.mean_abs_error,
       estimate.root_mean_sq_error, estimate.skewness, estimate.time, estimate.probability});
  for (const int profile : {estimate.profile, estimate.versus})
    line += profile > 0 ? fmt::format(",{}", profile) : ",NA";
  line += "," + (estimate.stratum.empty() ? "NA" : csv_text(estimate.stratum));
  add({test.np, test.inf, critical_value});
  add({estimate.posterior_mean, estimate.posterior_sd, estimate.posterior_mc_error});
  add({std::isnan(test.df) ? interval.df : test.df});
  return fmt::format("{},{},{},{}\n", line, interval.recommended ? "TRUE" : "FALSE",
                     interval.doubt.empty() ? "NA" : csv_text(interval.doubt),
                     csv_number(estimate.value));
}

}  // namespace

std::string to_csv(const Result& result) {
  if (result.validation) return to_csv(*result.validation);
  const bool advised = has_advice(result);
  std::string csv =
      "term,kind,method,estimate,std_error,robust_std_error,boot_std_error,bias,level,lower,upper,"
      "lower_mc_error,upper_mc_error,z0,acceleration,null,statistic,p_lower,p_upper,p_value,"
      "bias_corrected,boot_robust_std_error,mean_abs_error,root_mean_sq_error,skewness,time,"
      "probability,profile,versus,stratum,np,inf,critical_value,posterior_mean,posterior_sd,"
      "posterior_mc_error,df,recommended,doubt,value\n";
  std::string supplement;  // as in the JSON, these rows come last
  for (const MethodRow& row : join_by_method(result)) {
    (advised && names_supplement(row.method()) ? supplement : csv) +=
        csv_line(*row.estimate, row.method(), row.interval != nullptr ? *row.interval : Interval(),
                 row.test != nullptr ? *row.test : Test{{}, {}, kNotEstimated}, kNotEstimated);
  }
  for (const Region& region : result.regions) {
    Test test{{}, {}, kNotEstimated, region.statistic};
    test.p_value = region.p_value;
    csv += csv_line({{fmt::format("{}", fmt::join(region.terms, ", ")), "region"}}, region.method,
                    {{}, {}, region.level}, test, region.critical_value);
  }
  for (const Test* test : whole_term_tests(result))
    csv += csv_line({static_cast<const Target&>(*test)}, test->method, {}, *test, kNotEstimated);
  return csv + supplement;
}

std::string to_csv(const std::vector<Device>& devices) {
  std::string csv = "backend,name,usable,note,number\n";
  for (const Device& device : devices) {
    csv += fmt::format("{},{},{},{},{}\n", device.backend, csv_text(device.name),
                       device.usable ? "TRUE" : "FALSE", csv_text(device.note),
                       device.number < 0 ? "NA" : fmt::to_string(device.number));
  }
  return csv;
}

}  // namespace riskset::detail
