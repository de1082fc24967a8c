#pragma once

#include "covariance/request.hpp"
#include "covariance/result_vectors.hpp"

namespace skypoles {

/// The Gaussian covariance of each suite's selection, from the mean of its results, with zeros
/// between the suites. Results that were joined from caps take each cap's own spectra and randoms.
/// A suite without a power spectrum takes another's clustering.
SymmetricMatrix gaussian_covariance(const CovarianceRequest& request, const JoinedVectors& results,
                                    const Observer& observer);

/// About what one suite's takes beside the matrix.
double gaussian_bytes(const Result& result, const Selection& selection);
double gaussian_seconds(const CovarianceRequest& request, const ResultVectors& results);

}  // namespace skypoles
