#pragma once

#include <span>

#include "fft/lines/line_loops.hpp"

namespace skypoles::triplets {

/// The phases of a mode's nx on a batch's first plane, and on that of the offset grid.
template <class T>
struct BatchPhases {
  std::complex<T> on_grid;
  std::complex<T> on_offset_grid;
};

/// The part of a stored row that lies in a ball.
template <class T>
struct BallRow {
  Index offset;
  Index length;
  BatchPhases<T> phases;
};

/// The rows of one ny that fall on the same line of a batch's transform along x, and where that
/// line is in the columns of (ny, nz) and of (−ny, −nz).
template <class T>
struct BallLine {
  std::span<const BallRow<T>> rows;
  std::span<const std::complex<T>* const> lanes;  ///< A bundle's sources; null outside the ball
  std::span<const std::complex<T>> half_cells;    ///< For each nz, up to whole bundles
  Line<T>* ahead;
  Line<T>* behind;
  Index stride;  ///< From one nz to the next
};

/// How a bundle's modes −n along an axis follow from n, if its fields have definite parities.
template <class T>
struct Reflection {
  Line<T> on_grid;  ///< 1 in the part of each number that is the grid's, and 0 in the other
  Line<T> signs;    ///< Of each field under that reflection, in both parts
  const std::complex<T>* half_cells;  ///< From n = 0
};

/// The vector loops that fill a bundle's lines for a transform.
template <class T>
struct PlaneLoops {
  static PlaneLoops for_processor();

  /// `room` has space for two of each lane's rows.
  void (*fold_ball)(const BallLine<T>& line, std::complex<T>* room);
  /// LineLoops::fold for rows from n = 0 alone, which lack the offset grid's phase along this axis.
  void (*unfold)(const Line<T>* const* rows, Index column, int reach,
                 const Reflection<T>& reflection, std::span<Line<T>> lines);
};

template <>
PlaneLoops<float> PlaneLoops<float>::for_processor();
template <>
PlaneLoops<double> PlaneLoops<double>::for_processor();

}  // namespace skypoles::triplets
