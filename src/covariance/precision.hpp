#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "covariance/symmetric_matrix.hpp"

namespace skypoles {

enum class CovarianceMethod { sample, gaussian, shrunk };

/// What messages say of a covariance.
struct MatrixLabels {
  std::function<std::string(Index entry)> name;
  CovarianceMethod method;
};

/// 1/σ of each entry, by which a covariance becomes its correlation. Refuses one with no variance.
std::vector<double> inverse_sigmas(std::vector<double> variances, const MatrixLabels& labels);

/// A covariance C as its Cholesky factor, which takes the matrix's place.
class Factorised {
 public:
  /// From the correlation's factor, and the row at which that failed, if it did. It is then
  /// refused, with the entries at fault.
  Factorised(SymmetricMatrix factor, std::optional<Index> failed, std::vector<double> scales,
             const MatrixLabels& labels);
  static Factorised of(SymmetricMatrix covariance, const MatrixLabels& labels);

  [[nodiscard]] Index size() const { return factor_.size(); }

  /// Makes vectors whose covariance is C into ones whose covariance is the identity.
  void whiten(std::span<double> vectors) const;

  /// Multiplies vectors by C⁻¹.
  void solve(std::span<double> vectors) const;

  /// vᵀ C⁻¹ v of each.
  [[nodiscard]] std::vector<double> chi_squares(std::span<const double> vectors) const;

  /// factor · C⁻¹
  [[nodiscard]] SymmetricMatrix inverse(double factor) &&;

 private:
  [[nodiscard]] std::string partners_of(Index row, const MatrixLabels& labels) const;
  void apply_scales(std::span<double> vectors) const;

  SymmetricMatrix factor_;
  std::vector<double> scales_;
};

}  // namespace skypoles
