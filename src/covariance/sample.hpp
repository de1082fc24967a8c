#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/progress.hpp"

namespace skypoles {

/// The mean of some vectors, and how far each lies from the rest.
struct SampleStatistics {
  std::vector<double> mean;

  /// For each vector, the mean over its entries of the squared distance from the other vectors'
  /// mean, in units of their variance. It is near 1 for an ordinary one.
  std::vector<double> scores;
};

/// Puts a vector in `values`.
using VectorSource = std::function<void(Index vector, std::span<double> values)>;

/// Is given some of the vectors, less their mean, one after another.
using DeviationSink = std::function<void(std::span<const double> deviations)>;

/// Enough for BLAS to run near its peak.
inline constexpr Index kVectorsAtOnce = 384;

/// Reads each vector twice and holds only a few at a time. Centring them before they are multiplied
/// keeps a large mean from costing precision.
SampleStatistics sample_statistics(Index vectors, Index size, const VectorSource& source,
                                   const DeviationSink& sink, const Progress& progress);

/// Those whose log score is more than `threshold` robust standard deviations above the median.
std::vector<Index> find_outliers(std::span<const double> scores, double threshold);

/// What unbiases the inverse of a sample covariance (Hartlap et al. 2007). It needs vectors ≥ size
/// + 3.
double hartlap_factor(Index vectors, Index size);

/// What multiplies the covariance of fitted parameters to allow for the noise in that inverse (m1
/// of Percival et al. 2014). It needs vectors ≥ size + 5.
double percival_factor(Index vectors, Index size, Index parameters);

}  // namespace skypoles
