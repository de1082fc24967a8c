#pragma once

#include <vector>

#include "observable/spectrum.hpp"
#include "parallel/communicator.hpp"

namespace skypoles {

/// The mean of observables that the ranks read between them: their values, shot noise,
/// normalisation and redshift.
class ObservableMean {
 public:
  /// Every rank has the same `first`, whose spectra and multipoles are those of the mean.
  explicit ObservableMean(Observable first) : first_(std::move(first)) {}

  /// Refuses other bins.
  void add(const Observable& next);
  /// Collective. Of so many in all.
  [[nodiscard]] Observable mean(const Communicator& comm, Index count) const;

 private:
  Observable first_;
  std::vector<double> excesses_;  ///< Over the first's numbers
};

}  // namespace skypoles
