#pragma once

#include <map>
#include <optional>
#include <vector>

#include "covariance/gaussian/exact/sight_nodes.hpp"
#include "covariance/gaussian/power_model.hpp"
#include "fft/modes.hpp"

namespace skypoles::gaussian {

/// The transforms of some profiles, each split among the sight nodes. Every rank has them all.
class NodeWaves {
 public:
  struct Profile {
    SurveyGrid::OnCells parts;
    bool is_sharp;  ///< The cells' blur is taken out. Clustering has soft edges of its own.
  };
  /// Where a wavevector's are. Those of its negative may stand for them, with the other sign.
  struct Place {
    Index mode;
    float sign;  ///< Of the imaginary parts
  };

  /// Collective.
  NodeWaves(const Crew& crew, const SurveyGrid& grid, const SightNodes& nodes, double kmax,
            const std::vector<Profile>& profiles);

  [[nodiscard]] const ModeSet& modes() const { return modes_; }
  /// Of one of the box's modes, unless it is beyond them.
  [[nodiscard]] std::optional<Place> find(const Vec3& q) const {
    Index index = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const double place = q[axis] * periods_[axis] + (reach_[axis] + 0.5);
      if (place < 0 || place >= 2 * reach_[axis] + 1) return std::nullopt;
      index = index * (2 * reach_[axis] + 1) + static_cast<Index>(place);
    }
    const int number = numbers_[index];
    if (number == 0) return std::nullopt;
    return Place{std::abs(number) - 1, number < 0 ? -1.F : 1.F};
  }
  /// [real or imaginary][node], for this profile and then the next ones.
  [[nodiscard]] const float* at(Index mode, Index profile) const {
    return values_.at((mode * profiles_ + profile) * 2 * nodes_);
  }
  /// Of the whole profile.
  [[nodiscard]] std::complex<double> total(Index mode, Index profile) const;

 private:
  void number_modes();

  ModeSet modes_;
  Vec3 periods_;  ///< In a unit of k
  Int3 reach_;
  std::vector<int> numbers_;  ///< For a block of modes: the place from 1, with its sign, or 0
  Index nodes_;
  Index profiles_;
  Buffer<float> values_;
};

/// What correlates any two of a survey's modes. Both sources of a pair of fields stand together.
class SurveyWaves {
 public:
  /// Collective. For multipoles up to an order, in shells up to a width.
  SurveyWaves(const Crew& crew, const SurveyGrid& grid, int order, bool has_odd, double width);

  [[nodiscard]] const SightNodes& nodes() const { return nodes_; }
  /// Of the pairs of fields, for the difference between two modes.
  [[nodiscard]] const NodeWaves& shifts() const { return shifts_; }
  /// Of the pairs with one of α's fields, and of the densities, for the modes that α changes.
  [[nodiscard]] const NodeWaves& longest() const { return longest_; }

  /// Among whichever of those has it.
  [[nodiscard]] Index profile(int first, int second) const {
    return pairs_[first * (fields_.size() + fields_.tracers) + second];
  }
  /// Its weights' transform, over the sum of those that give α.
  [[nodiscard]] static Index density(int field) { return field; }
  /// The square root of about the size of the shifts' waves, which is nowhere far below any.
  [[nodiscard]] float root_size(Index mode) const { return root_sizes_[mode]; }

  /// Between two tracers, in each of some shells whose modes are few enough to matter.
  [[nodiscard]] std::vector<PowerModel::Mixing> mixing(int first, int second,
                                                       const Shells& shells) const;

 private:
  /// Those with one of α's fields, or those with none. It numbers them.
  std::vector<NodeWaves::Profile> profiles(const SurveyGrid& grid, bool with_alpha);
  [[nodiscard]] double kept_by_alpha(int first, int second, const Vec3& q) const;

  FieldList fields_;
  SightNodes nodes_;
  std::vector<Index> pairs_;
  NodeWaves shifts_;
  NodeWaves longest_;
  std::vector<float> root_sizes_;
  std::vector<double> alpha_scales_;  ///< For each source, of [field][field], as mixing() needs
};

}  // namespace skypoles::gaussian
