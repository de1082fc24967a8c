#pragma once

#include <algorithm>
#include <optional>
#include <span>

#include "core/buffer.hpp"

namespace skypoles {

/// A dense symmetric matrix, which BLAS and LAPACK work on in place. Only this file calls them.
class SymmetricMatrix {
 public:
  /// All zeros.
  explicit SymmetricMatrix(Index size) : size_(size), values_(size * size) {}
  SymmetricMatrix(Index size, std::span<const double> values) : SymmetricMatrix(size) {
    std::copy_n(values.begin(), values_.size(), values_.data());
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] double diagonal(Index i) const { return values_[i * size_ + i]; }

  /// Adds factor · v vᵀ for each of the vectors v that stand one after another.
  void add_outer_products(std::span<const double> vectors, double factor);

  /// Multiplies entry (i, j) by factors[i] · factors[j].
  void scale(std::span<const double> factors);

  /// Inverts a matrix with a unit diagonal. If a row is a combination of those before it, to
  /// rounding, the matrix is spoilt and that row is returned.
  std::optional<Index> invert();

  /// All of it, row by row.
  std::span<const double> values();

 private:
  Index size_;
  Buffer<double> values_;  ///< Until values() mirrors it, only j ≤ i of [i][j] is kept
};

}  // namespace skypoles
