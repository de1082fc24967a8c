#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/buffer.hpp"
#include "core/progress.hpp"
#include "parallel/communicator.hpp"

namespace skypoles {

/// Vectors of one size, of which each rank holds a run.
class DealtVectors {
 public:
  /// Is given some of them, one after another.
  using Sink = std::function<void(std::span<const double> vectors)>;

  /// All zeros.
  DealtVectors(const Communicator& comm, Index count, Index size)
      : comm_(comm),
        count_(count),
        size_(size),
        own_(even_part(count, comm.rank(), comm.size())),
        values_(own_.size() * size) {}

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] const Range& own() const { return own_; }
  [[nodiscard]] std::span<double> operator[](Index vector) {
    return {values_.at((vector - own_.begin) * size_), static_cast<std::size_t>(size_)};
  }

  // The rest are collective.
  /// Takes away their mean. That keeps a large one from costing their products precision.
  void centre();
  /// Once they are centred, for each: the mean over its entries of the squared distance from the
  /// other vectors' mean, in units of their variance. It is near 1 for an ordinary one.
  [[nodiscard]] std::vector<double> scores() const;
  /// Gives every rank's sink all of them in turn.
  void for_each_batch(const Sink& sink, const Progress& progress) const;

 private:
  Communicator comm_;
  Index count_;
  Index size_;
  Range own_;
  Buffer<double> values_;
};

/// Enough for BLAS to run near its peak.
inline constexpr Index kVectorsAtOnce = 384;

/// Those whose log score is more than `threshold` robust standard deviations above the median.
std::vector<Index> find_outliers(std::span<const double> scores, double threshold);

/// What unbiases the inverse of a sample covariance (Hartlap et al. 2007). It needs vectors ≥ size
/// + 3.
double hartlap_factor(Index vectors, Index size);

/// What multiplies the covariance of fitted parameters to allow for the noise in that inverse (m1
/// of Percival et al. 2014). It needs vectors ≥ size + 5.
double percival_factor(Index vectors, Index size, Index parameters);

}  // namespace skypoles
