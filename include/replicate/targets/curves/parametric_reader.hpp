// What is read off a solved parametric model: its baseline's parameters as the user gets them, and
// its curves. Standard errors are by the delta method.
#pragma once

#include "replicate/solver/newton.hpp"
#include "replicate/targets/curves/curves.hpp"

namespace riskset::detail {

template <class P>
class ParametricReader {
  using Real = typename P::Real;

 public:
  // Call it after a solver, whose `ending` it is given.
  RISKSET_TEAM ParametricReader(P& problem, const Curves& curves, const CurveArrays<Real>& arrays,
                                Real ending)
      : problem_(problem),
        model_(problem.model),
        terms_(problem.terms),
        curves_(curves),
        arrays_(arrays),
        ending_(ending) {}

  // Fills arrays.value and arrays.std_error. With `robust` these errors and those of the model's
  // own targets are the sandwich's, over the `clusters`.
  RISKSET_PHASE void read_all(bool robust, const Clusters& clusters) const {
    prepare();
    if (robust) {
      ParametricSums<P>(problem_).find_meat(clusters);
      use_sandwich();
    }
    read_targets();
  }

  // The steps of read_all().

  RISKSET_TEAM void prepare() const {
    evaluate(problem_, false);
    sweep_information(problem_);
    find_direction(problem_);
    // In terms.step, the direction in which the infinite estimates run off.
    problem_.team.for_each(model_.terms, [&](int term) {
      const auto runs =
          ends_as(ending_, Ending::kInfinite) && magnitude(terms_.value[term]) >= kInfinity;
      terms_.step[term] = choose(
          runs, choose(terms_.swept[term] > 0.5, terms_.direction[term], 0.05 * terms_.beta[term]),
          0.0);
    });
  }

  RISKSET_TEAM void use_sandwich() const {
    make_sandwich(problem_);
    problem_.team.for_each(model_.targets, [&](int target) {
      const Real robust = square_root(variance_of(problem_, target)) * model_.unscale[target];
      terms_.std_error[target] = choose(terms_.std_error[target] > 0.0, robust, kMissing);
    });
  }

  RISKSET_TEAM void read_targets() const {
    problem_.team.for_each(static_cast<int>(curves_.functionals.size),
                           [&](int index) { take_functional(index); });
    problem_.team.for_each(static_cast<int>(curves_.targets.size), [&](int index) {
      const auto [first, second] = curves_.targets[index];
      const auto gradient = [&, a = first, b = second](int term) {
        return b < 0 ? gradient_of(a)[term] : gradient_of(a)[term] - gradient_of(b)[term];
      };
      const auto of_both = [&, a = first, b = second](const Real* values) {
        return b < 0 ? values[a] : values[a] - values[b];
      };
      arrays_.value[index] = of_both(arrays_.functional);
      arrays_.std_error[index] =
          square_root(covariance_form(problem_, gradient)) + of_both(arrays_.factor);
    });
  }

  // These two need only terms.beta. They fill the gradient, and return a parameter or a log.

  RISKSET_PHASE Real read_parameter(const Functional& functional, Real* gradient) const {
    const Baseline& baseline = model_.baseline;
    const int piece = functional.point / baseline.parameters();
    const int own = functional.point % baseline.parameters();
    const Taylor<Real> reported = with_family(baseline.family, [&](auto kind) {
      return kind.reported(parameters_of<Real>(model_, piece, terms_.beta),
                           baseline.pieces[piece].log_time_unit, own);
    });
    // A log rate is that at covariates of 0. The other parameters do not depend on them.
    const double share = own == 0 ? 1 : 0;
    start_gradient(functional, share, gradient);
    add_to_gradient(piece, 1.0, reported, gradient);
    return reported.value + share * predictor_of(functional);
  }

