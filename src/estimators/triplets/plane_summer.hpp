#pragma once

#include <vector>

#include "estimators/triplets/kernel.hpp"
#include "estimators/triplets/plane_maker.hpp"

namespace skypoles::triplets {

/// Sources that are unchanged by reflecting any one axis need only an eighth of the points.
enum class Symmetry { none, mirror };

/// The points along an axis of n that have to be visited.
constexpr int points_needed(int n, Symmetry symmetry) {
  return symmetry == Symmetry::mirror ? n / 2 + 1 : n;
}

/// Finishes a plane's transforms and sums the tiles' products over it. The last transform gives a
/// few rows at a time, which the kernel uses while they are in cache.
template <class T>
class PlaneSummer {
 public:
  /// The group, layout and tiles must outlive it.
  PlaneSummer(const Team& team, const Group& group, const PlaneLayout& layout,
              std::span<const Tile> tiles, Symmetry symmetry);

  /// About what one takes, for so many slots.
  static double bytes(const Team& team, const Group& group, const PlaneLayout& layout, Index slots);

  void add_plane(const PlaneMaker<T>& planes, Index own_plane, int x);
  /// Collective. Each slot's sum over all ranks' planes. It ends the summer's use.
  std::vector<double> total();

 private:
  using Complex = std::complex<T>;
  struct Scratch {
    Tiles<T> tiles;
    Buffer<Complex> column;
    Buffer<Complex> spectrum;
    Buffer<Complex> whole_row;
    Buffer<Complex> rows;  ///< [field][row of the block][z]
    Buffer<T> partial_sums;
  };

  void transform_along_y(const PlaneMaker<T>& planes, Index own_plane, Index field,
                         Scratch& scratch);
  void transform_along_z(int x, int y, Index place, Scratch& scratch) const;
  void weigh_mirrored(int x, int y, const Complex* row, Complex* weighted) const;
  void add_block(int x, Range ys, int thread);
  void flush(int thread);

  Team team_;
  const Group& group_;
  const PlaneLayout& layout_;
  std::span<const Tile> tiles_;
  Symmetry symmetry_;
  int rows_;
  Index row_length_;
  Index block_rows_;
  Index field_stride_;
  Index lanes_;
  fftw::ComplexPlan<T> along_y_;
  fftw::ComplexPlan<T> along_z_;
  Buffer<Complex> plane_;  ///< [y][field][nz]
  std::vector<Scratch> scratch_;
  std::vector<std::vector<double>> sums_;
};

}  // namespace skypoles::triplets
