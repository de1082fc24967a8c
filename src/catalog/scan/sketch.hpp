#pragma once

#include <span>
#include <vector>

#include "core/box.hpp"
#include "parallel/communicator.hpp"
#include "skypoles/catalog/catalog.hpp"

namespace skypoles {

/// A few thousand of a catalogue's objects, picked by their positions. They do not depend on the
/// order of the objects or on who read them, so neither does a mesh that is chosen by them.
class Sketch {
 public:
  void add(std::span<const Object> objects);
  void add(const Sketch& other);
  /// Collective. Gives every rank the sketch of all their objects.
  void share(const Communicator& comm);

  /// Once it is shared: the part of the objects that lie exactly on an earlier one.
  [[nodiscard]] double repeated_part() const { return repeated_part_; }
  /// The part of the objects that is closer to the observer than this.
  [[nodiscard]] double part_within(double distance) const;
  /// (∫ρ)² / ∫ρ² of the weighted density ρ, from the pairs that share a cell.
  [[nodiscard]] double filled_volume(const Extent& extent) const;

 private:
  struct Point {
    Vec3 position;
    double weight;
  };

  static constexpr Index kMost = 4096;
  static constexpr int kMostHalvings = 60;

  [[nodiscard]] bool picks(const Vec3& position) const;
  void thin(int halvings);

  std::vector<Point> points_;
  int halvings_ = 0;
  double repeated_part_ = 0;
};

}  // namespace skypoles
