#include "model/matrices.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <cmath>

#include "replicate/base/portable.hpp"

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

Matrix transpose(const Matrix& matrix, std::ptrdiff_t rows) {
  return from_transposed(transposed(matrix, rows).transpose());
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

Matrix cholesky_root(const Matrix& matrix) {
  const Eigen::LLT<Eigen::MatrixXd> factors(square_of(matrix));
  return factors.info() == Eigen::Success ? from_transposed(factors.matrixU())
                                          : Matrix(matrix.size(), kMissing);
}

// By the iteration of Denman and Beavers 1976, which compiles far faster than an eigensolver.
Matrix inverse_square_root(const Matrix& matrix) {
  constexpr int kSteps = 30;  // each halves the error in the logs until it converges quadratically
  constexpr double kSingular = 1e11;
  const std::ptrdiff_t side = side_of(matrix);
  Matrix root = matrix;
  Matrix inverse = from_transposed(Eigen::MatrixXd::Identity(side, side));
  for (int step = 0; step < kSteps; ++step) {
    const Matrix of_root = invert_positive(root);
    const Matrix of_inverse = invert_positive(inverse);
    if (!(square_of(of_root).maxCoeff() < kSingular)) return Matrix(matrix.size(), kMissing);
    for (std::size_t k = 0; k < root.size(); ++k) {
      root[k] = (root[k] + of_inverse[k]) / 2;
      inverse[k] = (inverse[k] + of_root[k]) / 2;
    }
  }
  return inverse;
}

}  // namespace riskset::detail
