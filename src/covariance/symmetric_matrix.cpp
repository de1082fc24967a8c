#include "covariance/symmetric_matrix.hpp"

#include <algorithm>
#include <cmath>

namespace skypoles {

SymmetricMatrix SymmetricMatrix::of_dot_products(std::span<const double> vectors, Index count) {
  SymmetricMatrix products(count);
  blas::add_square(blas::Along::rows, {vectors.data(), count, count_of(vectors) / count}, 1, 1,
                   products.block());
  return products;
}

void SymmetricMatrix::add_outer_products(std::span<const double> vectors, double factor) {
  blas::add_square(blas::Along::columns, {vectors.data(), count_of(vectors) / size_, size_}, factor,
                   1, block());
}

SymmetricMatrix SymmetricMatrix::mapped(std::span<const double> map) && {
  const blas::In rows{map.data(), count_of(map) / size_, size_};
  std::vector<double> half(map.size());
  values();
  blas::add_product(blas::Along::rows, rows, block(), 1, 0, {half.data(), rows.rows, size_});
  SymmetricMatrix result(rows.rows);
  blas::add_product(blas::Along::rows, {half.data(), rows.rows, size_}, rows, 1, 0, result.block());
  return result;
}

std::vector<double> SymmetricMatrix::mapped_sources(std::span<const double> map) && {
  const Index rows = count_of(map) / size_;
  std::vector<double> inverse_sigmas(size_);
  std::vector<double> sigmas(size_);
  for (Index i = 0; i < size_; ++i) {
    sigmas[i] = std::sqrt(std::max(diagonal(i), 0.0));
    inverse_sigmas[i] = sigmas[i] > 0 ? 1 / sigmas[i] : 0;
  }
  scale(inverse_sigmas);
  const std::vector<double> variances = diagonalise();
  for (Index i = 0; i < values_.size(); ++i) {
    values_[i] *= sigmas[i % size_] * std::sqrt(std::max(variances[i / size_], 0.0));
  }
  std::vector<double> vectors(map.size());
  blas::add_product(blas::Along::rows, block(), {map.data(), rows, size_}, 1, 0,
                    {vectors.data(), size_, rows});
  return vectors;
}

SymmetricMatrix SymmetricMatrix::function(const std::function<double(double)>& of_eigenvalue) && {
  std::vector<double> sources;
  const std::vector<double> eigenvalues = diagonalise();
  for (Index i = 0; i < values_.size(); ++i) {
    sources.push_back(of_eigenvalue(eigenvalues[i / size_]) * values_[i]);
  }
  SymmetricMatrix result(size_);
  blas::add_product(blas::Along::columns, block(), {sources.data(), size_, size_}, 1, 0,
                    result.block());
  return result;
}

void SymmetricMatrix::scale(std::span<const double> factors) {
  for (Index i = 0; i < size_; ++i) {
    for (Index j = 0; j <= i; ++j) values_[i * size_ + j] *= factors[i] * factors[j];
  }
}

void SymmetricMatrix::solve(std::span<double> vectors, Index length, bool transposed) const {
  blas::solve(block(), transposed, {vectors.data(), count_of(vectors) / length, length});
}

std::vector<double> SymmetricMatrix::along_eigenvectors(std::span<const double> vectors) const {
  const Index count = count_of(vectors) / size_;
  std::vector<double> components(vectors.size());
  blas::add_product(blas::Along::rows, {vectors.data(), count, size_}, block(), 1, 0,
                    {components.data(), count, size_});
  return components;
}

std::span<const double> SymmetricMatrix::values() {
  constexpr Index kBand = 64;  // Of rows, whose mirror image fills whole cache lines
  for (Index first = 0; first < size_; first += kBand) {
    const Index end = std::min(first + kBand, size_);
    for (Index j = 0; j < end; ++j) {
      for (Index i = std::max(first, j + 1); i < end; ++i) {
        values_[j * size_ + i] = values_[i * size_ + j];
      }
    }
  }
  return {values_.data(), static_cast<std::size_t>(values_.size())};
}

}  // namespace skypoles
