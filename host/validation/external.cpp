#include "validation/external.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "data/text.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// The model's layout's number for each of the external design's strata.
std::vector<int> match_strata(const Design& external, const FittedModel& model) {
  if (external.stratum.empty()) return {0};
  std::map<std::string, int> codes;
  for (const std::string& name : model.design.stratum_names)
    codes.emplace(name, static_cast<int>(codes.size()));
  std::vector<int> strata;
  for (const std::string& name : external.stratum_names) {
    const auto code = codes.find(name);
    strata.push_back(code == codes.end() ? -1 : model.data.find_stratum(code->second));
    if (strata.back() < 0)
      throw InputError("the model has no baseline for the stratum " + quote(name));
  }
  return strata;
}

}  // namespace

Design with_predictor_alone(Design external, const ValidationSubject& model) {
  const std::vector<int> strata = match_strata(external, model.fitted);
  const std::vector<double>& beta = model.apparent().beta;
  std::vector<double> predictor;
  std::vector<double> columns;
  for (int row = 0; row < external.rows(); ++row) {
    columns.clear();
    model.fitted.data.add_model_row(&external.x[row * external.terms.size()],
                                    external.offset.empty() ? 0 : external.offset[row],
                                    strata[external.stratum_of(row)], columns);
    predictor.push_back(std::inner_product(beta.begin(), beta.end(), columns.begin(), 0.0));
    if (!external.offset.empty()) external.offset[row] = columns.back();
  }
  external.x = std::move(predictor);
  external.terms = external.term_sources = {"predictor"};
  external.term_variables = {{0}};
  return external;
}

ValidationRequest request_for_external(const FittedModel& external,
                                       const ValidationSubject& model) {
  if (external.model.terms == 0) {
    throw InputError(
        "the model gives all the rows at risk in a stratum the same predictor, so there is nothing "
        "to validate");
  }
  std::vector<double> times;
  for (const Horizon& horizon : model.request().horizons) times.push_back(horizon.time);
  ValidationRequest request{.horizons = horizons_at(times, external.design), .external = true};
  const std::vector<int> strata = match_strata(external.design, model.fitted);
  for (int horizon = 0; horizon < std::ssize(times); ++horizon) {
    for (int stratum = 0; stratum < std::ssize(strata); ++stratum) {
      // The external rows were centred again, which the baseline makes up for.
      constexpr double kZero = 0;
      std::vector<double> origin;
      external.data.add_model_row(&kZero, 0, stratum, origin);
      origin.front() /= external.model.unscale[0];
      request.external_cumhaz.push_back(
          model.apparent()
              .cumhaz[flat_index(horizon, model.fitted.model.layout.strata, strata[stratum])] *
          std::exp(-std::reduce(origin.begin(), origin.end())));
    }
  }
  return request;
}

}  // namespace riskset::detail
