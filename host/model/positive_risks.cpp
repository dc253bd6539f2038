#include "model/positive_risks.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <utility>

#include "model/trends.hpp"

namespace riskset::detail {

// A linear programme, solved by affine scaling (Dikin 1967) with the steps of two thirds for which
// it always converges (Tsuchiya and Muramatsu 1995). The first held term stands for the multiple.
Furthest furthest_with_positive_risks(const Model& model, const std::vector<int>& held,
                                      const std::vector<double>& values, double wanted) {
  using Wide = long double;  // the squares of the slacks' reciprocals span 16 digits
  using WideVector = Eigen::Matrix<Wide, Eigen::Dynamic, 1>;
  using WideMatrix = Eigen::Matrix<Wide, Eigen::Dynamic, Eigen::Dynamic>;
  constexpr int kMostMoves = 200;
  constexpr double kLeastGain = 1e-8;
  Furthest found{0, std::vector<double>(model.terms)};
  // visit(minus the gradient of the slack, over the slack)
  const auto for_each_bound = [&](auto visit) {
    WideVector bound(model.terms);
    for (int row = 0; row < model.layout.rows; ++row) {
      const Trend<double> predictor = trend_at(model, found.beta, row);
      for_each_moment(model, row, [&](const Trend<double>& moment) {
        for (int j = 0; j < model.terms; ++j)
          bound(j) = model.bounds(j) ? trend_of(model, row, j).dot(moment) : 0;
        Wide along = 0;
        for (std::size_t k = 0; k < held.size(); ++k) {
          along += values[k] * std::exchange(bound(held[k]), 0);
        }
        bound(held.front()) = along;
        bound *= -model.power / slack_of(model.power, predictor.dot(moment));
        visit(bound);
      });
    }
  };
  for (int move = 0; move < kMostMoves && found.multiple < wanted; ++move) {
    WideMatrix squares = WideMatrix::Zero(model.terms, model.terms);
    for_each_bound(
        [&](const WideVector& bound) { squares += bound.lazyProduct(bound.transpose()); });
    const WideVector direction = squares.ldlt().solve(WideVector::Unit(model.terms, held.front()));
    const Wide rise = direction(held.front());
    Wide shrinking = 0;
    for_each_bound(
        [&](const WideVector& bound) { shrinking = std::max(shrinking, bound.dot(direction)); });
    const Wide rest = wanted - found.multiple;
    const Wide gain = std::min(rest, 2 * rise / (3 * shrinking));
    if (!(gain > 0) || (gain < rest && gain < kLeastGain * found.multiple)) break;
    found.multiple = gain < rest ? found.multiple + static_cast<double>(gain) : wanted;
    for (int j = 0; j < model.terms; ++j) {
      found.beta[j] += static_cast<double>(gain / rise * direction(j));
    }
    for (std::size_t k = 0; k < held.size(); ++k) found.beta[held[k]] = found.multiple * values[k];
  }
  return found;
}

}  // namespace riskset::detail
