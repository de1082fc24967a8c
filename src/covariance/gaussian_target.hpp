#pragma once

#include "covariance/request.hpp"

namespace skypoles {

/// The Gaussian covariance of a selection from the mean of the request's results. Results that were
/// joined from caps take each cap's own spectra and randoms.
SymmetricMatrix gaussian_covariance(const CovarianceRequest& request, const Selection& selection,
                                    const Observer& observer);

/// About what that takes beside the matrix.
double gaussian_bytes(const Result& result, const Selection& selection);

}  // namespace skypoles
