#pragma once

#include <array>
#include <vector>

#include "covariance/gaussian/cap_model.hpp"
#include "covariance/gaussian/contribution.hpp"

namespace skypoles::gaussian {

/// Shifts Δ between modes, in a random order, each as often as the 3/2 power of its waves' size.
class ShiftList {
 public:
  /// No run is longer.
  static constexpr Index kLongestRun = 4096;

  explicit ShiftList(const SurveyWaves& waves);

  /// Where a run may start.
  [[nodiscard]] Index starts() const { return count_of(axes_[0]) - kLongestRun; }
  [[nodiscard]] std::array<const float*, 3> from(Index start) const {
    return {&axes_[0][start], &axes_[1][start], &axes_[2][start]};
  }
  /// With no rounding.
  [[nodiscard]] Vec3 operator[](Index i) const;
  /// The sum of that power over all the shifts.
  [[nodiscard]] double total() const { return total_; }

 private:
  Vec3 steps_;
  std::array<std::vector<float>, 3> axes_;
  double total_ = 0;
};

/// A survey's Gaussian covariance within one block, as [member][member], where each leg goes with
/// one of the other entry's. It is the sum over all pairs of the bin's own products of modes,
/// estimated from about so many, with no other approximation than the profiles' own.
std::vector<double> sampled_covariance(const CapModel& model, const ShiftList& shifts,
                                       const BinBlock& block, Index draws, Index seed);

}  // namespace skypoles::gaussian