  RISKSET_PHASE Real read_log_cumhaz(const Functional& functional, Real time,
                                     Real* gradient) const {
    start_gradient(functional, 1, gradient);
    Real total = 0.0;
    for_each_piece(functional, [&](int piece, const HazardParameters<Real>& parameters) {
      const Taylor<Real> within =
          cumulative_within(model_, piece, parameters, predictor_of(functional), time);
      total += within.value;
      add_to_gradient(piece, 1.0, within, gradient);
    });
    const Real safe = larger(total, 1e-300);
    for (int term = model_.covariates; term < model_.terms; ++term)
      gradient[term] = gradient[term] / safe;
    return choose(total > 0.0, logarithm(safe), -kInfinity);
  }

 private:
  [[nodiscard]] RISKSET_INLINE Real* gradient_of(int index) const {
    return arrays_.functional_gradient + flat_index(index, model_.terms, 0);
  }

  [[nodiscard]] RISKSET_INLINE const double* profile_of(const Functional& functional) const {
    return curves_.profiles.data + flat_index(functional.curve, model_.columns, 0);
  }

  [[nodiscard]] RISKSET_INLINE Real predictor_of(const Functional& functional) const {
    return detail::predictor_of<Real>(
        model_, [&](int j) { return profile_of(functional)[j]; },
        [&](int term) { return terms_.beta[term]; });
  }

  template <class Visit>
  RISKSET_INLINE void for_each_piece(const Functional& functional, Visit visit) const {
    const int count = model_.baseline.pieces_per_stratum;
    const int first = curves_.curves[functional.curve].stratum * count;
    for (int piece = first; piece < first + count; ++piece)
      visit(piece, parameters_of<Real>(model_, piece, terms_.beta));
  }

  RISKSET_INLINE void start_gradient(const Functional& functional, double share,
                                     Real* gradient) const {
    for (int term = 0; term < model_.terms; ++term) {
      gradient[term] = term < model_.covariates ? share * profile_of(functional)[term] : 0.0;
    }
  }

  RISKSET_INLINE void add_to_gradient(int piece, Real factor, const Taylor<Real>& part,
                                      Real* gradient) const {
    gradient[first_term_of(model_, piece)] += factor * part.a;
    if (model_.baseline.parameters() > 1)
      gradient[first_term_of(model_, piece) + 1] += factor * part.b;
  }

  // `gradient` may be null, and is then not computed.
  RISKSET_PHASE Real read_log_hazard(const Functional& functional, Real time,
                                     Real* gradient) const {
    if (gradient != nullptr) start_gradient(functional, 1, gradient);
    Real found = 0.0;
    for_each_piece(functional, [&](int piece, const HazardParameters<Real>& parameters) {
      const HazardPiece& own = model_.baseline.pieces[piece];
      const Real inside = choose(time > own.from && time <= own.to, 1.0, 0.0);
      const Taylor<Real> rate =
          hazard_at<Real>(model_, piece, parameters, 0.0, instant_of(time)).log_rate;
      found += inside * (rate.value - own.log_time_unit);
      if (gradient != nullptr) add_to_gradient(piece, inside, rate, gradient);
    });
    return found + predictor_of(functional);
  }

  // The value's limit as the infinite estimates run off; missing if the history cannot tell it.
  RISKSET_PHASE Real settle(Real value, const Real* gradient) const {
    constexpr double kDrifting = 1e-4;
    auto unknown = ends_as(ending_, Ending::kNotConverged) || ends_as(ending_, Ending::kNoEvents);
    Real drift = 0.0;
    Real size = 0.0;
    auto loose = never<Real>();
    for (int term = 0; term < model_.terms; ++term) size += magnitude(gradient[term]);
    for (int term = 0; term < model_.terms; ++term) {
      drift += terms_.step[term] * gradient[term];
      const auto unswept = terms_.swept[term] < 0.5;
      loose = loose || (!(terms_.value[term] <= kInfinity) && terms_.role[term] < kHeld &&
                        magnitude(gradient[term]) > kDrifting * size);
      if (!any(unswept)) continue;
      const Real movement =
          gradient[term] + covariance_times(problem_, term, [&](int k) { return gradient[k]; });
      unknown =
          unknown || (terms_.role[term] >= kHeld && magnitude(movement) > kAliasTolerance * size);
    }
    const Real limit = choose(magnitude(drift) > kDrifting * size, drift * kInfinity,
                              choose(loose, kMissing, value));
    return choose(unknown, kMissing, limit);
  }

