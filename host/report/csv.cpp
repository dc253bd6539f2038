#include <fmt/format.h>

#include <cmath>

#include "report/formats.hpp"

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

std::string to_csv(const Result& result) {
  std::string csv =
      "term,kind,method,estimate,std_error,robust_std_error,boot_std_error,bias,level,lower,upper,"
      "lower_mc_error,upper_mc_error,z0,acceleration,null,statistic,p_lower,p_upper,p_value,"
      "bias_corrected,boot_robust_std_error,mean_abs_error,root_mean_sq_error,skewness,time,"
      "probability,profile,versus,stratum\n";
  for (const MethodRow& row : join_by_method(result)) {
    const Estimate& estimate = *row.estimate;
    const Interval interval = row.interval != nullptr ? *row.interval : Interval();
    const Test test = row.test != nullptr ? *row.test : Test{{}, {}, kNotEstimated};
    csv += fmt::format("{},{},{}", csv_text(estimate.term), estimate.kind, row.method());
    for (const double value : {estimate.estimate,
                               estimate.std_error,
                               estimate.robust_std_error,
                               estimate.boot_std_error,
                               estimate.bias,
                               interval.level,
                               interval.lower,
                               interval.upper,
                               interval.lower_mc_error,
                               interval.upper_mc_error,
                               interval.z0,
                               interval.acceleration,
                               test.null,
                               test.statistic,
                               test.p_lower,
                               test.p_upper,
                               test.p_value,
                               estimate.bias_corrected,
                               estimate.boot_robust_std_error,
                               estimate.mean_abs_error,
                               estimate.root_mean_sq_error,
                               estimate.skewness,
                               estimate.time,
                               estimate.probability}) {
      csv += "," + csv_number(value);
    }
    for (const int profile : {estimate.profile, estimate.versus})
      csv += profile > 0 ? fmt::format(",{}", profile) : ",NA";
    csv += "," + (estimate.stratum.empty() ? "NA" : csv_text(estimate.stratum)) + "\n";
  }
  return csv;
}

std::string to_csv(const std::vector<Device>& devices) {
  std::string csv = "backend,name,usable,note\n";
  for (const Device& device : devices) {
    csv += fmt::format("{},{},{},{}\n", device.backend, csv_text(device.name),
                       device.usable ? "TRUE" : "FALSE", csv_text(device.note));
  }
  return csv;
}

}  // namespace riskset::detail
