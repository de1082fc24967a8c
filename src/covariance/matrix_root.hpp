#pragma once

#include <vector>

#include "covariance/symmetric_matrix.hpp"

namespace skypoles {

/// A square root R of a covariance C = R Rᵀ, through which other matrices are compared with it. It
/// is the symmetric one of the correlation. Directions in which C has no variance are lost.
class MatrixRoot {
 public:
  explicit MatrixRoot(SymmetricMatrix covariance);

  /// R⁻¹ M R⁻ᵀ, which for C itself is the identity.
  [[nodiscard]] SymmetricMatrix whitened(SymmetricMatrix matrix) const;
  /// R M Rᵀ
  [[nodiscard]] SymmetricMatrix coloured(SymmetricMatrix matrix) const;
  /// R M R⁻¹, row by row.
  [[nodiscard]] std::vector<double> as_map(SymmetricMatrix matrix) const;

 private:
  std::vector<double> sigmas_;
  std::vector<double> inverse_sigmas_;
  SymmetricMatrix root_;
  SymmetricMatrix inverse_root_;
};

}  // namespace skypoles