  static RISKSET_INLINE Real limiting_exp(Real x) {
    return choose(x > -kInfinity, choose(x < kInfinity, capped_exp(x), x), choose(x < 0.0, 0.0, x));
  }

  // The least critical value at which the history's own band would hold the original curve.
  RISKSET_TEAM Real find_largest_deviation(const Functional& band, Real* gradient) const {
    Real largest = 0.0;
    for (int k = band.band_offset; k < band.band_offset + band.band_points; ++k) {
      const Real log = settle(read_log_cumhaz(band, curves_.band_time[k], gradient), gradient);
      const Real cumhaz = capped_exp(log);
      const double centre = curves_.band_centre[k];
      const Real gap = band.band_log_log ? log - logarithm(centre)
                                         : (1.0 - capped_exp(cumhaz - centre)) / cumhaz;
      const Real deviation =
          magnitude(gap) /
          square_root(covariance_form(problem_, [&](int term) { return gradient[term]; }));
      largest = choose(magnitude(log) < kInfinity, larger(largest, deviation), magnitude(log));
    }
    return largest;
  }

  // Leaves in `factor` 0, or NaN if there is no standard error.
  RISKSET_PHASE void take_functional(int index) const {
    const Functional& functional = curves_.functionals[index];
    Real* const gradient = gradient_of(index);
    Real inner = kMissing;  // the function whose gradient is found first
    Real value = kMissing;
    Real slope = 1.0;
    if (curves_.curves[functional.curve].stratum < 0) {
      start_gradient(functional, 0, gradient);
    } else if (functional.kind == FunctionalKind::kBand) {
      value = find_largest_deviation(functional, gradient);
    } else if (functional.kind == FunctionalKind::kParameter) {
      value = inner = settle(read_parameter(functional, gradient), gradient);
    } else if (functional.kind == FunctionalKind::kLogHazard) {
      value = inner = settle(read_log_hazard(functional, functional.at, gradient), gradient);
    } else if (functional.kind == FunctionalKind::kQuantile) {
      const double cumhaz = -::log1p(-functional.at);
      const Real time = time_reaching<Real>(model_, curves_.curves[functional.curve].stratum,
                                            terms_.beta, predictor_of(functional), cumhaz);
      const Real finite = choose(time < kInfinity, time, 1.0);
      inner = settle(read_log_cumhaz(functional, finite, gradient), gradient);
      value = choose(magnitude(inner) < kInfinity, time, limiting_exp(-inner));
      slope = -cumhaz * capped_exp(-read_log_hazard(functional, finite, nullptr));
    } else {
      inner = settle(read_log_cumhaz(functional, functional.at, gradient), gradient);
      const Real cumhaz = limiting_exp(inner);
      value = functional.kind == FunctionalKind::kCumhaz ? cumhaz : limiting_exp(-cumhaz);
      slope = functional.kind == FunctionalKind::kCumhaz ? cumhaz : -cumhaz * value;
      if (functional.at <= 0) inner = 0.0;
    }
    const auto regular = magnitude(inner) < kInfinity && magnitude(value) < kInfinity;
    for (int term = 0; term < model_.terms; ++term)
      gradient[term] = choose(regular, gradient[term] * slope, 0.0);
    arrays_.functional[index] = value;
    arrays_.factor[index] = choose(regular, 0.0, kMissing);
  }

  P& problem_;
  const Model& model_;
  const TermArrays<Real>& terms_;
  const Curves& curves_;
  const CurveArrays<Real>& arrays_;
  Real ending_;
};

}  // namespace riskset::detail
