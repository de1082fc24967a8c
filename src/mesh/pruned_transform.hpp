#pragma once

#include <array>
#include <complex>
#include <span>
#include <vector>

#include "core/effort.hpp"
#include "core/harmonics.hpp"
#include "mesh/parcel_layout.hpp"
#include "mesh/plane_exchange.hpp"

namespace skypoles {

/// The distributed forward transform from a patch to a ModeSet: along z and y in each plane, one
/// transpose, then along x. It skips the rows outside the survey and the columns beyond kmax. FFTW
/// is twice as quick on contiguous numbers as on strided ones, so columns are turned into rows, a
/// tile at a time and in cache. Making, using and destroying it are collective.
template <class T>
class PrunedTransform {
 public:
  /// The patch and the modes must outlive the transform.
  PrunedTransform(const Team& team, const Patch& patch, const ModeSet& modes);

  /// The most memory that one takes on any rank.
  static double bytes(const Team& team, const Patch& patch, double kmax);

  /// Of one call of add().
  static Effort effort(int ranks, const Patch& patch, double kmax);

  /// A field, and the solid harmonic of q that multiplies what is added to it.
  struct Target {
    Harmonic harmonic;
    Field<T>* field;
  };

  /// Adds twice the component's transform to each target, as it comes from the patch's cells.
  void add(const PlaneExchange<T>& component, std::span<const Target> targets);

 private:
  using Complex = std::complex<T>;

  struct Scratch {
    Buffer<Complex> rows;  ///< Two real rows, as the two parts of a complex one
    Buffer<Complex> spectrum;
    Buffer<Complex> columns;
    Buffer<Complex> transformed;              ///< The columns of one tile
    Buffer<Complex> lines;                    ///< The same, row by row
    std::vector<Harmonic::AlongZ> weights{};  ///< [target][row of a sheet]
  };

  bool load_row(std::span<const PlaneView<T>> parts, int y, T* values) const;
  void transform_rows(std::span<const PlaneView<T>> parts, Scratch& scratch) const;
  void transform_columns(Index plane, Scratch& scratch);
  void transform_tile(const ModeSet::Sheet& sheet, Index tile, Scratch& scratch) const;
  void add_tile(const ModeSet::Sheet& sheet, Index tile, const Harmonic::AlongZ* weights,
                const Complex* lines, Field<T>& field) const;
  void add_sheet(const ModeSet::Sheet& sheet, std::span<const Target> targets,
                 Scratch& scratch) const;

  Team team_;
  const Patch& patch_;
  const ModeSet& modes_;
  Int3 size_;
  Int3 reach_;
  Index stride_;  ///< From one column to the next
  ParcelLayout layout_;
  fftw::ComplexPlan<T> along_z_;
  fftw::ComplexPlan<T> along_y_;
  fftw::ComplexPlan<T> along_x_;
  fftw::Transpose<T> transpose_;

  std::vector<Scratch> scratch_;
};

/// Refuses, before any is made, a PrunedTransform that is too large for MPI.
void check_transform_size(int ranks, const Patch& patch, double kmax);

}  // namespace skypoles
