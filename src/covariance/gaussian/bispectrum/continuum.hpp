#pragma once

#include <functional>
#include <vector>

#include "covariance/gaussian/bispectrum/triangle_cells.hpp"

namespace skypoles::gaussian {

/// A quadrature over the sizes, shapes and orientations of a cell's triangles. The weights add to
/// the triplets that the box would have there, were its modes spread evenly. Every cell has the
/// same number of triangles, and those in the same place are alike.
std::vector<Triangle> continuum_triangles(const Box& box, const Shells& shells, const Int3& cell);

/// A function's sum over those triangles in each measured bin, as [part][bin]. It is symmetric in
/// the sides.
std::vector<std::vector<double>> continuum_sums(
    const Box& box, const TriangleCells& cells,
    const std::function<double(const Triangle&)>& function);

}  // namespace skypoles::gaussian
