#include "population/population.hpp"

#include <fmt/format.h>

#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <utility>

#include "names.hpp"

namespace riskset::detail {
namespace {

// On the clock of the baseline's cumulative hazard, the hazard is the relative risk itself. The
// panels double, which suits both a power of the time near 0 and a long tail.
double integrate_until(const std::function<double(double)>& risk, double cumhaz, double first_panel,
                       double last) {
  constexpr double kNever = 1e30;
  const auto integral = [&](double from, double to) {
    return boost::math::quadrature::gauss<double, 7>::integrate(risk, from, to);
  };
  double from = 0;
  double to = first_panel;
  while (from < std::min(last, kNever)) {
    to = std::min(to, last);
    const double panel = integral(from, to);
    if (panel >= cumhaz)
      return first_reaching([&](double end) { return integral(from, end); }, cumhaz, from, to);
    cumhaz -= panel;
    from = std::exchange(to, 2 * to);
  }
  return kInfinity;
}

}  // namespace

Predictor Population::predictor(std::span<const double> x, double offset) const {
  Predictor sum{offset - centre};
  const std::size_t first_excess = beta.size() - excess_terms;
  for (std::size_t term = 0; term < first_excess; ++term)
    sum.add(time_shapes.empty() ? TimeShape::kConstant : time_shapes[term], beta[term] * x[term]);
  if (excess_terms == 0) return sum;
  double excess = 0;
  for (std::size_t term = first_excess; term < beta.size(); ++term) excess += beta[term] * x[term];
  sum.constant += excess > -1 ? std::log1p(excess) : kMissing;
  return sum;
}

Predictor Population::predictor(const Design& design, int row) const {
  return predictor(std::span(design.x).subspan(row * beta.size(), beta.size()),
                   design.offset.empty() ? 0 : design.offset[row]);
}

double Population::risk(const Predictor& predictor, double time) const {
  double value = predictor.constant;
  if (predictor.by_time != 0) value += predictor.by_time * time;
  if (predictor.by_log_time != 0) value += predictor.by_log_time * std::log(time);
  if (excess_terms > 0 && std::isnan(value))
    throw InputError("the risk of a subject is not positive: its excess is -1 or less");
  if (power == 0) return std::exp(value);
  if (1 + power * value > 0) return std::exp(std::log1p(power * value) / power);
  throw InputError(fmt::format("the {} risk of a subject is not positive: its predictor is {:.6g}",
                               risk_name(power), value));
}

double Population::cumhaz(int stratum, const Predictor& predictor, double time) const {
  const double own = risk(predictor, time);
  return law_at_risk ? law_at_risk(own).cumhaz(time)
                     : own * baselines[stratum].cumhaz(std::max(time, 0.0));
}

double Population::time_reaching(int stratum, const Predictor& predictor, double cumhaz,
                                 double limit) const {
  if (law_at_risk) return law_at_risk(risk(predictor, 0)).time_at(cumhaz);
  const TimeLaw& baseline = baselines[stratum];
  const double reached =
      predictor.by_time != 0 || predictor.by_log_time != 0
          ? integrate_until([&](double clock) { return risk(predictor, baseline.time_at(clock)); },
                            cumhaz, predictor.by_log_time != 0 ? 0x1p-60 : 0x1p-16,
                            baseline.cumhaz(limit))
          : cumhaz / risk(predictor, 0);
  return std::isinf(reached) ? kInfinity : baseline.time_at(reached);
}

}  // namespace riskset::detail
