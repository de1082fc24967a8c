#pragma once

#include <complex>
#include <functional>
#include <span>
#include <vector>

#include "core/effort.hpp"
#include "core/harmonics.hpp"
#include "fft/fftw.hpp"
#include "fft/mesh.hpp"
#include "fft/modes.hpp"
#include "fft/parcel_layout.hpp"
#include "fft/plane_view.hpp"
#include "fft/tile_weights.hpp"
#include "parallel/slabs.hpp"

namespace skypoles {

/// The distributed forward transform from a patch to a ModeSet: along z and y in each plane, one
/// transpose, then along x. It skips the rows outside the survey and the columns beyond kmax.
///
/// Sℓm(q) and Sℓ,−m(q) differ only by a factor in qy and qz, so two such components can be weighted
/// and added midway, and share the rest. Making, using and destroying it are collective.
template <class T>
class PrunedTransform {
 public:
  /// The patch and the modes must outlive the transform.
  PrunedTransform(const Team& team, const Patch& patch, const ModeSet& modes);

  /// The most memory that one takes on any rank.
  static double bytes(const Team& team, const Patch& patch, double kmax);

  /// Of so many calls of take() and of add_to().
  static Effort effort(int ranks, const Patch& patch, double kmax, Index takes, Index adds);

  /// A field, and the factors of two solid harmonics of q that multiply what is added to it.
  struct Target {
    Harmonic::Polar polar;
    Harmonic azimuthal;
    Field<T>* field;
  };

  /// What adds up to one of this rank's planes. It is called from several threads.
  using PartsOf = std::function<std::vector<PlaneView<T>>(Index plane)>;

  /// Transforms a component along z and y, and multiplies it by a harmonic's azimuthal factor.
  void take(Index planes, const PartsOf& parts_of, const Harmonic& azimuthal);

  /// Finishes the sum of what was taken since the last call, and adds twice that to each target, as
  /// it comes from the patch's cells.
  void add_to(std::span<const Target> targets);

 private:
  using Complex = std::complex<T>;

  struct Scratch {
    Buffer<Complex> rows;  ///< Two real rows, as the two parts of a complex one
    Buffer<Complex> spectrum;
    Buffer<Complex> mirrored;     ///< The same, at −n
    Buffer<Complex> tiles;        ///< [tile][row][column]
    Buffer<Complex> transformed;  ///< One tile, as [column][row]
  };

  [[nodiscard]] TileColumns columns_of(int ny, Index tile) const {
    return {ny * steps_[1], steps_[2], tile * fftw::kTileWidth};
  }
  bool load_row(std::span<const PlaneView<T>> parts, int y, T* values) const;
  void separate_rows(int y, Scratch& scratch) const;
  void transform_rows(std::span<const PlaneView<T>> parts, Scratch& scratch) const;
  void transform_columns(Index plane, std::span<const PerPart<T>> weights, Scratch& scratch);
  void transform_tile(int ny, Index tile, Scratch& scratch) const;
  void add_tile(const ModeSet::Sheet& sheet, Index tile, const Target& target,
                const Complex* transformed) const;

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
  fftw::Transpose<T> transpose_;
  bool has_taken_ = false;
  std::vector<Scratch> scratch_;
};

/// Refuses, before any is made, a PrunedTransform that is too large for MPI.
void check_transform_size(int ranks, const Patch& patch, double kmax);

}  // namespace skypoles
