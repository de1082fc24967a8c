#pragma once

#include <vector>

#include "sums/planes/plane_maker.hpp"
#include "sums/planes/plane_rows.hpp"
#include "sums/triplets/product_loops.hpp"

namespace skypoles::triplets {

/// The rows of every field that the kernel takes at once. Sizes are in complex numbers.
struct RowBlock {
  /// Long enough to repay loading a tile's sums, and short enough for a tile's dozen fields to
  /// stay in the first cache.
  static constexpr Index kLength = 384;
  static constexpr Index kLine = kBundleSize<float>;

  Index row_length;
  Index rows;
  Index span;          ///< The rows of a plane that they are among
  Index field_stride;  ///< An odd number of lines, so that the fields start in different cache sets

  RowBlock(int points, Symmetry symmetry)
      : row_length(round_up(points_needed(points, symmetry), kLine)),
        rows(std::max<Index>(1, kLength / row_length)),
        span(symmetry == Symmetry::mirror_and_swap ? 2 * rows : rows),
        // Where a plane meets the diagonal, the swap keeps two rows running.
        field_stride(padded(span > rows ? rows + 1 : rows) + kLine) {}

  /// The length of so many rows, in whole steps of the kernel.
  [[nodiscard]] Index padded(Index count) const {
    return round_up(count * row_length, kLinesInStep * kLine);
  }
};

/// Finishes a plane's transforms and sums the tiles' products over it. The last transform gives a
/// few rows at a time, which the kernel uses while they are in cache.
template <class T>
class PlaneSummer {
 public:
  /// The group, layout and tiling must outlive it. `room` has space for PlaneRows::lines().
  PlaneSummer(const Crew& crew, const Group& group, const PlaneLayout& layout, const Tiling& tiling,
              std::span<const Source<T>> sources, Line<T>* room);

  /// About what one takes, for so many slots, beside its room.
  static double bytes(const Crew& crew, const Group& group, const PlaneLayout& layout, Index slots);

  /// Collective among the ranks that have this one's place in their teams.
  void add_plane(const PlaneMaker<T>& planes, Index own_plane, int x);
  /// Each term's sum over this rank's rows. It ends the summer's use.
  std::vector<double> total();

 private:
  using Complex = std::complex<T>;
  using Bundle = PlaneLayout::Bundle;
  struct Scratch {
    Buffer<Line<T>> lines;
    Buffer<Line<T>> points;  ///< A bundle's row, and zeros up to the block's row length
    Buffer<Complex> rows;    ///< [field][row of the block][z]
    Buffer<T> partial_sums;
    std::vector<const Line<T>*> mode_rows{};
  };

  void set_reflections(int axis, std::span<const Source<T>> sources);
  void fold(int axis, Index bundle, const Line<T>* const* rows, Index column, int reach,
            Scratch& scratch) const;
  void transform_along_y(const PlaneMaker<T>& planes, Index own_plane, Index number, Range places,
                         Scratch& scratch);
  void transform_along_z(int x, int y, Index place, Scratch& scratch) const;
  void weigh_mirrored(int x, int y, Line<T>* points) const;
  void add_block(int x, Range ys, int thread);
  void flush();

  Crew crew_;
  const Group& group_;
  const PlaneLayout& layout_;
  const Tiling& tiling_;
  Symmetry symmetry_;
  int rows_;
  RowBlock block_;
  Index lanes_;
  LineLoops<T> loops_ = LineLoops<T>::for_processor();
  PlaneLoops<T> plane_loops_ = PlaneLoops<T>::for_processor();
  std::array<std::vector<Complex>, 3> half_cells_;         ///< With mirrors, as is the next
  std::array<std::vector<Reflection<T>>, 3> reflections_;  ///< [axis][bundle]
  LinePlan<T> along_y_;
  LinePlan<T> along_z_;
  PlaneRows<T> plane_;
  Index unflushed_rows_ = 0;
  std::vector<Scratch> scratch_;
  std::vector<std::vector<double>> sums_;
};

}  // namespace skypoles::triplets
