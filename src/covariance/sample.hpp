#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "core/progress.hpp"
#include "covariance/symmetric_matrix.hpp"

namespace skypoles {

/// The mean and covariance of some vectors, and how far each lies from the rest.
struct SampleStatistics {
  std::vector<double> mean;
  SymmetricMatrix covariance;  ///< Divided by the number of vectors less one
  /// For each vector, the mean over its entries of the squared distance from the other vectors'
  /// mean, in units of their variance. It is near 1 for an ordinary one.
  std::vector<double> scores;
};

/// Puts a vector in `values`.
using VectorSource = std::function<void(Index vector, std::span<double> values)>;

/// Reads each vector twice and holds only a few at a time. Centring them before they are multiplied
/// keeps a large mean from costing precision.
SampleStatistics sample_statistics(Index vectors, Index size, const VectorSource& source,
                                   const Progress& progress);

double sample_bytes(Index size);

/// Those whose log score is more than `threshold` robust standard deviations above the median.
std::vector<Index> find_outliers(std::span<const double> scores, double threshold);

/// What unbiases the inverse of a sample covariance (Hartlap et al. 2007). It needs vectors ≥ size
/// + 3.
double hartlap_factor(Index vectors, Index size);

/// What a message calls an entry.
using EntryName = std::function<std::string(Index entry)>;

/// Turns a covariance into its correlation, and returns 1/σ of each entry.
std::vector<double> make_correlation(SymmetricMatrix& matrix, const EntryName& name);

/// Turns that into the inverse of the covariance, times the Hartlap factor.
void make_precision(SymmetricMatrix& matrix, std::vector<double> scales, Index vectors,
                    const EntryName& name);

/// What multiplies the covariance of fitted parameters to allow for the noise in that inverse (m1
/// of Percival et al. 2014). It needs vectors ≥ size + 5.
double percival_factor(Index vectors, Index size, Index parameters);

}  // namespace skypoles
