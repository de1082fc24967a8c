#pragma once

#include <optional>
#include <string>
#include <vector>

#include "survey/cache.hpp"
#include "survey/geometry.hpp"
#include "survey/survey.hpp"
#include "survey/survey_sums.hpp"

namespace skypoles {

/// What one tracer's fields are made from.
struct TracerData {
  Scanned data;
  /// The shifted randoms, or else the randoms. A periodic box may have neither.
  std::optional<Scanned> subtracted;
  bool is_shifted = false;
};

/// What every step of a measurement works with. All must outlive it.
struct Workplace {
  Crew crew;
  const Geometry& geometry;
  const Survey& survey;
  double memory;  ///< For each rank, in bytes
  const Cache& cache;
  const Observer& observer;
  StageTimer& timer;

  /// This rank's share of the box's.
  [[nodiscard]] ModeSet own_modes(double kmax) const {
    return {geometry.box, kmax, crew.comm.rank(), crew.comm.size()};
  }
};

/// What something takes on the fullest rank, in bytes, if it takes as little as it can.
struct MemoryUse {
  double peak = 0;
  double kept = 0;  ///< The part of that which stays once it is made
};

/// A sum whose time grows so fast with the job that it is worked out beforehand.
struct DirectSum {
  std::string what;
  std::string remedy;
  double core_seconds;
};

/// What a step will take. Bytes are those of the fullest rank.
struct Forecast {
  double bytes = 0;                ///< At its peak, beside the fields
  double bytes_before_fields = 0;  ///< While it prepares, when there are none
  Index passes = 0;                ///< Over a catalogue
  std::vector<DirectSum> direct_sums{};
  StageEfforts effort{};

  /// Adds a step that comes before or after this one.
  void include(const Forecast& other) {
    bytes = std::max(bytes, other.bytes);
    bytes_before_fields = std::max(bytes_before_fields, other.bytes_before_fields);
    passes = std::max(passes, other.passes);
    direct_sums.insert(direct_sums.end(), other.direct_sums.begin(), other.direct_sums.end());
    effort += other.effort;
  }
};

}  // namespace skypoles
