#pragma once

#include <vector>

#include "covariance/gaussian/triangle_cells.hpp"

namespace skypoles::gaussian {

/// A quadrature over the sizes, shapes and orientations of a cell's triangles. The weights add to
/// the triplets that the box would have there, were its modes spread evenly. Every cell has the
/// same number of triangles, and those in the same place are alike.
std::vector<Triangle> continuum_triangles(const Box& box, const Shells& shells, const Int3& cell);

}  // namespace skypoles::gaussian
