#include "covariance/symmetric_matrix.hpp"

#include <algorithm>

namespace skypoles {

// The Fortran interface is the one that every BLAS has. A text argument has its length at the end.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dsyrk_(const char* half, const char* transpose, const int* n, const int* k,
            const double* alpha, const double* a, const int* lda, const double* beta, double* c,
            const int* ldc, std::size_t, std::size_t);
void dpotrf_(const char* half, const int* n, double* a, const int* lda, int* info, std::size_t);
void dpotri_(const char* half, const int* n, double* a, const int* lda, int* info, std::size_t);
}
// NOLINTEND(readability-identifier-naming)

void SymmetricMatrix::add_outer_products(std::span<const double> vectors, double factor) {
  const auto n = static_cast<int>(size_);
  const auto count = static_cast<int>(count_of(vectors) / size_);
  const double keep = 1;
  dsyrk_("U", "N", &n, &count, &factor, vectors.data(), &n, &keep, values_.data(), &n, 1, 1);
}

void SymmetricMatrix::scale(std::span<const double> factors) {
  for (Index i = 0; i < size_; ++i) {
    for (Index j = 0; j <= i; ++j) values_[i * size_ + j] *= factors[i] * factors[j];
  }
}

std::optional<Index> SymmetricMatrix::invert() {
  constexpr double kLeastPivot = 1e-6;
  const auto n = static_cast<int>(size_);
  int failed_at = 0;
  dpotrf_("U", &n, values_.data(), &n, &failed_at, 1);
  for (Index i = 0; i < size_; ++i) {
    if (i + 1 == failed_at || !(diagonal(i) > kLeastPivot)) return i;
  }
  dpotri_("U", &n, values_.data(), &n, &failed_at, 1);
  return std::nullopt;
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
