#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "core/buffer.hpp"
#include "parallel/crew.hpp"

namespace skypoles {

/// Rings of declination, of equal heights, in which to look for pairs within an angle.
class SkyStrips {
 public:
  /// In radians, and at most a quarter turn.
  explicit SkyStrips(double angle);

  [[nodiscard]] Index size() const { return size_; }

  /// The most strips by which a pair can be apart.
  [[nodiscard]] Index reach() const { return reach_; }

  /// The square of the distance between two unit vectors that make the angle.
  [[nodiscard]] double chord2() const { return square(2 * std::sin(angle_ / 2)); }

  [[nodiscard]] Index strip_of(const Vec3& direction) const;

  /// The most by which a pair in these strips can differ in right ascension, in turns.
  [[nodiscard]] double widest_turn(Index one, Index other) const;

 private:
  double angle_;
  Index size_;
  double height_;
  Index reach_;
};

struct SkyObject {
  Vec3 direction;
  double distance;
  double weight;
};

/// Objects sorted by strip, and within a strip into cells of right ascension.
class SkyCells {
 public:
  /// An object's record is its SkyObject, its strip, and then any words of bits.
  static constexpr Index kLeastWidth = 6;

  /// `records` have `width` numbers each. The strips must outlive it.
  SkyCells(const Crew& crew, const SkyStrips& strips, std::span<const double> records, Index width);

  [[nodiscard]] const SkyObject& point(Index i) const { return points_[i]; }
  [[nodiscard]] std::span<const std::uint64_t> bits(Index i) const {
    return {bits_.at(i * words_), static_cast<std::size_t>(words_)};
  }

  struct Pair {
    Index first;
    Index second;
    double chord2;
  };
  /// Returns whether to go on with the strip that the pairs' first objects are in.
  using Visit = std::function<bool(std::span<const Pair>, Index strip, int thread)>;

  /// Shows threads the pairs within the strips' angle, of which the first is one of these objects
  /// in the `own` strips, and the second is one of the others. If the others are these, each pair
  /// comes in one order alone. `visit` must not throw.
  void for_each_pair(const Crew& crew, Range own, const SkyCells& others, const Visit& visit) const;

 private:
  struct Strip {
    Index first = 0;
    std::vector<std::uint32_t> starts{};  ///< Of its cells, from `first`, and then its end

    [[nodiscard]] Index cells() const { return std::max<Index>(count_of(starts) - 1, 0); }
    [[nodiscard]] Range objects(Index begin, Index end) const {
      return {first + starts[begin], first + starts[end]};
    }
  };
  class Search;

  void sort_strip(Index strip, std::span<const Index> members, std::span<const double> records);

  const SkyStrips& layout_;
  Index words_;
  std::vector<Strip> strips_;
  Buffer<SkyObject> points_;
  Buffer<std::uint64_t> bits_;
};

}  // namespace skypoles
