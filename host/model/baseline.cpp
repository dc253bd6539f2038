#include "model/baseline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "bounds.hpp"
#include "data/text.hpp"
#include "names.hpp"
#include "replicate/models/parametric/hazard_pieces.hpp"

namespace riskset::detail {
namespace {

// In the order of Family.
constexpr std::array kHazardFamilies = {HazardFamily::kExponential, HazardFamily::kWeibull,
                                        HazardFamily::kGompertz,    HazardFamily::kLognormal,
                                        HazardFamily::kExponential, HazardFamily::kLoglogistic};
static_assert(kHazardFamilies.size() == names_of(Family{}).size());

// The ends of the pieces.
std::vector<double> bounds_of(const BaselineOptions& options) {
  std::vector<double> bounds = options.cuts;
  bounds.insert(bounds.begin(), -kInfinity);
  bounds.push_back(kInfinity);
  return bounds;
}

std::string piece_name(double from, double to) {
  return fmt::format("({},{}]", r_number(std::max(from, 0.0)),
                     std::isinf(to) ? "Inf" : r_number(to));
}

void check_baseline_options(const Design& design, const FitOptions& options,
                            const BaselineOptions& baseline) {
  if (options.firth || options.risk_power != 0 || !design.time_shapes.empty() ||
      design.excess_terms > 0) {
    throw InputError(
        "--baseline is for the exp risk, without --firth, tt() and excess(); the Cox model takes "
        "those");
  }
  if ((baseline.family == Family::kPiecewise) == baseline.cuts.empty()) {
    throw InputError(
        "the piecewise baseline, and no other, needs cut points, as in piecewise:30,90");
  }
  double last = 0;
  for (const double cut : baseline.cuts) {
    if (!(cut > last && cut < kInfinity)) {
      throw InputError(fmt::format(
          "--baseline has the cut point {}; they must be finite, positive and rising", cut));
    }
    last = cut;
  }
  if (!(baseline.from < baseline.to)) {
    throw InputError(fmt::format("--window runs from {} to {}, and must run forward", baseline.from,
                                 baseline.to));
  }
  const std::size_t strata = std::max<std::size_t>(design.stratum_names.size(), 1);
  if (strata * baseline_names(baseline).size() + design.terms.size() > kMostTerms) {
    throw InputError(fmt::format(
        "with a baseline for each stratum the model has more than {} parameters, the limit",
        kMostTerms));
  }
}

void check_baseline_times(const Design& design, const BaselineOptions& baseline) {
  const bool takes_logs = baseline.family == Family::kWeibull || lacks_intercept(baseline.family);
  bool any_event = false;
  for (int row = 0; row < design.rows(); ++row) {
    const double stop = design.stop[row];
    const double earliest = design.start.empty() ? stop : design.start[row];
    if (earliest < 0 || (takes_logs && stop == 0 && design.status[row] != 0)) {
      throw InputError(fmt::format(
          "data row {} {} time {}, which the {} baseline does not allow; the Cox model does",
          design.table_row[row] + 1, earliest < 0 ? "has the" : "fails at", r_number(earliest),
          name_of(baseline.family)));
    }
    any_event =
        any_event || (design.status[row] != 0 && stop > baseline.from && stop <= baseline.to);
  }
  if (!any_event) throw InputError("there is no event within --window");
}

void check_exposure(const Design& design, const BaselineOptions& baseline) {
  const std::vector<double> bounds = bounds_of(baseline);
  for (std::size_t piece = 0; piece + 1 < bounds.size(); ++piece) {
    const double from = std::max({bounds[piece], baseline.from, 0.0});
    const double to = std::min(bounds[piece + 1], baseline.to);
    std::vector<bool> exposed(std::max<std::size_t>(design.stratum_names.size(), 1));
    for (int row = 0; row < design.rows(); ++row) {
      if (std::min(design.stop[row], to) <=
          std::max(design.start.empty() ? 0 : design.start[row], from))
        continue;
      exposed[design.stratum.empty() ? 0 : design.stratum[row]] = true;
    }
    const auto idle = std::find(exposed.begin(), exposed.end(), false);
    if (idle == exposed.end()) continue;
    throw InputError(
        fmt::format("nobody{} is at risk in {}{}, so that hazard cannot be estimated",
                    design.stratum.empty()
                        ? ""
                        : " in the stratum " + quote(design.stratum_names[idle - exposed.begin()]),
                    piece_name(bounds[piece], bounds[piece + 1]),
                    has_window(baseline) ? " within --window" : ""));
  }
}

}  // namespace

void check_baseline(const Design& design, const FitOptions& options) {
  if (!options.baseline) return;
  check_baseline_options(design, options, *options.baseline);
  check_baseline_times(design, *options.baseline);
  check_exposure(design, *options.baseline);
}

std::vector<std::string> baseline_names(const BaselineOptions& options) {
  if (options.family == Family::kWeibull) return {"log(rate)", "log(shape)"};
  if (options.family == Family::kGompertz) return {"log(rate)", "slope"};
  if (options.family == Family::kLognormal) return {"meanlog", "log(sdlog)"};
  if (options.family == Family::kLoglogistic) return {"log(median)", "log(shape)"};
  if (options.family == Family::kExponential) return {"log(rate)"};
  const std::vector<double> bounds = bounds_of(options);
  std::vector<std::string> names;
  for (std::size_t k = 1; k < bounds.size(); ++k)
    names.push_back("log(rate):" + piece_name(bounds[k - 1], bounds[k]));
  return names;
}

BaselineArrays::BaselineArrays(const BaselineOptions& options, const Model& model) {
  const std::vector<double> bounds = bounds_of(options);
  baseline_.family = kHazardFamilies.at(static_cast<std::size_t>(options.family));
  baseline_.pieces_per_stratum = static_cast<int>(bounds.size()) - 1;
  baseline_.window_from = options.from;
  baseline_.window_to = options.to;
  for (int row = 0; row < model.layout.rows; ++row) {
    if (!model.start.empty()) log_start_.push_back(instant_of(model.start[row]).log);
    log_stop_.push_back(instant_of(model.stop[row]).log);
  }
  for (int stratum = 0; stratum < model.layout.strata; ++stratum) {
    for (std::size_t k = 1; k < bounds.size(); ++k)
      add_piece(model, stratum, bounds[k - 1], bounds[k]);
  }
}

// The unit of time is the mean of the last times at risk, and the rate the best constant one.
void BaselineArrays::add_piece(const Model& model, int stratum, double from, double to) {
  const double first = std::max(from, baseline_.window_from);
  const double last = std::min(to, baseline_.window_to);
  double events = 0;
  double exposure = 0;
  double weights = 0;
  double ends = 0;
  double earliest = kInfinity;
  double latest = 0;
  for (int row = model.layout.stratum_begin[stratum]; row < model.layout.stratum_begin[stratum + 1];
       ++row) {
    const double weight = model.copies_of(row) * (model.weights.empty() ? 1 : model.weights[row]);
    const double end = std::min(model.stop[row], last);
    const double length = end - std::max(model.start.empty() ? 0 : model.start[row], first);
    if (model.layout.row_group[row] >= 0 && end > first && end == model.stop[row]) events += weight;
    if (length <= 0) continue;
    exposure += weight * length;
    weights += weight;
    ends += weight * end;
    earliest = std::min(earliest, end);
    latest = std::max(latest, end);
  }
  const double unit = weights > 0 ? ends / weights : 1;
  const double rate =
      weights > 0 ? (events > 0 ? events : model.mean_weight / 2) * unit / exposure : 1;
  const bool has_rate = baseline_.family != HazardFamily::kLognormal &&
                        baseline_.family != HazardFamily::kLoglogistic;
  pieces_.push_back({from, to, std::log(unit), 1 / unit, has_rate ? std::log(rate) : 0});
  ranges_.push_back(1);
  if (baseline_.parameters() == 1) return;
  const double spread = baseline_.has_shape() ? std::log(latest / earliest) : latest / unit;
  ranges_.push_back(weights > 0 ? std::max(spread, 1e-3) : 1);
}

Baseline BaselineArrays::view() const {
  Baseline baseline = baseline_;
  baseline.pieces = view_of(pieces_);
  baseline.log_start = view_of(log_start_);
  baseline.log_stop = view_of(log_stop_);
  return baseline;
}

}  // namespace riskset::detail
