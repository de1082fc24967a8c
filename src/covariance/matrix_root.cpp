#include "covariance/matrix_root.hpp"

#include <cmath>

namespace skypoles {
namespace {

/// A M B, for whole symmetric A and B.
SymmetricMatrix between(const SymmetricMatrix& a, SymmetricMatrix matrix,
                        const SymmetricMatrix& b) {
  SymmetricMatrix half(matrix.size());
  matrix.values();
  blas::add_product(blas::Along::rows, a.block(), matrix.block(), 1, 0, half.block());
  blas::add_product(blas::Along::rows, half.block(), b.block(), 1, 0, matrix.block());
  return matrix;
}

}  // namespace

MatrixRoot::MatrixRoot(SymmetricMatrix covariance) : root_(0), inverse_root_(0) {
  constexpr double kLeast = 1e-10;
  for (Index i = 0; i < covariance.size(); ++i) {
    const double sigma = sigmas_.emplace_back(std::sqrt(std::max(covariance.diagonal(i), 0.0)));
    inverse_sigmas_.push_back(sigma > 0 ? 1 / sigma : 0);
  }
  covariance.scale(inverse_sigmas_);
  root_ = covariance.copy().function([](double x) { return x > kLeast ? std::sqrt(x) : 0; });
  inverse_root_ =
      std::move(covariance).function([](double x) { return x > kLeast ? 1 / std::sqrt(x) : 0; });
}

SymmetricMatrix MatrixRoot::whitened(SymmetricMatrix matrix) const {
  matrix.scale(inverse_sigmas_);
  return between(inverse_root_, std::move(matrix), inverse_root_);
}

SymmetricMatrix MatrixRoot::coloured(SymmetricMatrix matrix) const {
  SymmetricMatrix product = between(root_, std::move(matrix), root_);
  product.scale(sigmas_);
  return product;
}

std::vector<double> MatrixRoot::as_map(SymmetricMatrix matrix) const {
  const SymmetricMatrix product = between(root_, std::move(matrix), inverse_root_);
  const Index size = product.size();
  std::vector<double> map(product.block().values, product.block().values + square(size));
  for (Index i = 0; i < count_of(map); ++i) map[i] *= sigmas_[i / size] * inverse_sigmas_[i % size];
  return map;
}

}  // namespace skypoles
