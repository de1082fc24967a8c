#pragma once

#include <optional>
#include <vector>

#include "core/box.hpp"
#include "core/maths/random_stream.hpp"
#include "core/maths/shells.hpp"
#include "core/maths/sight.hpp"

namespace skypoles::sampled {

/// The triplets of a box's modes that one bin averages over.
class BinTriplets {
 public:
  /// `bin` has each side's shell, with Shells::kNone for a first side that is not binned. The
  /// shells must outlive it.
  BinTriplets(const Box& box, const Shells& shells, const Int3& bin);

  [[nodiscard]] std::vector<Sides> all() const;
  /// Each is as likely as any other. There must be some.
  [[nodiscard]] std::vector<Sides> draw(Index count, RandomStream& random) const;

 private:
  /// A shell's modes with no negative part. The others are their mirror images.
  using Octant = std::vector<Vec3>;

  [[nodiscard]] Octant octant_of(const Box& box, int shell) const;
  /// A slot is a mode and one of its eight images. Some slots make no triplet.
  [[nodiscard]] std::optional<Sides> at(Index second_slot, Index third_slot) const;

  const Shells& shells_;
  int first_shell_;
  Octant second_;
  Octant third_;
};

}  // namespace skypoles::sampled
