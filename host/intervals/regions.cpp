#include "intervals/regions.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <numeric>

#include "analysis/normal.hpp"
#include "data/text.hpp"
#include "intervals/crossing.hpp"
#include "model/matrices.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

constexpr int kRays = 64;

// From the centre, one standard error long. No ray lies along an axis.
std::array<double, 2> ray_of(const Ellipsoid& ellipsoid, int ray) {
  const double angle = 2 * std::numbers::pi * (ray + 0.5) / kRays;
  const std::vector<double>& v = ellipsoid.covariance;
  const double first = std::sqrt(v[0]);
  return {first * std::cos(angle),
          v[1] / first * std::cos(angle) + std::sqrt(v[3] - v[1] * v[1] / v[0]) * std::sin(angle)};
}

std::array<double, 2> along(const Ellipsoid& ellipsoid, int ray, double distance) {
  const std::array<double, 2> direction = ray_of(ellipsoid, ray);
  return {ellipsoid.centre[0] + distance * direction[0],
          ellipsoid.centre[1] + distance * direction[1]};
}

bool can_be_drawn(const Ellipsoid& ellipsoid) {
  return ellipsoid.centre.size() == 2 && std::isfinite(along(ellipsoid, 0, 1)[0]) &&
         std::isfinite(along(ellipsoid, 0, 1)[1]);
}

}  // namespace

JointTerms find_joint_terms(const Analysis& analysis, const Result& result,
                            const std::vector<std::string>& names, double null,
                            const std::vector<double>& point) {
  const Design& design = analysis.fitted.design;
  JointTerms joint;
  for (const std::string& name : names) {
    std::vector<int> terms = terms_named(design, name);
    std::vector<std::string> known = design.terms;
    for (int k = 0; k < std::ssize(result.estimates); ++k) {
      if (result.estimates[k].kind != "baseline") continue;
      if (known.emplace_back(result.estimates[k].term) == trim(name) && terms.empty()) terms = {k};
    }
    if (terms.empty()) {
      throw InputError(fmt::format("--terms: there is no term {}; {}", quote(name),
                                   suggest(name, known, "terms")));
    }
    for (const int term : terms) {
      const std::string& own = result.estimates[term].term;
      if (std::count(joint.estimates.begin(), joint.estimates.end(), term) > 0)
        throw InputError(fmt::format("--terms names {} twice", quote(own)));
      if (term < std::ssize(design.terms) && analysis.fitted.data.targets()[term].index < 0)
        throw InputError(
            fmt::format("--terms: {} cannot be estimated from these data", quote(own)));
      joint.names.push_back(own);
      joint.estimates.push_back(term);
    }
  }
  if (!point.empty() && point.size() != joint.names.size()) {
    throw InputError(fmt::format("--null has {}, and --terms has {}",
                                 count_of(std::ssize(point), "value"),
                                 count_of(std::ssize(joint.names), "coefficient")));
  }
  joint.null = point.empty() ? std::vector(joint.names.size(), null) : point;
  return joint;
}

Region chi_squared_region(const JointTerms& joint, std::string method, double level,
                          double statistic) {
  const auto freedom = static_cast<double>(joint.names.size());
  return {joint.names,
          std::move(method),
          level,
          chi_squared_quantile(level, freedom),
          joint.null,
          statistic,
          chi_squared_tail(statistic, freedom)};
}

Region wald_region(const JointTerms& joint, std::string method, double level,
                   const Ellipsoid& ellipsoid) {
  std::vector<double> gap = ellipsoid.centre;
  for (std::size_t k = 0; k < gap.size(); ++k)
    gap[k] -= joint.null.empty() ? kMissing : joint.null[k];
  const std::vector<double> solved =
      multiply(invert_positive(ellipsoid.covariance), gap, std::ssize(gap));
  Region region =
      chi_squared_region(joint, std::move(method), level,
                         std::inner_product(gap.begin(), gap.end(), solved.begin(), 0.0));
  for (int ray = 0; ray < kRays && can_be_drawn(ellipsoid); ++ray) {
    region.boundary.push_back(along(ellipsoid, ray, std::sqrt(region.critical_value)));
  }
  return region;
}

void trace_boundary(const JointStatistic& statistic, const Ellipsoid& guide, bool bounded,
                    Region& region) {
  if (!can_be_drawn(guide) || !(region.critical_value > 0)) return;
  for (int ray = 0; ray < kRays; ++ray) {
    const auto root = [&](double distance) {
      const std::array<double, 2> point = along(guide, ray, distance);
      return -std::sqrt(statistic({point[0], point[1]}));
    };
    const Crossing crossing = find_crossing(root, -std::sqrt(region.critical_value), {});
    const bool stopped = bounded && !std::isnan(crossing.ran_out);
    region.boundary.push_back(along(guide, ray, stopped ? crossing.ran_out : crossing.point));
  }
}

}  // namespace riskset::detail
