// The likelihood of a parametric baseline times exp(predictor), with each row's score (Hjort 1992,
// section 6A and Theorem 6.1). It needs the rows in no order but that of their strata.
#pragma once

#include "replicate/models/clusters.hpp"
#include "replicate/models/parametric/hazard_pieces.hpp"
#include "replicate/models/relative_risk.hpp"
#include "replicate/models/row_risk.hpp"
#include "replicate/solver/sweep.hpp"

namespace riskset::detail {

// A row's failure and hazard within one piece of the baseline.
template <class Real>
struct Exposure {
  Real fails;  // 1 or 0
  Hazard<Real> hazard;
};

template <class P>
class ParametricSums {
  using Real = typename P::Real;

 public:
  RISKSET_TEAM explicit ParametricSums(P& problem)
      : problem_(problem), model_(problem.model), baseline_(model_.baseline), sums_(problem.sums) {}

  // Adds to the score, the information and the totals.
  RISKSET_PHASE void add(const Aids<Real>& aids) const {
    const auto& terms = problem_.terms;
    const int rows = model_.layout.rows;
    const auto x = [&](int row, int term) { return problem_.history.x(row, term); };
    problem_.team.for_each(rows, [&](int row) {
      part(kPredictor, row) = predictor_of<Real>(
          model_, [&](int j) { return x(row, j); }, [&](int term) { return terms.beta[term]; });
      part(kExpected, row) = part(kFailures, row) = part(kHeight, row) = 0.0;
    });
    for (int piece = 0; piece < static_cast<int>(baseline_.pieces.size); ++piece) {
      weigh_piece(piece, aids.observed);
      add_piece(piece);
    }
    static_assert(kFailures - kHeight == kFailureWeight - kLogLikelihood);
    problem_.team.add_sums(
        rows, 2, [&](int row, int k) { return part(kHeight + k, row); },
        terms.totals + kLogLikelihood);
    problem_.team.add_sums(
        rows, model_.covariates, [&](int row, int term) { return covariate_score(row, term); },
        terms.score);
    problem_.team.add_squares(
        rows, model_.covariates, [&](int row) { return part(kExpected, row); }, x,
        terms.information);
    problem_.team.for_each(model_.terms,
                           [&](int j) { terms.noise_scale[j] = terms.information[packed(j, j)]; });
  }

  // Call the rest after add().

  [[nodiscard]] RISKSET_TEAM Real row_score(int row, int term) const {
    if (term < model_.covariates) return covariate_score(row, term);
    const int per_stratum = baseline_.terms_per_stratum();
    const int stratum = (term - model_.covariates) / per_stratum;
    if (row < model_.layout.stratum_begin[stratum] ||
        row >= model_.layout.stratum_begin[stratum + 1])
      return 0.0;
    return part(kRowParts + (term - model_.covariates) % per_stratum, row);
  }

  // Hjort's matrix K: fills terms.meat with the sum of the squared scores of the rows, or of the
  // clusters. A unit that was drawn m times counts as m units, each with its share of the score.
  RISKSET_PHASE void find_meat(const Clusters& clusters) const {
    const int units = clusters.units(model_);
    Real* const scores = sums_.row_scores;
    problem_.team.for_each(units, [&](int unit) {
      part(kPredictor, unit) = clusters.per_draw<Real>(model_, problem_.history, unit);
      for (int term = 0; term < model_.terms; ++term) {
        scores[flat_index(term, units, unit)] =
            clusters.total<Real>(unit, [&](int row) { return row_score(row, term); });
      }
    });
    Real* const meat = problem_.terms.meat;
    problem_.team.for_each_pair(model_.terms, [&](int i, int j) { meat[packed(i, j)] = 0.0; });
    problem_.team.add_squares(
        units, model_.terms, [&](int unit) { return part(kPredictor, unit); },
        [&](int unit, int term) { return scores[flat_index(term, units, unit)]; }, meat);
  }

 private:
  static constexpr double kNoLikelihood = -1e100;  // of a shape that is not positive

  // What is kept for each row. The last five are of the piece in hand; the scores of the
  // stratum's parameters follow.
  enum Part : std::uint8_t {
    kPredictor,
    kExpected,
    kHeight,
    kFailures,
    kExpectedByA,
    kExpectedByB,
    kCurvatureAa,
    kCurvatureAb,
    kCurvatureBb
  };
  static_assert(kCurvatureBb + 1 == kRowParts);

  [[nodiscard]] RISKSET_INLINE Real& part(int kind, int row) const {
    return sums_.row_parts[flat_index(kind, model_.layout.rows, row)];
  }

  [[nodiscard]] RISKSET_INLINE Real covariate_score(int row, int term) const {
    return (part(kFailures, row) - part(kExpected, row)) * problem_.history.x(row, term);
  }

  // `span` is the part of the piece that lies in the window.
  [[nodiscard]] RISKSET_INLINE Exposure<Real> expose(int piece,
                                                     const HazardParameters<Real>& parameters,
                                                     const std::array<Instant<double>, 2>& span,
                                                     int row) const {
    const auto& [from, to] = span;
    const Real predictor = part(kPredictor, row);
    const Real stop = problem_.history.time(row);
    const Instant<Real> end{smaller(stop, to.time),
                            smaller(problem_.history.log_time(row), to.log)};
    Instant<double> begin = from;
    if (!model_.start.empty() && model_.start[row] > from.time)
      begin = {model_.start[row], baseline_.log_start[row]};
    const Hazard<Real> at_end =
        hazard_of(baseline_.family, baseline_.pieces[piece], parameters, predictor, end);
    const Real present = choose(end.time > larger(begin.time, 0.0), 1.0, 0.0);
    Exposure<Real> exposure{
        choose(stop > from.time && stop <= to.time,
               problem_.history.status(row, model_.layout.row_group[row] >= 0), 0.0),
        {at_end.log_rate}};
    exposure.hazard.cumulative.add(present, at_end.cumulative);
    if (begin.time > 0) {
      exposure.hazard.cumulative.add(
          -present, hazard_at<Real>(model_, piece, parameters, predictor, {begin.time, begin.log})
                        .cumulative);
    }
    return exposure;
  }

