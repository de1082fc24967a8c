#include "covariance/blas.hpp"

#include <omp.h>
#include <limits>

#include "core/buffer.hpp"
#include "core/refuse.hpp"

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
// Null with any other library.
[[gnu::weak]] void openblas_set_num_threads(int threads);
}
// NOLINTEND(readability-identifier-naming)

// To Fortran the rows are columns, so it sees every matrix transposed.
namespace skypoles::blas {
namespace {

struct Sizes {
  int rows;
  int columns;
  int stride;
};

template <class T>
Sizes sizes_of(const Block<T>& block) {
  return {static_cast<int>(block.rows), static_cast<int>(block.columns),
          static_cast<int>(std::max<Index>(block.stride, 1))};
}

}  // namespace

void add_product(Along along, const In& a, const In& b, double factor, double keep,
                 const Out& sums) {
  const auto [first, second, all] = std::array{sizes_of(a), sizes_of(b), sizes_of(sums)};
  const bool is_by_rows = along == Along::rows;
  dgemm_(is_by_rows ? "T" : "N", is_by_rows ? "N" : "T", &all.columns, &all.rows,
         is_by_rows ? &first.columns : &first.rows, &factor, b.values, &second.stride, a.values,
         &first.stride, &keep, sums.values, &all.stride, 1, 1);
}

void add_square(Along along, const In& a, double factor, double keep, const Out& sums) {
  const auto [own, all] = std::array{sizes_of(a), sizes_of(sums)};
  const bool is_by_rows = along == Along::rows;
  dsyrk_("U", is_by_rows ? "T" : "N", &all.rows, is_by_rows ? &own.columns : &own.rows, &factor,
         a.values, &own.stride, &keep, sums.values, &all.stride, 1, 1);
}

std::optional<Index> factorise(const Out& square) {
  constexpr double kLeastPivot = 1e-6;
  const Sizes own = sizes_of(square);
  int failed_at = 0;
  dpotrf_("U", &own.rows, square.values, &own.stride, &failed_at, 1);
  for (Index i = 0; i < square.rows; ++i) {
    if (i + 1 == failed_at || !(square.values[i * (square.stride + 1)] > kLeastPivot)) return i;
  }
  return std::nullopt;
}

void solve(const In& factor, bool transposed, const Out& vectors) {
  const auto [own, all] = std::array{sizes_of(factor), sizes_of(vectors)};
  const double one = 1;
  dtrsm_("L", "U", transposed ? "N" : "T", "N", &all.columns, &all.rows, &one, factor.values,
         &own.stride, vectors.values, &all.stride, 1, 1, 1, 1);
}

void invert_factorised(const Out& factor) {
  const Sizes own = sizes_of(factor);
  int failed_at = 0;
  dpotri_("U", &own.rows, factor.values, &own.stride, &failed_at, 1);
  if (failed_at != 0) throw Error("LAPACK could not invert a factorised matrix");
}

std::vector<double> diagonalise(const Out& square) {
  const Index room = 1 + 6 * square.rows + 2 * square.rows * square.rows;
  if (room > std::numeric_limits<int>::max()) {
    refuse("LAPACK cannot find the eigenvectors of {} rows; take fewer mocks or entries",
           square.rows);
  }
  const Sizes own = sizes_of(square);
  const auto work_size = static_cast<int>(room);
  const int integers_size = 3 + 5 * own.rows;
  Buffer<double> work(work_size);
  std::vector<int> integers(integers_size);
  std::vector<double> eigenvalues(own.rows);
  int failure = 0;
  dsyevd_("V", "U", &own.rows, square.values, &own.stride, eigenvalues.data(), work.data(),
          &work_size, integers.data(), &integers_size, &failure, 1, 1);
  if (failure != 0) throw Error("LAPACK could not find a matrix's eigenvalues");
  return eigenvalues;
}

// The other libraries follow OpenMP.
void limit_threads(int threads) {
  omp_set_num_threads(threads);
  if (openblas_set_num_threads != nullptr) openblas_set_num_threads(threads);
}

}  // namespace skypoles::blas
