#pragma once

#include <array>
#include <complex>
#include <vector>

#include "core/buffer.hpp"

namespace skypoles {

/// How many fields are transformed side by side: those whose values at a point fill a cache line.
template <class T>
inline constexpr int kBundleSize = kCacheLine / sizeof(std::complex<T>);

/// A bundle of fields at one mode or point.
template <class T>
struct alignas(kCacheLine) Line {
  std::array<std::complex<T>, kBundleSize<T>> fields;
};

/// The passes of a backward Fourier transform, which decimate in frequency.
template <class T>
struct LinePlan {
  /// `points` has no prime factor above 7. Point i goes to out[min(i, wanted) · stride], so the
  /// unwanted ones need one spare place.
  LinePlan(int points, Index stride, int wanted);

  int size;
  std::vector<int> radices;               ///< 20 at most
  std::vector<std::complex<T>> twiddles;  ///< In the order of their use
  std::vector<Index> places;              ///< In `out`, of each line that the last pass leaves
};

/// Takes bundles from modes to points, with one field in each lane of the vectors. FFTW loads such
/// columns number by number, and takes several times as long.
template <class T>
struct LineLoops {
  static LineLoops for_processor();

  /// Overwrites the lines. The result is not normalised.
  void (*transform)(const LinePlan<T>& plan, Line<T>* lines, Line<T>* out);
  /// Sets `size` lines to the modes n from −reach to reach, which are at rows[n][column]. Modes
  /// that are equal modulo `size` are added, which is exact at the grid's points.
  void (*fold)(const Line<T>* const* rows, Index column, int reach, int size, Line<T>* lines);
  /// Copies each field of `count` lines, a multiple of kBundleSize, to a row of its own.
  void (*separate)(const Line<T>* lines, Index count, std::complex<T>* rows, Index stride);
};

template <>
LineLoops<float> LineLoops<float>::for_processor();
template <>
LineLoops<double> LineLoops<double>::for_processor();

}  // namespace skypoles
