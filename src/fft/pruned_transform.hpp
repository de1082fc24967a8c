#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "core/effort.hpp"
#include "core/harmonics.hpp"
#include "fft/fftw.hpp"
#include "fft/mesh.hpp"
#include "fft/modes.hpp"
#include "fft/tile_kernel.hpp"
#include "fft/transpose.hpp"
#include "parallel/slabs.hpp"

namespace skypoles {

/// The distributed forward transform from a patch to a ModeSet: along z and y in each plane, one
/// transpose, then along x. It skips the rows outside the survey and the columns beyond kmax.
///
/// Sℓm(q) and Sℓ,−m(q) differ only by a factor in qy and qz, so two such components can be weighted
/// and added midway, and share the rest. Using it is collective.
template <class T>
class PrunedTransform {
 public:
  /// The patch and the modes must outlive the transform.
  PrunedTransform(const Team& team, const Patch& patch, const ModeSet& modes);

  /// The most memory that one takes on any rank.
  static double bytes(const Team& team, const Patch& patch, double kmax);

  /// Of a call of take(), and of one of add_to().
  static std::array<Effort, 2> effort(int ranks, const Patch& patch, double kmax);

  /// A field, and the factors of two solid harmonics of q that multiply what is added to it.
  struct Target {
    Harmonic::Polar polar;
    Harmonic azimuthal;
    Field<T>* field;
  };

  /// The cells along z of a row of one of this rank's planes, or null if they are all zeros. They
  /// may be made in `room`, which is whole cache lines. It is called from several threads.
  using RowOf = std::function<const T*(Index plane, Index y, T* room)>;

  /// Transforms a component along z and y, and multiplies it by a harmonic's azimuthal factor.
  void take(Index planes, const RowOf& row_of, const Harmonic& azimuthal);

  /// Finishes the sum of what was taken since the last call, and adds twice that to each target, as
  /// it comes from the patch's cells.
  void add_to(std::span<const Target> targets);

 private:
  using Complex = std::complex<T>;

  struct Scratch {
    std::array<Buffer<T>, 2> rooms;  ///< For two real rows
    Buffer<Complex> row;             ///< Both, as the parts of a complex one
    Buffer<Complex> spectrum;
    Buffer<Complex> plane;            ///< [tile][row][column]
    std::vector<std::uint8_t> holds;  ///< Whether each of the plane's rows may be other than zeros
    Buffer<Complex> along_x;          ///< One tile
    Buffer<Complex> transformed;      ///< One tile, as [column][row]
  };

  /// Where the lines of a transformed tile go, and their weights, from the lowest ny.
  struct Route {
    std::vector<Index> offsets;
    std::vector<PerPart<T>> weights;
  };

  [[nodiscard]] TileColumns columns_of(int ny, Index tile) const {
    return {ny * steps_[1], steps_[2], tile * fftw::kTileWidth};
  }
  [[nodiscard]] Index tiles() const { return layout_.row(0).tiles; }
  [[nodiscard]] Index tile_stride() const { return (stride_ + 1) * fftw::kTileWidth; }
  [[nodiscard]] Scratch make_scratch() const;
  [[nodiscard]] Route route_of(Index tile, const Harmonic& azimuthal);
  void clear_row(Index y, Scratch& scratch) const;
  void transform_rows(Index plane, const RowOf& row_of, Scratch& scratch) const;

  Team team_;
  const Patch& patch_;
  const ModeSet& modes_;
  Int3 size_;
  Int3 reach_;
  Vec3 steps_;    ///< The fundamentals, in the unit of k
  Index stride_;  ///< From one transformed column to the next
  ParcelLayout layout_;
  fftw::ComplexPlan<T> along_z_;
  fftw::ComplexPlan<T> along_y_;
  fftw::ComplexPlan<T> along_x_;
  Transpose<T> transpose_;
  bool has_taken_ = false;
  TileKernels<T> kernels_ = TileKernels<T>::for_processor();
  Buffer<T> zeros_;  ///< A row
  std::vector<Scratch> scratch_;
};

}  // namespace skypoles
