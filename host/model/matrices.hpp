// Small dense matrices, row after row. Eigen is slow to compile, so it stays behind these.
#pragma once

#include <cstddef>
#include <vector>

namespace riskset::detail {

using Matrix = std::vector<double>;

// `inner` is the number of a's columns and of b's rows.
Matrix multiply(const Matrix& a, const Matrix& b, std::ptrdiff_t inner);

Matrix transpose(const Matrix& matrix, std::ptrdiff_t rows);

// The rest are for square matrices.

double determinant(const Matrix& matrix);
// The X for which matrix * X is `right`, which has as many rows.
Matrix solve(const Matrix& matrix, const Matrix& right);
// The submatrix of those rows and columns.
Matrix submatrix(const Matrix& matrix, const std::vector<int>& kept);

// These are all NaN unless the matrix is positive definite.
Matrix invert_positive(const Matrix& matrix);
// The lower triangle that gives the matrix when multiplied by its transpose.
Matrix cholesky_root(const Matrix& matrix);
// The symmetric inverse square root of a matrix with a unit diagonal.
Matrix inverse_square_root(const Matrix& matrix);

}  // namespace riskset::detail
