#pragma once

#include <vector>

#include "covariance/gaussian/bispectrum/triangle_cells.hpp"

namespace skypoles::gaussian {

/// The lines of sight for a triangle are at so many heights above its plane, each in so many
/// azimuths over half a turn. That is enough: a weight is even, and the same in the plane's mirror.
inline constexpr int kHeights = 4;
inline constexpr int kAzimuths = 9;
inline constexpr int kOrientations = kHeights * kAzimuths;

/// The azimuths of a triangle's sides in its plane, which on average are those of an equilateral
/// one's: 0, 1/3 and 2/3 of a turn.
Vec3 side_azimuths(const Vec3& k);

/// Where a line of sight of a triangle whose sides are taken in this order is among its own.
int orientation_before(const Int3& order, int orientation);

/// A triangle in each orientation, with weights that add to this one.
std::vector<Triangle> oriented_triangles(const Vec3& k, double weight);

/// A quadrature over a cell's triangles, as [shape][orientation]. The weights add to the triplets
/// that the box would have there, were its modes spread evenly.
std::vector<Triangle> continuum_triangles(const Box& box, const Shells& shells, const Int3& cell);

/// The triplets that each measured bin has for each of those, as [part][bin].
std::vector<std::vector<double>> lattice_ratios(const Box& box, const TriangleCells& cells);

}  // namespace skypoles::gaussian
