#pragma once

#include "catalog/census.hpp"
#include "skypoles/estimators/settings.hpp"

namespace skypoles {

/// The numbers that the estimators need beside the fields. a is the signed weight.
struct SurveySums {
  double alpha = 0;
  double i22 = 0;
  double i33 = 0;
  double a2 = 0;           ///< Σ a²
  double a3 = 0;           ///< Σ a³
  double expected_a2 = 0;  ///< Its mean, were the data drawn like the randoms

  SurveySums(const WeightSums& data, const WeightSums& randoms, AlphaRule rule)
      : alpha(rule == AlphaRule::total ? data.w / randoms.w : data.c / randoms.c),
        i22(alpha * randoms.c_nbar_f2),
        i33(alpha * randoms.c_nbar2_f3),
        a2(data.w2 + alpha * alpha * randoms.w2),
        a3(data.w3 - alpha * alpha * alpha * randoms.w3),
        expected_a2(alpha * (1 + alpha) * randoms.w2) {}
};

}  // namespace skypoles
