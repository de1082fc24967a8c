#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <type_traits>

#include "core/buffer.hpp"
#include "core/maths/harmonics.hpp"
#include "mesh/flat_kernel.hpp"

namespace skypoles {

/// The cells whose objects are added up in the first cache, before they go to the grid.
inline constexpr Int3 kBrick{8, 8, 24};

/// An object in its brick. Its place is in fixed point, which is as fine in every cell.
template <class T>
struct Dot {
  using Fixed = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;
  static constexpr int kFractionBits = sizeof(T) == 4 ? 27 : 48;

  std::array<Fixed, 3> place;
  T weight;
};

/// The part of a grid that a brick's objects may reach.
template <class T>
struct BrickTarget {
  T* corner;
  Index plane_stride;
  Index row_stride;
  Int3 size;  ///< From the corner to the grid's ends
};

/// A harmonic of the direction to the nodes of a row: a polynomial in z over a power of distance.
template <class T>
struct RowHarmonic {
  std::array<T, Harmonic::kMaxTerms> terms;  ///< From the lowest power of z² up
  bool is_odd_in_z;
  int ell;
  T across2;  ///< x² + y²
  T first;    ///< z at the first node
  T step;
};

/// The work on a grid of one number in each cell. Its rows are whole cache lines.
template <class T>
struct GridLoops {
  static GridLoops for_processor();

  /// Adds the dots, with `extra` more weight on the first. Returns what the grid's sum has gained.
  double (*paint)(const FlatKernel& kernel, std::span<const Dot<T>> dots, T extra,
                  const BrickTarget<T>& target);

  /// Sets to[i] = Σ_j taps[|j|] from[i + j · step], for a row.
  void (*filter)(std::span<const double> taps, const T* from, Index step, Index cells, T* to);

  /// Adds factor · from[i] to to[i], and rounds only the sum.
  void (*add)(const double* from, double factor, Index cells, T* to);

  void (*multiply)(const RowHarmonic<T>& harmonic, const T* from, Index cells, T* to);
};

template <>
GridLoops<float> GridLoops<float>::for_processor();
template <>
GridLoops<double> GridLoops<double>::for_processor();

}  // namespace skypoles
