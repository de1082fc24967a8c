#pragma once

#include "covariance/result_vectors.hpp"

namespace skypoles {

struct CovariancePlan {
  Index entries;
  double bytes;  ///< On the fullest rank
  double core_seconds;
};

/// Refuses too few results for the method.
void check_mocks(const CovarianceRequest& request);

/// What a covariance would take on so many ranks, with a compression to so many parameters. Refuses
/// one that has too few mocks for its entries, or too little memory.
CovariancePlan plan_covariance(const CovarianceRequest& request, const JoinedVectors& results,
                               Index compressed, int ranks);

}  // namespace skypoles
