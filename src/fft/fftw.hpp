#pragma once

#include <complex>
#include <memory>

#include "core/buffer.hpp"
#include "parallel/communicator.hpp"
#include "parallel/exchange.hpp"

// Every use of FFTW is behind this file. Plans are estimated, not measured, so a job starts at
// once and gives the same bits each time. Make them on one thread; any thread may execute them, on
// arrays that start on a cache line. No transform is normalised.
namespace skypoles::fftw {

enum class Direction { forward = -1, backward = 1 };

/// The columns in a tile: a cache line of single-precision complex numbers.
inline constexpr Index kTileWidth = 8;

template <class T>
struct DestroyPlan {
  bool collective = false;
  void operator()(void* plan) const;
};
template <class T>
using Plan = std::unique_ptr<void, DestroyPlan<T>>;

/// Forward complex transforms of length n, out of place. The input is left as it was.
template <class T>
class ComplexPlan {
 public:
  /// Of one row.
  explicit ComplexPlan(int n) : ComplexPlan(n, 1, n) {}
  /// Of the columns of an n × `width` tile. They come out as rows, `stride` apart, which is twice
  /// as quick as keeping them in columns.
  ComplexPlan(int n, Index width, Index stride);

  void operator()(const std::complex<T>* in, std::complex<T>* out) const;

 private:
  Plan<T> plan_;
};

/// Whether FFTW's estimated plan for n points is about twice as quick as for the sizes around it,
/// which is so where two of its vector codelets make the whole transform.
bool is_quick_size(int n);

/// A real mesh in slabs along x, which FFTW-MPI transforms in place. Making, transforming and
/// destroying it are collective.
class SlabMesh {
 public:
  SlabMesh(const Communicator& comm, const Int3& size);

  [[nodiscard]] Range planes() const { return planes_; }
  /// This rank's modes, as [x][y][nz from 0 to half the size].
  [[nodiscard]] std::complex<double>* modes() { return values_.data(); }

  /// The cells along z of one of this rank's rows, which are counted as [x][y].
  [[nodiscard]] double* row(Index row) { return as_reals(values_.at(row * (size_[2] / 2 + 1))); }

  void transform(Direction direction);

 private:
  Int3 size_;
  Range planes_;
  Buffer<std::complex<double>> values_;
  Plan<double> forward_;
  Plan<double> backward_;
};

/// The unit U: the seconds that one core takes for an in-place single-precision real-to-complex
/// transform of n³ points, planned with FFTW_MEASURE. The quickest of several, since a busy machine
/// only ever adds time.
double time_unit_transform(int n);

}  // namespace skypoles::fftw
