#pragma once

#include <vector>

#include "survey/workplace.hpp"

namespace skypoles {

/// A tracer's randoms as thin spherical shells. They fall into a few thick slices, and the shells
/// of a slice have the same footprint on the sky.
struct ShellModel {
  static constexpr int kSlices = 8;

  struct Shell {
    double weight = 0;       ///< Σ w
    double mean_weight = 0;  ///< The sum that sets α
    double noise = 0;        ///< Σ w²
    int slice = 0;
  };
  struct Sample {
    Vec3 direction;
    double weight;
    double slice;
  };

  Index first;  ///< Shell i is (first + i + ½) widths away
  double width;
  std::vector<Shell> shells{};
  /// Three disjoint samples of the randoms, on every rank. The first is the smallest.
  std::array<std::vector<Sample>, 3> samples{};

  /// Collective.
  ShellModel(const Communicator& comm, const Scanned& randoms, double shell_width, AlphaRule alpha);

  [[nodiscard]] double radius(Index shell) const {
    return (static_cast<double>(first + shell) + 0.5) * width;
  }
};

inline constexpr Index kChords = 48;  ///< In equal steps from 0; h is linear between them
inline constexpr Index kRings = ShellModel::kSlices * kChords;  ///< [slice][chord]

/// How one tracer's footprint looks from the points of another's. Let h be a slice's density on the
/// sky, averaged round a ring about such a point, as a function of the ring's chord.
struct RingMoments {
  double chord_step;
  std::vector<double> means;     ///< Of h: [the point's slice][ring]
  std::vector<double> products;  ///< Of h h′: [the point's slice][ring][ring]

  /// Collective.
  RingMoments(const Crew& crew, const ShellModel& centres, const ShellModel& around,
              const Progress& progress);
};

}  // namespace skypoles
