#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "skypoles/estimators/settings.hpp"
#include "survey/survey.hpp"

namespace skypoles {

/// Where a survey's clustering and its shot noise come from, on cells that fill the measurement's
/// box. It repeats with the box, as the modes do.
class SurveyGrid {
 public:
  /// The square of the weighted density, and the density of squared weights. Each integrates to 1.
  using Profiles = std::array<float, 2>;

  struct Cell {
    Index index;
    double weight;   ///< Σ c f of its randoms
    double squares;  ///< Σ (c f)²
    double counted;  ///< Their part in the sum that gives α
  };

  /// Collective, on a team of one rank. The census needs its sketch.
  SurveyGrid(const Crew& crew, const Scanned& randoms, const Box& box, AlphaRule alpha,
             std::optional<Int3> size = {});

  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] const Int3& size() const { return size_; }
  [[nodiscard]] const Extent& extent() const { return extent_; }
  [[nodiscard]] double cell_volume() const {
    return box_.volume() / size_[0] / size_[1] / size_[2];
  }
  [[nodiscard]] double cell_side() const { return std::cbrt(cell_volume()); }

  /// The least along any axis.
  [[nodiscard]] double nyquist() const {
    return std::ranges::min(box_.wavevector(size_[0], size_[1], size_[2])) / 2;
  }
  /// Those that hold randoms.
  [[nodiscard]] const std::vector<Cell>& cells() const { return cells_; }

  /// What the profiles were divided by: ∫ρ², and Σ (c f)².
  [[nodiscard]] const std::array<double, 2>& totals() const { return totals_; }
  [[nodiscard]] const Profiles& profiles(const Cell& cell) const { return profiles_[cell.index]; }
  [[nodiscard]] Vec3 position(const Cell& cell, const Vec3& within = {0.5, 0.5, 0.5}) const;

  /// The image of a point that lies in the box.
  [[nodiscard]] Vec3 wrapped(Vec3 point) const {
    for (int axis = 0; axis < 3; ++axis) {
      point[axis] -=
          box_.size[axis] * std::floor((point[axis] - box_.corner[axis]) / box_.size[axis]);
    }
    return point;
  }

  [[nodiscard]] const Profiles& at(const Vec3& point) const { return profiles_[index_of(point)]; }

 private:
  [[nodiscard]] Index index_of(const Vec3& point) const {
    constexpr double kManyBoxes = 1024;  // So that truncation rounds down
    Index index = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const double boxes = (point[axis] - box_.corner[axis]) * inverse_size_[axis] + kManyBoxes;
      const double within = boxes - static_cast<double>(static_cast<Index>(boxes));
      index = index * size_[axis] + static_cast<Index>(within * size_[axis]);
    }
    return index;
  }

  void find_profiles();

  Box box_;
  Vec3 inverse_size_;
  Extent extent_;
  Int3 size_;
  std::vector<Cell> cells_;
  std::vector<Profiles> profiles_;
  std::array<double, 2> totals_{};
};

/// As many randoms of equal weights would have the same shot noise.
inline double effective_count(const Census& randoms) {
  return square(randoms.sums.w) / randoms.sums.w2;
}

}  // namespace skypoles
