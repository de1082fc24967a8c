#pragma once

#include <algorithm>
#include <optional>

#include "core/curve.hpp"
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

/// Collective. Without an area, it is found from how often two randoms share a small patch of sky.
DensityEstimate estimate_density(const Communicator& comm, const Catalog& data,
                                 const Catalog& randoms, std::optional<double> area);

}  // namespace skypoles
