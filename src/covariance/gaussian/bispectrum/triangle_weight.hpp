#pragma once

#include <array>
#include <functional>
#include <string>

#include "core/arithmetic.hpp"
#include "observable/spectrum.hpp"

namespace skypoles::gaussian {

/// The directions of a triangle's sides, in a frame whose x axis is the line of sight.
using Directions = std::array<Vec3, 3>;

/// What a bispectrum's multipole weights a triangle by, if all three points have one line of sight.
using TriangleWeight = std::function<double(const Directions&)>;

/// For the triangles' basis or Sugiyama's, and a name such as "2" or "202".
TriangleWeight triangle_weight(const SpectrumKind& kind, const std::string& name);

}  // namespace skypoles::gaussian
