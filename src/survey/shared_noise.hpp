#pragma once

#include <array>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include "survey/common_objects.hpp"

namespace skypoles {

/// The objects that two tracers share, of their data and of what is subtracted from that. The
/// functions that take catalogues are collective.
class SharedObjects {
 public:
  /// All of the place must outlive it. `ells` are the orders of the sums' moments.
  SharedObjects(Workplace place, std::set<int> ells);

  /// With so many bytes to spare. The part of the randoms is kept for the next call, unless they
  /// are shifted.
  void find(std::span<const TracerData> tracers, std::span<const SurveySums> sums, double memory);

  [[nodiscard]] bool are_none() const { return objects_ == 0; }

  /// In `a2` and `a2_moments`, the sums of a1 a2. In `a3` and `a3_moments`, those of a1² a2, or of
  /// a1 a2² if the second tracer is on two of three sides.
  [[nodiscard]] SurveySums sums(int sides_of_second = 1) const;

  /// This rank's, weighted by a1 a2, if the job makes the fields G. They can be taken once.
  std::vector<Object> take_objects() { return std::move(weighted_); }

  /// What a rank needs beside the fields, if so many objects prove to be shared.
  static double most_bytes(const Workplace& place, Index objects);

 private:
  /// Of one pair of catalogues, with the weights c·f.
  struct Part {
    Index objects = 0;
    std::array<Moments, 3> moments{};  ///< Of w1 w2, w1² w2 and w1 w2²
    std::vector<CommonObject> own{};
  };

  [[nodiscard]] Part part_of(const Scanned& first, const Scanned& second, double memory) const;
  void add(const Part& part, double first_factor, double second_factor);

  Workplace place_;
  std::set<int> ells_;
  std::optional<Part> of_randoms_;
  Index objects_ = 0;
  Index most_objects_ = 0;  ///< That the last tracers could share
  std::array<Moments, 3> moments_;
  std::vector<Object> weighted_;
};

}  // namespace skypoles
