#pragma once

#include <complex>
#include <functional>
#include <memory>

#include "core/buffer.hpp"
#include "parallel/crew.hpp"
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
using PlanHandle = std::unique_ptr<void, DestroyPlan<T>>;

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
  PlanHandle<T> plan_;
};

/// Whether FFTW's estimated plan for n points is about twice as quick as for the sizes around it,
/// which is so where two of its vector codelets make the whole transform.
bool is_quick_size(int n);

/// A real mesh that FFTW-MPI transforms in place. Its cells are in slabs of x, and its modes in
/// equal slabs of y. Making, transforming and destroying it are collective.
template <class T>
class SlabMesh {
 public:
  /// Each rank has so many planes of cells, until they run out.
  SlabMesh(const Crew& crew, const Int3& size, Index slab_planes);

  /// The numbers in a row along z, of cells or of the parts of the modes with nz ≥ 0.
  [[nodiscard]] Index row_size() const { return size_[2] / 2 * 2 + 2; }
  /// In each of these, the first index counts from the start of this rank's slab.
  [[nodiscard]] T* cells(Index x, Index y) { return as_reals(row(x * size_[1] + y)); }
  [[nodiscard]] std::complex<T>* modes(Index y, Index x) { return row(y * size_[0] + x); }
  void transform(Direction direction);

 private:
  using Sizes = std::array<std::ptrdiff_t, 3>;

  std::complex<T>* row(Index number) { return values_.at(number * row_size() / 2); }

  Crew crew_;
  Sizes size_;
  Index slab_planes_;
  std::function<void(void* plan)> execute_;
  Buffer<std::complex<T>> values_;
  PlanHandle<T> forward_;
  PlanHandle<T> backward_;
};

/// The unit U: the seconds that one core takes for an in-place single-precision real-to-complex
/// transform of n³ points, planned with FFTW_MEASURE. The quickest of several, since a busy machine
/// only ever adds time.
double time_unit_transform(int n);

}  // namespace skypoles::fftw
