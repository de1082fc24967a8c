#include "covariance/symmetric_matrix.hpp"

#include <limits>

#include "core/refuse.hpp"

#include <algorithm>
#include <cmath>

namespace skypoles {

// The Fortran interface is the one that every BLAS has. A text argument has its length at the end.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dsyrk_(const char* half, const char* transpose, const int* n, const int* k,
            const double* alpha, const double* a, const int* lda, const double* beta, double* c,
            const int* ldc, std::size_t, std::size_t);
void dpotrf_(const char* half, const int* n, double* a, const int* lda, int* info, std::size_t);
void dpotri_(const char* half, const int* n, double* a, const int* lda, int* info, std::size_t);
void dtrsm_(const char* side, const char* half, const char* transpose, const char* diagonal,
            const int* m, const int* n, const double* alpha, const double* a, const int* lda,
            double* b, const int* ldb, std::size_t, std::size_t, std::size_t, std::size_t);
void dgemm_(const char* transpose_a, const char* transpose_b, const int* m, const int* n,
            const int* k, const double* alpha, const double* a, const int* lda, const double* b,
            const int* ldb, const double* beta, double* c, const int* ldc, std::size_t,
            std::size_t);
void dsyevd_(const char* job, const char* half, const int* n, double* a, const int* lda,
             double* values, double* work, const int* work_size, int* integers,
             const int* integers_size, int* info, std::size_t, std::size_t);
}
// NOLINTEND(readability-identifier-naming)

SymmetricMatrix SymmetricMatrix::of_dot_products(std::span<const double> vectors, Index count) {
  SymmetricMatrix products(count);
  const auto n = static_cast<int>(count);
  const auto length = static_cast<int>(count_of(vectors) / count);
  const double one = 1;
  dsyrk_("U", "T", &n, &length, &one, vectors.data(), &length, &one, products.values_.data(), &n, 1,
         1);
  return products;
}

void SymmetricMatrix::add_outer_products(std::span<const double> vectors, double factor,
                                         double keep) {
  const auto n = static_cast<int>(size_);
  const auto count = static_cast<int>(count_of(vectors) / size_);
  dsyrk_("U", "N", &n, &count, &factor, vectors.data(), &n, &keep, values_.data(), &n, 1, 1);
}

void SymmetricMatrix::add_mapped(std::span<const double> map, SymmetricMatrix covariance) {
  const Index count = covariance.size();
  const std::vector<double> variances = covariance.diagonalise();
  const std::vector<double> rotated = covariance.along_eigenvectors(map);
  std::vector<double> vectors(rotated.size());
  for (Index i = 0; i < count_of(rotated); ++i) {
    vectors[i % count * size_ + i / count] =
        rotated[i] * std::sqrt(std::max(variances[i % count], 0.0));
  }
  add_outer_products(vectors, 1);
}

void SymmetricMatrix::add_block(Index first, const SymmetricMatrix& block) {
  for (Index i = 0; i < block.size(); ++i) {
    for (Index j = 0; j <= i; ++j) lower(first + i, first + j) += block.lower(i, j);
  }
}

void SymmetricMatrix::scale(std::span<const double> factors) {
  for (Index i = 0; i < size_; ++i) {
    for (Index j = 0; j <= i; ++j) values_[i * size_ + j] *= factors[i] * factors[j];
  }
}

std::optional<Index> SymmetricMatrix::factorise() {
  constexpr double kLeastPivot = 1e-6;
  const auto n = static_cast<int>(size_);
  int failed_at = 0;
  dpotrf_("U", &n, values_.data(), &n, &failed_at, 1);
  for (Index i = 0; i < size_; ++i) {
    if (i + 1 == failed_at || !(diagonal(i) > kLeastPivot)) return i;
  }
  return std::nullopt;
}

// To Fortran the rows are columns, so it sees Lᵀ.
void SymmetricMatrix::solve(std::span<double> vectors, Index length, bool transposed) const {
  const auto n = static_cast<int>(size_);
  const auto rows = static_cast<int>(length);
  const auto count = static_cast<int>(count_of(vectors) / length);
  const double one = 1;
  dtrsm_("L", "U", transposed ? "N" : "T", "N", &rows, &count, &one, values_.data(), &n,
         vectors.data(), &rows, 1, 1, 1, 1);
}

void SymmetricMatrix::invert_factorised() {
  const auto n = static_cast<int>(size_);
  int failed_at = 0;
  dpotri_("U", &n, values_.data(), &n, &failed_at, 1);
  if (failed_at != 0) throw Error("LAPACK could not invert a factorised matrix");
}

std::vector<double> SymmetricMatrix::diagonalise() {
  const Index room = 1 + 6 * size_ + 2 * size_ * size_;
  if (room > std::numeric_limits<int>::max()) {
    refuse("LAPACK cannot find the eigenvectors of {} rows; take fewer mocks or entries", size_);
  }
  const auto n = static_cast<int>(size_);
  const auto work_size = static_cast<int>(room);
  const int integers_size = 3 + 5 * n;
  Buffer<double> work(work_size);
  std::vector<int> integers(integers_size);
  std::vector<double> eigenvalues(size_);
  int failure = 0;
  dsyevd_("V", "U", &n, values_.data(), &n, eigenvalues.data(), work.data(), &work_size,
          integers.data(), &integers_size, &failure, 1, 1);
  if (failure != 0) throw Error("LAPACK could not find a matrix's eigenvalues");
  return eigenvalues;
}

std::vector<double> SymmetricMatrix::along_eigenvectors(std::span<const double> vectors) const {
  const auto n = static_cast<int>(size_);
  const auto count = static_cast<int>(count_of(vectors) / size_);
  const double one = 1;
  std::vector<double> components(vectors.size());
  dgemm_("T", "N", &n, &count, &n, &one, values_.data(), &n, vectors.data(), &n, &one,
         components.data(), &n, 1, 1);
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
