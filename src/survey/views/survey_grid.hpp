#pragma once

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "core/box.hpp"
#include "core/buffer.hpp"
#include "skypoles/estimators/settings.hpp"
#include "survey/survey.hpp"

namespace skypoles {

/// What correlates two fields at a place: the product of their densities, or the objects that are
/// in both.
enum class Source { clustering, noise };
inline constexpr std::array kSources{Source::clustering, Source::noise};

/// Numbers the fields of some tracers, each with some weightings. After those comes one for each
/// tracer, which weights its objects as the sums that give α do.
struct FieldList {
  int tracers = 1;
  int weightings = 1;

  [[nodiscard]] int size() const { return tracers * weightings; }
  [[nodiscard]] int field(int tracer, int weighting) const { return weighting * tracers + tracer; }
  [[nodiscard]] int tracer(int field) const { return field % tracers; }
  [[nodiscard]] int weighting(int field) const { return field / tracers; }
  [[nodiscard]] int alpha_of(int own) const { return field(tracer(own), weightings); }
};

/// A survey's fields on cells that fill the measurement's box. It repeats with the box, as the
/// modes do. Every rank has all of it, and the same bits however many they are.
class SurveyGrid {
 public:
  /// A number for each cell that holds randoms.
  using OnCells = std::vector<double>;
  using Profiles = std::array<float, kSources.size()>;

  /// Collective. The censuses need their sketches. Refuses factors that differ in sign.
  SurveyGrid(const Crew& crew, const Survey& survey, std::span<const Factor> factors,
             const Box& box, AlphaRule alpha, std::optional<Int3> size = {});

  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] const Int3& size() const { return size_; }
  [[nodiscard]] const FieldList& fields() const { return fields_; }
  [[nodiscard]] double cell_volume() const {
    return box_.volume() / size_[0] / size_[1] / size_[2];
  }
  [[nodiscard]] double cell_side() const { return std::cbrt(cell_volume()); }
  /// The least along any axis.
  [[nodiscard]] double nyquist() const {
    return std::ranges::min(box_.wavevector(size_[0], size_[1], size_[2])) / 2;
  }

  /// Where each filled cell is among all, whose last index is z.
  [[nodiscard]] const std::vector<Index>& cells() const { return cells_; }
  [[nodiscard]] Vec3 position(Index cell, const Vec3& within = {0.5, 0.5, 0.5}) const;
  /// The sum of a field's weights over the randoms.
  [[nodiscard]] const OnCells& weights(int field) const { return weights_[field]; }
  /// The sum of the product of two fields' weights: over distinct pairs for the clustering, and
  /// over single randoms for the noise. That of two tracers is the geometric mean of their own.
  [[nodiscard]] OnCells products(Source source, int first, int second) const;
  /// The product of these fields' weights(), with no random used twice.
  [[nodiscard]] OnCells density_product(std::span<const int> fields) const;

  /// For each source, the mean of the fields' own products, as a multiple of its mean over the box.
  [[nodiscard]] const Profiles& profiles_at(const Vec3& point) const {
    return profiles_[index_of(point)];
  }
  /// The profile is the mean of those two.
  static float mean_of(const Profiles& both) { return (both[0] + both[1]) / 2; }
  [[nodiscard]] float profile_at(const Vec3& point) const { return mean_of(profiles_at(point)); }
  /// That of a uniform survey with the same mean square of the profile.
  [[nodiscard]] double filled_volume() const { return filled_volume_; }
  /// So many points, at equal steps of the profile's running sum from a part of the first.
  [[nodiscard]] std::vector<Vec3> points(Index count, double offset = 0.5) const;
  /// The image of a point that lies in the box.
  [[nodiscard]] Vec3 wrapped(Vec3 point) const {
    for (int axis = 0; axis < 3; ++axis) {
      point[axis] -=
          box_.size[axis] * std::floor((point[axis] - box_.corner[axis]) / box_.size[axis]);
    }
    return point;
  }

 private:
  using Pair = std::pair<int, int>;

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
  void keep_filled(std::span<const Buffer<double>> sums);
  void find_profile();

  Box box_;
  Vec3 inverse_size_;
  FieldList fields_;
  Int3 size_;
  std::vector<Index> cells_;
  std::vector<OnCells> weights_;
  std::map<Pair, OnCells> squares_;  ///< Of one tracer's fields, with the greater first
  std::vector<Profiles> profiles_;
  double filled_volume_ = 0;
};

/// As many randoms of equal weights would have the same shot noise.
inline double effective_count(const Census& randoms) {
  return square(randoms.sums.w) / randoms.sums.w2;
}

}  // namespace skypoles
