#include "formula/bases.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace riskset::detail {
namespace {

std::vector<std::string> numbered_columns(std::size_t count) {
  std::vector<std::string> names;
  while (names.size() < count) names.push_back(std::to_string(names.size() + 1));
  return names;
}

class BSplines {
 public:
  BSplines(const SplineKnots& knots, int degree, bool intercept)
      : order_(degree + 1), skipped_(intercept ? 0 : 1), knots_(order_, knots.lower) {
    knots_.insert(knots_.end(), knots.inner.begin(), knots.inner.end());
    knots_.insert(knots_.end(), order_, knots.upper);
  }

  [[nodiscard]] int size() const { return static_cast<int>(knots_.size()) - order_ - skipped_; }

  // De Boor (2001), chapter IX equation 14, and for a derivative chapter X equation 8.
  [[nodiscard]] std::vector<double> at(double x, int derivative = 0) const {
    const double inside = std::max(x, knots_.front());
    const auto span = static_cast<int>(
        std::upper_bound(knots_.begin(), knots_.end() - order_, inside) - knots_.begin() - 1);
    std::vector<double> values(knots_.size());
    values[span] = 1;
    for (int order = 2; order <= order_; ++order) {
      const auto share = [&](int k) {
        const double width = knots_[k + order - 1] - knots_[k];
        return width > 0 ? values[k] / width : 0;
      };
      for (int k = span - order + 1; k <= span; ++k) {
        values[k] = order > order_ - derivative
                        ? (order - 1) * (share(k) - share(k + 1))
                        : (x - knots_[k]) * share(k) + (knots_[k + order] - x) * share(k + 1);
      }
    }
    return {values.begin() + skipped_, values.begin() + skipped_ + size()};
  }

 private:
  int order_;
  int skipped_;
  std::vector<double> knots_;
};

// Takes a vector to a multiple of the axis `first`, leaving earlier axes alone. The sign is
// LINPACK's, on which the columns of ns() depend.
class Reflection {
 public:
  Reflection(std::vector<double> vector, std::size_t first)
      : normal_(std::move(vector)), first_(first) {
    std::fill_n(normal_.begin(), first, 0);
    double length = 0;
    for (const double x : normal_) length = std::hypot(length, x);
    for (double& x : normal_) x /= length;
    if (normal_[first] < 0) {
      for (double& x : normal_) x = -x;
    }
    normal_[first] += 1;
  }

  [[nodiscard]] std::vector<double> operator()(std::vector<double> vector) const {
    const double along =
        std::inner_product(vector.begin(), vector.end(), normal_.begin(), 0.0) / normal_[first_];
    for (std::size_t k = 0; k < vector.size(); ++k) vector[k] -= along * normal_[k];
    return vector;
  }

 private:
  std::vector<double> normal_;
  std::size_t first_;
};

}  // namespace

Basis b_spline_basis(const SplineKnots& knots, int degree, bool intercept) {
  const BSplines splines(knots, degree, intercept);
  return {numbered_columns(splines.size()), [splines](double x, double* columns) {
            const std::vector<double> values = splines.at(x);
            std::copy(values.begin(), values.end(), columns);
          }};
}

// The cubic splines are turned so that the first two take up the curvature at the two boundaries,
// and those two are left out.
Basis natural_spline_basis(const SplineKnots& knots, bool intercept) {
  const BSplines splines(knots, 3, intercept);
  const Reflection first(splines.at(knots.lower, 2), 0);
  const Reflection second(first(splines.at(knots.upper, 2)), 1);
  return {numbered_columns(splines.size() - 2), [=](double x, double* columns) {
            const double inside = std::clamp(x, knots.lower, knots.upper);
            std::vector<double> values = splines.at(inside);
            if (x != inside) {
              const std::vector<double> slopes = splines.at(inside, 1);
              for (std::size_t k = 0; k < values.size(); ++k) values[k] += (x - inside) * slopes[k];
            }
            values = second(first(std::move(values)));
            std::copy(values.begin() + 2, values.end(), columns);
          }};
}

Basis restricted_cubic_basis(const std::vector<double>& knots, const std::string& variable) {
  std::vector<std::string> names = {variable};
  while (names.size() + 1 < knots.size()) names.push_back(names.back() + "'");
  const double unit = std::pow(knots.back() - knots.front(), 2.0 / 3);
  return {
      std::move(names), [knots, unit](double x, double* columns) {
        const auto cube = [&](double knot) { return std::pow(std::max(x - knot, 0.0) / unit, 3); };
        const double last = knots.back();
        const double before = knots[knots.size() - 2];
        columns[0] = x;
        for (std::size_t k = 0; k + 2 < knots.size(); ++k) {
          columns[k + 1] = cube(knots[k]) +
                           ((before - knots[k]) * cube(last) - (last - knots[k]) * cube(before)) /
                               (last - before);
        }
      }};
}

Basis power_basis(int degree) {
  return {numbered_columns(degree), [degree](double x, double* columns) {
            for (int k = 0; k < degree; ++k) columns[k] = std::pow(x, k + 1);
          }};
}

// The recurrence of Forsythe (1957), with each polynomial scaled to length one.
Basis orthogonal_basis(const std::vector<double>& sample, int degree) {
  const double constant = 1 / std::sqrt(static_cast<double>(sample.size()));
  std::vector<double> centres;
  std::vector<double> lengths = {0};
  std::vector<double> older(sample.size());
  std::vector<double> last(sample.size(), constant);
  for (int k = 0; k < degree; ++k) {
    double centre = 0;
    for (std::size_t i = 0; i < sample.size(); ++i) centre += sample[i] * last[i] * last[i];
    double squares = 0;
    for (std::size_t i = 0; i < sample.size(); ++i) {
      older[i] = (sample[i] - centre) * last[i] - lengths.back() * older[i];
      squares += older[i] * older[i];
    }
    centres.push_back(centre);
    lengths.push_back(std::sqrt(squares));
    for (double& value : older) value /= lengths.back();
    older.swap(last);
  }
  return {numbered_columns(degree), [=](double x, double* columns) {
            double before = 0;
            double now = constant;
            for (int k = 0; k < degree; ++k) {
              columns[k] = ((x - centres[k]) * now - lengths[k] * before) / lengths[k + 1];
              before = now;
              now = columns[k];
            }
          }};
}

Basis polynomial_contrasts(int levels) {
  std::vector<double> scores(levels);
  std::iota(scores.begin(), scores.end(), 0);
  Basis basis = orthogonal_basis(scores, levels - 1);
  constexpr std::array kNamed = {".L", ".Q", ".C"};
  for (std::size_t k = 0; k < basis.names.size(); ++k)
    basis.names[k] = k < kNamed.size() ? kNamed.at(k) : "^" + basis.names[k];
  return basis;
}

}  // namespace riskset::detail
