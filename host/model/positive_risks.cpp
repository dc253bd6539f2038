#include "model/positive_risks.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

#include "model/trends.hpp"

namespace riskset::detail {
namespace {

// The triangle R of a sum of squares R'R, kept by Givens's rotations. The sum itself would lose the
// small bounds, since the squares of the slacks' reciprocals span 16 digits.
class SquareRoot {
 public:
  explicit SquareRoot(int size) : root_(Eigen::MatrixXd::Zero(size, size)) {}

  void add(Eigen::VectorXd row) {
    for (int i = 0; i < row.size(); ++i) {
      if (row(i) == 0) continue;
      const double length = std::sqrt(root_(i, i) * root_(i, i) + row(i) * row(i));
      const double cosine = root_(i, i) / length;
      const double sine = row(i) / length;
      for (int j = i; j < row.size(); ++j) {
        const double own = root_(i, j);
        root_(i, j) = cosine * own + sine * row(j);
        row(j) = cosine * row(j) - sine * own;
      }
    }
  }

  // One column of the sum's inverse, with 0 for a term that no bound holds.
  [[nodiscard]] Eigen::VectorXd solve_for_unit(int term) const {
    const auto size = root_.rows();
    Eigen::VectorXd x = Eigen::VectorXd::Unit(size, term);
    const auto divide = [&](Eigen::Index i) { x(i) = root_(i, i) == 0 ? 0 : x(i) / root_(i, i); };
    for (Eigen::Index i = 0; i < size; ++i) {
      for (Eigen::Index j = 0; j < i; ++j) x(i) -= root_(j, i) * x(j);
      divide(i);
    }
    for (Eigen::Index i = size - 1; i >= 0; --i) {
      for (Eigen::Index j = i + 1; j < size; ++j) x(i) -= root_(i, j) * x(j);
      divide(i);
    }
    return x;
  }

 private:
  Eigen::MatrixXd root_;
};

}  // namespace

// A linear programme, solved by affine scaling (Dikin 1967) with the steps of two thirds for which
// it always converges (Tsuchiya and Muramatsu 1995). The first held term stands for the multiple.
Furthest furthest_with_positive_risks(const Model& model, const std::vector<int>& held,
                                      const std::vector<double>& values, double wanted) {
  constexpr int kMostMoves = 200;
  constexpr double kLeastGain = 1e-8;
  Furthest found{0, std::vector<double>(model.terms)};
  // visit(minus the gradient of the slack, over the slack)
  const auto for_each_bound = [&](auto visit) {
    Eigen::VectorXd bound(model.terms);
    for (int row = 0; row < model.layout.rows; ++row) {
      const Trend<double> predictor = trend_at(model, found.beta, row);
      for_each_moment(model, row, [&](const Trend<double>& moment) {
        for (int j = 0; j < model.terms; ++j)
          bound(j) = model.bounds(j) ? trend_of(model, row, j).dot(moment) : 0;
        double along = 0;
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
    SquareRoot squares(model.terms);
    for_each_bound([&](const Eigen::VectorXd& bound) { squares.add(bound); });
    const Eigen::VectorXd direction = squares.solve_for_unit(held.front());
    const double rise = direction(held.front());
    double shrinking = 0;
    for_each_bound([&](const Eigen::VectorXd& bound) {
      shrinking = std::max(shrinking, bound.dot(direction));
    });
    const double rest = wanted - found.multiple;
    const double gain = std::min(rest, 2 * rise / (3 * shrinking));
    if (!(gain > 0) || (gain < rest && gain < kLeastGain * found.multiple)) break;
    found.multiple = gain < rest ? found.multiple + gain : wanted;
    for (int j = 0; j < model.terms; ++j) {
      found.beta[j] += gain / rise * direction(j);
    }
    for (std::size_t k = 0; k < held.size(); ++k) found.beta[held[k]] = found.multiple * values[k];
  }
  return found;
}

}  // namespace riskset::detail
