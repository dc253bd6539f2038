#include "model/matrices.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <cmath>

#include "replicate/portable.hpp"

namespace riskset::detail {
namespace {

// As Eigen reads it, column after column: the transpose.
Eigen::Map<const Eigen::MatrixXd> transposed(const Matrix& matrix, std::ptrdiff_t rows) {
  return {matrix.data(), rows == 0 ? 0 : std::ssize(matrix) / rows, rows};
}

std::ptrdiff_t side_of(const Matrix& matrix) { return std::lround(std::sqrt(matrix.size())); }

Eigen::MatrixXd square_of(const Matrix& matrix) { return transposed(matrix, side_of(matrix)); }

Matrix from_transposed(const Eigen::MatrixXd& matrix) {
  return {matrix.data(), matrix.data() + matrix.size()};
}

}  // namespace

Matrix multiply(const Matrix& a, const Matrix& b, std::ptrdiff_t inner) {
  return from_transposed(transposed(b, inner) * transposed(a, std::ssize(a) / inner));
}

double determinant(const Matrix& matrix) {
  return matrix.empty() ? 1 : square_of(matrix).partialPivLu().determinant();
}

Matrix solve(const Matrix& matrix, const Matrix& right) {
  return multiply(from_transposed(square_of(matrix).partialPivLu().inverse()), right,
                  side_of(matrix));
}

Matrix submatrix(const Matrix& matrix, const std::vector<int>& kept) {
  const std::ptrdiff_t side = side_of(matrix);
  Matrix part;
  for (const int row : kept) {
    for (const int column : kept) part.push_back(matrix[row * side + column]);
  }
  return part;
}

Matrix invert_positive(const Matrix& matrix) {
  const Eigen::LLT<Eigen::MatrixXd> factors(square_of(matrix));
  const std::ptrdiff_t side = side_of(matrix);
  if (factors.info() != Eigen::Success) return Matrix(matrix.size(), kMissing);
  return from_transposed(factors.solve(Eigen::MatrixXd::Identity(side, side)));
}

}  // namespace riskset::detail
