#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "core/buffer.hpp"
#include "covariance/blas.hpp"

namespace skypoles {

/// A dense symmetric matrix, which BLAS and LAPACK work on in place.
/// Several vectors stand one after another in a span.
class SymmetricMatrix {
 public:
  /// All zeros.
  explicit SymmetricMatrix(Index size) : size_(size), values_(size * size) {}
  SymmetricMatrix(Index size, std::span<const double> values) : SymmetricMatrix(size) {
    std::copy_n(values.begin(), values_.size(), values_.data());
  }

  /// The dot products of `count` vectors with each other.
  static SymmetricMatrix of_dot_products(std::span<const double> vectors, Index count);

  [[nodiscard]] SymmetricMatrix copy() const {
    return {size_, {values_.data(), static_cast<std::size_t>(values_.size())}};
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] double diagonal(Index i) const { return lower(i, i); }

  /// The column must not pass the row.
  [[nodiscard]] double& lower(Index row, Index column) { return values_[row * size_ + column]; }
  [[nodiscard]] double lower(Index row, Index column) const {
    return values_[row * size_ + column];
  }

  [[nodiscard]] double operator()(Index row, Index column) const {
    return lower(std::max(row, column), std::min(row, column));
  }
  [[nodiscard]] blas::Out block() { return {values_.data(), size_, size_}; }
  [[nodiscard]] blas::In block() const { return {values_.data(), size_, size_}; }

  /// Adds factor · Σ v vᵀ.
  void add_outer_products(std::span<const double> vectors, double factor);
  /// M C Mᵀ, for this C.
  [[nodiscard]] SymmetricMatrix mapped(std::span<const double> map) &&;
  /// Vectors whose Σ v vᵀ is the same, without the negative eigenvalues of its correlation.
  [[nodiscard]] std::vector<double> mapped_sources(std::span<const double> map) &&;
  /// With the same eigenvectors.
  [[nodiscard]] SymmetricMatrix function(const std::function<double(double)>& of_eigenvalue) &&;
  /// Multiplies entry (i, j) by factors[i] · factors[j].
  void scale(std::span<const double> factors);

  /// All of it, row by row.
  std::span<const double> values();

  /// Replaces a matrix that has a unit diagonal with the triangular L of which it is L Lᵀ. If a row
  /// is a combination of those before it, to rounding, it stops and returns that row.
  std::optional<Index> factorise() { return blas::factorise(block()); }

  // These two are for a factorised matrix.

  /// Multiplies vectors by L⁻¹, or by its transpose. They may be shorter than the matrix.
  void solve(std::span<double> vectors, Index length, bool transposed) const;

  /// Makes it the inverse of L Lᵀ.
  void invert_factorised() { blas::invert_factorised(block()); }

  /// Returns the eigenvalues, and leaves the eigenvectors as the rows of eigenvector().
  std::vector<double> diagonalise() { return blas::diagonalise(block()); }

  // These two are for a diagonalised matrix.

  [[nodiscard]] std::span<const double> eigenvector(Index i) const {
    return {values_.at(i * size_), static_cast<std::size_t>(size_)};
  }

  /// The vectors' components.
  [[nodiscard]] std::vector<double> along_eigenvectors(std::span<const double> vectors) const;

 private:
  Index size_;
  Buffer<double> values_;  ///< Until values() mirrors it, only j ≤ i of [i][j] is kept
};

}  // namespace skypoles
