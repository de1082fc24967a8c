#pragma once

#include <optional>
#include <vector>

#include "core/arithmetic.hpp"

// All the calls of BLAS and LAPACK, for matrices that are stored row by row.
namespace skypoles::blas {

/// Part of a matrix, whose rows start a stride apart.
template <class T>
struct Block {
  T* values;
  Index rows;
  Index columns;
  Index stride = columns;

  // NOLINTNEXTLINE(google-explicit-constructor)
  operator Block<const T>() const { return {values, rows, columns, stride}; }
};
using In = Block<const double>;
using Out = Block<double>;

/// Whether a product's terms run along its factors' rows, as in A Bᵀ, or their columns, as in Aᵀ B.
enum class Along { rows, columns };

/// Makes `sums` keep · itself + factor · the product.
void add_product(Along along, const In& a, const In& b, double factor, double keep,
                 const Out& sums);
/// The same for A with itself. It sets nothing above the diagonal.
void add_square(Along along, const In& a, double factor, double keep, const Out& sums);

/// Replaces a square's lower half with the L of which it is L Lᵀ. If a row is a combination of
/// those before it, to the rounding of a unit diagonal, it stops and returns that row.
std::optional<Index> factorise(const Out& square);
/// Multiplies each row of `vectors` by L⁻¹, or by its transpose.
void solve(const In& factor, bool transposed, const Out& vectors);
/// Makes L the lower half of the inverse of L Lᵀ.
void invert_factorised(const Out& factor);
/// From its lower half. Returns the eigenvalues, ascending, and leaves the eigenvectors as rows.
std::vector<double> diagonalise(const Out& square);

/// Keeps the library to so many threads from now on, where several ranks share a node's cores.
void limit_threads(int threads);

}  // namespace skypoles::blas
