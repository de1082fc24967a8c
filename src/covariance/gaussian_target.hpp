#pragma once

#include "covariance/dealt_matrix.hpp"
#include "covariance/request.hpp"
#include "covariance/result_vectors.hpp"

namespace skypoles {

/// Collective. Adds the Gaussian covariance of each suite's selection, from the mean of its
/// results, with zeros between the suites. Results that were joined from caps take each cap's own
/// spectra and randoms. A suite without a power spectrum takes another's clustering.
void add_gaussian_covariance(const Communicator& comm, const CovarianceRequest& request,
                             const JoinedVectors& results, const Observer& observer,
                             DealtMatrix& matrix);

/// About what one suite's takes beside the matrix.
double gaussian_bytes(const Result& result, const Selection& selection);
double gaussian_seconds(const ResultVectors& results);

}  // namespace skypoles
