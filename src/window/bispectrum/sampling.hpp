#pragma once

#include <vector>

#include "survey/views/blur.hpp"
#include "window/bispectrum/basis.hpp"
#include "window/bispectrum/pole_bins.hpp"
#include "window/bispectrum/triangle_columns.hpp"

namespace skypoles::sampled {

/// The kinds of columns of one statistic's matrices, in their order.
struct Layout {
  TriangleColumns triangles;
  std::optional<PoleColumns> poles{};
  std::optional<PoleBins> pole_bins{};

  [[nodiscard]] std::vector<Observable> theories() const {
    std::vector<Observable> all{triangles.theory()};
    if (poles) all.push_back(poles->theory());
    if (pole_bins) all.push_back(pole_bins->theory());
    return all;
  }
};

/// What a window is sampled from, and onto. All must outlive it.
struct Sampling {
  const Basis& basis;
  const Box& box;
  const Blur* blur;  ///< Null for a periodic box
  SightPairs totals;
  const Layout& layout;
  double wanted_error;  ///< For a monopole
  std::uint64_t seed;
};

}  // namespace skypoles::sampled
