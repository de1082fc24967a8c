#pragma once

#include <optional>
#include <vector>

#include "core/box.hpp"
#include "core/maths/random_stream.hpp"
#include "core/maths/shells.hpp"
#include "core/maths/sight.hpp"

namespace skypoles::sampled {

/// The modes of one shell, each in one slot. A few slots hold none.
class ShellSlots {
 public:
  ShellSlots(const Box& box, const Shells& shells, int shell);

  [[nodiscard]] Index size() const { return kImages * count_of(octant_); }
  /// Whether or not the slot holds it.
  [[nodiscard]] Vec3 operator[](Index slot) const;
  /// Whether its slot holds a mode. One in a mirror's plane is its own image, and must count once.
  static bool is_held(const Vec3& q);
  /// Each is as likely as any other. There must be some.
  [[nodiscard]] Vec3 draw(RandomStream& random) const;

 private:
  static constexpr Index kImages = 8;

  std::vector<Vec3> octant_;  ///< Those with no negative part. The others are their mirror images.
};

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
  /// Some slots make no triplet.
  [[nodiscard]] std::optional<Sides> at(Index second_slot, Index third_slot) const;

  const Shells& shells_;
  int first_shell_;
  ShellSlots second_;
  ShellSlots third_;
};

}  // namespace skypoles::sampled
