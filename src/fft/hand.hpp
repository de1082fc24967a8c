#pragma once

#include <cstdlib>

#include "core/arithmetic.hpp"

namespace skypoles {

/// The values of |n| that one of several owners has, when they are dealt forth and back: three
/// owners get 0, 1, 2, then 5, 4, 3, and so on. Low values have the most modes, and this evens them
/// out. An owner's values have places from 0 upwards, and their negatives have places below 0.
struct Hand {
  int owner = 0;
  int owners = 1;

  static int owner_of(int n, int owners) {
    const int seat = std::abs(n) % owners;
    return place_of(n, owners) % 2 == 0 ? seat : owners - 1 - seat;
  }

  /// Of |n|, in its owner's hand.
  static int place_of(int n, int owners) { return std::abs(n) / owners; }

  /// Of its own values from 0 to `reach`.
  [[nodiscard]] int count_to(int reach) const {
    const int rounds = (reach + 1) / owners;
    return rounds + (value_at(rounds) <= reach ? 1 : 0);
  }

  /// Of its own values from −reach to reach.
  [[nodiscard]] Range places_to(int reach) const {
    const int count = count_to(reach);
    return {(owner == 0 ? 1 : 0) - count, count};
  }

  [[nodiscard]] int value_at(Index place) const {
    const auto round = static_cast<int>(place >= 0 ? place : -place - (owner == 0 ? 0 : 1));
    const int size = round * owners + (round % 2 == 0 ? owner : owners - 1 - owner);
    return place >= 0 ? size : -size;
  }
};

}  // namespace skypoles
