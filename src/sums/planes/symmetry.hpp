#pragma once

namespace skypoles::triplets {

/// What leaves each product of three fields as it is.
enum class Symmetry {
  none,
  /// Reflecting any one axis, which changes at most each source's sign. That needs an eighth of the
  /// points, and only the modes with ny and nz ≥ 0.
  mirror,
  /// Exchanging x and y too, in a box that is as long along both. That halves the rows again.
  mirror_and_swap
};

constexpr bool has_mirrors(Symmetry symmetry) { return symmetry != Symmetry::none; }

/// The points along an axis of n that have to be visited.
constexpr int points_needed(int n, Symmetry symmetry) {
  return has_mirrors(symmetry) ? n / 2 + 1 : n;
}

/// How many rows one stands for, by the swap. Each plane keeps every other, so all take as long.
constexpr int row_multiplicity(int x, int y, Symmetry symmetry) {
  if (symmetry != Symmetry::mirror_and_swap || x == y) return 1;
  return (x < y) == ((x + y) % 2 == 0) ? 2 : 0;
}

/// The part of the rows whose multiplicity is not 0.
constexpr double part_of_rows(Symmetry symmetry) {
  return symmetry == Symmetry::mirror_and_swap ? 0.5 : 1;
}

}  // namespace skypoles::triplets
