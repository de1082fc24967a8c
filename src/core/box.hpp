#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/arithmetic.hpp"

namespace skypoles {

/// The smallest axis-aligned box around some points.
struct Extent {
  static constexpr double kFar = std::numeric_limits<double>::infinity();
  Vec3 low{kFar, kFar, kFar};
  Vec3 high{-kFar, -kFar, -kFar};

  void include(const Vec3& point) {
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] = std::min(low[axis], point[axis]);
      high[axis] = std::max(high[axis], point[axis]);
    }
  }
  void include(const Extent& other) {
    if (other.low[0] > other.high[0]) return;
    include(other.low);
    include(other.high);
  }

  [[nodiscard]] Vec3 size() const { return {high[0] - low[0], high[1] - low[1], high[2] - low[2]}; }
  [[nodiscard]] Vec3 centre() const {
    return scaled({low[0] + high[0], low[1] + high[1], low[2] + high[2]}, 0.5);
  }
};

/// The periodic box whose modes are q = 2π (nx/Lx, ny/Ly, nz/Lz).
struct Box {
  Vec3 size{};
  Vec3 corner{};

  static Box around(const Vec3& centre, const Vec3& size) {
    return {size, {centre[0] - size[0] / 2, centre[1] - size[1] / 2, centre[2] - size[2] / 2}};
  }
  [[nodiscard]] Vec3 centre() const {
    return {corner[0] + size[0] / 2, corner[1] + size[1] / 2, corner[2] + size[2] / 2};
  }
  [[nodiscard]] double volume() const { return size[0] * size[1] * size[2]; }
  [[nodiscard]] double fundamental(int axis) const { return kTwoPi / size[axis]; }
  [[nodiscard]] Vec3 wavevector(int nx, int ny, int nz) const {
    return {nx * fundamental(0), ny * fundamental(1), nz * fundamental(2)};
  }
  /// The largest n along `axis` inside the sphere of radius k, in the row of modes whose other two
  /// components have squares that add to `across2`. It is −1 if the row misses the sphere.
  [[nodiscard]] int reach(int axis, double k, double across2 = 0) const {
    const double left = square(k) - across2;
    return left < 0 ? -1 : static_cast<int>(std::sqrt(left) / fundamental(axis));
  }
  [[nodiscard]] Int3 reach(double k) const { return {reach(0, k), reach(1, k), reach(2, k)}; }
};

}  // namespace skypoles