  RISKSET_PHASE void weigh_piece(int piece, Real observed) const {
    const HazardPiece own = baseline_.pieces[piece];
    const int stratum = piece / baseline_.pieces_per_stratum;
    const int first = model_.layout.stratum_begin[stratum];
    const int scores = kRowParts + piece % baseline_.pieces_per_stratum * baseline_.parameters();
    const HazardParameters<Real> parameters =
        parameters_of<Real>(model_, piece, problem_.terms.beta);
    const std::array span = {instant_of(larger(own.from, baseline_.window_from)),
                             instant_of(smaller(own.to, baseline_.window_to))};
    const Real impossible =
        baseline_.has_shape() ? choose(parameters.b > -1.0, 0.0, kNoLikelihood) : Real(0.0);
    const bool scoring = !model_.is_concave() && any(observed < 0.5);
    problem_.history.begin_piece(piece, parameters);
    problem_.team.for_each(model_.layout.stratum_begin[stratum + 1] - first, [&](int offset) {
      const int row = first + offset;
      Exposure<Real> exposure = expose(piece, parameters, span, row);
      problem_.history.weigh_time(row, part(kPredictor, row), exposure);
      const Real weight = problem_.history.use(row).weight;
      const Real failures = weight * exposure.fails;
      const auto& [rate, total] = exposure.hazard;
      Taylor<Real> own_part;
      own_part.add(failures, rate);
      own_part.add(-weight, total);
      if (scoring) make_definite(failures, weight, exposure.hazard, observed < 0.5, own_part);
      part(kExpected, row) += weight * total.value;
      part(kFailures, row) += failures;
      part(kHeight, row) +=
          own_part.value + failures * (part(kPredictor, row) - own.log_time_unit) + impossible;
      part(scores, row) = own_part.a;
      part(kExpectedByA, row) = weight * total.a;
      part(kCurvatureAa, row) = -own_part.aa;
      if (baseline_.parameters() == 1) return;
      part(scores + 1, row) = own_part.b;
      part(kExpectedByB, row) = weight * total.b;
      part(kCurvatureAb, row) = -own_part.ab;
      part(kCurvatureBb, row) = -own_part.bb;
    });
  }

  // The expected failures times the square of the mean gradient of the log hazard, and the
  // failures times that of their own gradient's distance from it.
  static RISKSET_INLINE void make_definite(Real failures, Real weight, const Hazard<Real>& hazard,
                                           MaskOf<Real> wanted, Taylor<Real>& row) {
    const auto& [rate, total] = hazard;
    const Real per_total = reciprocal(larger(total.value, 1e-150));
    const Real mean_a = total.a * per_total;
    const Real mean_b = total.b * per_total;
    const Real gap_a = rate.a - mean_a;
    const Real gap_b = rate.b - mean_b;
    row.aa = choose(wanted, -weight * total.a * mean_a - failures * gap_a * gap_a, row.aa);
    row.ab = choose(wanted, -weight * total.a * mean_b - failures * gap_a * gap_b, row.ab);
    row.bb = choose(wanted, -weight * total.b * mean_b - failures * gap_b * gap_b, row.bb);
  }

  RISKSET_PHASE void add_piece(int piece) const {
    const auto& terms = problem_.terms;
    const int stratum = piece / baseline_.pieces_per_stratum;
    const int first = model_.layout.stratum_begin[stratum];
    const int rows = model_.layout.stratum_begin[stratum + 1] - first;
    const int term = first_term_of(model_, piece);
    const auto add_parts = [&](int kind, int count, Real* totals) {
      problem_.team.add_sums(
          rows, count, [&](int k, int j) { return part(kind + j, first + k); }, totals);
    };
    add_parts(kRowParts + piece % baseline_.pieces_per_stratum * baseline_.parameters(),
              baseline_.parameters(), terms.score + term);
    for (int own = 0; own < baseline_.parameters(); ++own) {
      add_parts(kCurvatureAa + own, own + 1, terms.information + packed(term + own, term));
      problem_.team.add_sums(
          rows, model_.covariates,
          [&](int k, int j) {
            return part(kExpectedByA + own, first + k) * problem_.history.x(first + k, j);
          },
          terms.information + packed(term + own, 0));
    }
  }

  P& problem_;
  const Model& model_;
  const Baseline& baseline_;
  const SumArrays<Real>& sums_;
};

template <class P>
RISKSET_TEAM void add_likelihood(ParametricLikelihood /*kind*/, P& problem, bool /*with_totals*/,
                                 const Aids<typename P::Real>& aids) {
  ParametricSums<P>(problem).add(aids);
}

// For the histories whose likelihood gives all times the same weight.
struct EvenInTime {
  template <class Real>
  static RISKSET_INLINE void begin_piece(int /*piece*/,
                                         const HazardParameters<Real>& /*parameters*/) {}
  template <class Real>
  static RISKSET_INLINE void weigh_time(int /*row*/, Real /*predictor*/,
                                        Exposure<Real>& /*exposure*/) {}
};

}  // namespace riskset::detail
