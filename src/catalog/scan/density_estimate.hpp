#pragma once

#include <algorithm>
#include <optional>

#include "core/maths/curve.hpp"
#include "parallel/communicator.hpp"
#include "skypoles/catalog/catalog.hpp"

namespace skypoles {

/// The galaxies' expected density by distance, as the randoms trace it.
struct DensityEstimate {
  Curve by_distance;
  double area;  ///< In steradians

  [[nodiscard]] double operator()(double distance) const {
    return by_distance(std::clamp(distance, by_distance.first_x(), by_distance.last_x()));
  }
};

/// Collective. The area is in square degrees. Without one, it is found from how often two randoms
/// share a small patch of sky.
DensityEstimate estimate_density(const Communicator& comm, const Catalog& data,
                                 const Catalog& randoms, std::optional<double> square_degrees);

/// Collective. The α that scales randoms to their own n̄, over an area in square degrees, or else
/// over the one that they show.
double alpha_from_density(const Communicator& comm, const Catalog& randoms,
                          std::optional<double> square_degrees);

}  // namespace skypoles
