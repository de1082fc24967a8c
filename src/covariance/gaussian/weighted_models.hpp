#pragma once

#include <map>

#include "covariance/gaussian/cap_model.hpp"
#include "covariance/gaussian/gaussian.hpp"

namespace skypoles::gaussian {

/// A cap's model for each pair of its statistics' weights. Modes with the weights a and b are
/// correlated as two modes with the weight √(a b) are. The clustering is taken to be the same for
/// all, so they differ in their profiles, their I22 and their shot noise.
class WeightedModels {
 public:
  /// `first` is that of the cap's first weight. What both refer to must outlive it.
  WeightedModels(const Cap& cap, const CapModel& first) : cap_(cap), first_(first) {}

  /// Collective. It reads the randoms, the first time.
  CapModel operator()(Index a, Index b);

 private:
  struct Own {
    SurveyGrid grid;
    PowerModel power;
    double i22;
  };

  [[nodiscard]] Own make(Index a, Index b) const;

  const Cap& cap_;
  CapModel first_;
  std::map<std::pair<Index, Index>, Own> made_;
};

/// Collective. The grid of a tracer's randoms, with the geometric mean of two of the cap's weights.
SurveyGrid grid_between(const Crew& crew, const Cap& cap, Index tracer,
                        std::pair<Index, Index> weights, std::optional<Int3> size);

}  // namespace skypoles::gaussian
