#pragma once

#include <span>

#include "catalog/scan/census.hpp"

namespace skypoles {

struct ValueRange {
  double low;
  double high;
  bool is_finite;  ///< Of every value. If it is false, the limits mean nothing.
};

ValueRange range_of(std::span<const double> values);

/// What a census takes from a few objects.
struct RunTally {
  static constexpr Index kLongest = 256;

  WeightSums sums;
  Extent extent;
  double nearest2;  ///< The least square of a distance
  Digest digest;
  bool is_surely_sound;  ///< Every number is finite, and no object is at the origin
};

RunTally tally_run(std::span<const Object> objects);

}  // namespace skypoles
