#pragma once

#include <array>
#include <vector>

#include "mesh/modes.hpp"
#include "mesh/plane_exchange.hpp"
#include "mesh/tiles.hpp"

namespace skypoles {

/// The distributed forward transform from a patch to a ModeSet: along z and y in each plane, one
/// transpose, then along x. It skips the rows outside the survey and the columns beyond kmax.
/// Making, using and destroying it are collective.
template <class T>
class PrunedTransform {
 public:
  /// The patch and the modes must outlive the transform.
  PrunedTransform(const Team& team, const Patch& patch, const ModeSet& modes);

  /// The most memory that one takes on any rank.
  static double bytes(const Team& team, const Patch& patch, double kmax);

  /// A field, and the solid harmonic of q that multiplies what is added to it.
  struct Target {
    Harmonic harmonic;
    Field<T>* field;
  };

  /// Adds one grid's share of the component's transform to each target.
  void add(const PlaneExchange<T>& component, int grid, std::span<const Target> targets);

 private:
  using Complex = std::complex<T>;
  struct Scratch {
    Buffer<T> row;
    Buffer<Complex> spectrum;
    Tiles<T> tiles;
    Buffer<Complex> plane;
    Buffer<T> weights;
  };

  [[nodiscard]] int sheet_width(int ny) const;
  void set_corrections(int grid);
  [[nodiscard]] Complex correction(int axis, int n) const {
    return corrections_[axis][n + reach_[axis]];
  }
  bool load_row(const PlaneExchange<T>& component, Index plane, int y, T* row) const;
  void transform_plane(const PlaneExchange<T>& component, Index plane, Scratch& scratch);
  void transform_sheet(Index sheet, Scratch& scratch) const;
  void add_sheet(Index sheet, const Harmonic& harmonic, Scratch& scratch, Field<T>& field) const;

  Team team_;
  const Patch& patch_;
  const ModeSet& modes_;
  Int3 size_;
  Int3 reach_;
  Index tiles_;  ///< Enough for nz from 0 to its reach
  Index width_;
  fftw::RealRowPlan<T> along_z_;
  fftw::ComplexPlan<T> along_y_;
  fftw::ComplexPlan<T> along_x_;
  fftw::Transpose<T> transpose_;
  std::array<std::vector<Complex>, 3> corrections_;
  std::vector<Scratch> scratch_;
};

/// Refuses, before any is made, a PrunedTransform that is too large for MPI.
void check_transform_size(int ranks, const Patch& patch, double kmax);

/// Turns the solid harmonics in a finished sum into those of the direction q̂.
template <class T>
void normalise_harmonics(const Team& team, const ModeSet& modes, int ell, Field<T>& field);

}  // namespace skypoles
