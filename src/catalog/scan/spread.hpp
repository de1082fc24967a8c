#pragma once

#include <vector>

#include "core/box.hpp"
#include "parallel/communicator.hpp"

namespace skypoles {

/// About where a catalogue's objects lie in x and y, which tells how to share them among ranks.
class Spread {
 public:
  Spread() = default;

  /// With no objects yet.
  explicit Spread(const Extent& extent) : extent_(extent), below_(kNodes * kNodes) {}

  /// Of two catalogues together.
  Spread(const Spread& first, const Spread& second);

  /// A position inside the extent, that stands for so many objects.
  void add(const Vec3& position, double objects);

  /// Collective. Ends the adding, on all ranks together.
  void finish(const Communicator& comm);

  void multiply(double factor);

  /// The objects that have both a lower x and a lower y.
  [[nodiscard]] double below(double x, double y) const;

 private:
  static constexpr Index kSteps = 64;
  static constexpr Index kNodes = kSteps + 1;

  /// In steps, from 0 to kSteps.
  [[nodiscard]] double place(double position, int axis) const;

  Extent extent_;
  std::vector<double> below_;  ///< [x][y]
};

}  // namespace skypoles
