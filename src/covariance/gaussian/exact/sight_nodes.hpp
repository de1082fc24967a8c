#pragma once

#include <vector>

#include "survey/views/survey_grid.hpp"

namespace skypoles::gaussian {

/// A few of a survey's lines of sight, between which any low polynomial of the direction can be
/// interpolated over its footprint. A narrow survey needs few.
class SightNodes {
 public:
  /// Their number is a multiple of this. The spare ones have no share.
  static constexpr Index kLanes = 8;

  /// For even polynomials up to an even order, and perhaps the odd ones too.
  SightNodes(const SurveyGrid& grid, int order, bool has_odd);

  [[nodiscard]] Index size() const { return count_of(directions_); }
  [[nodiscard]] const std::vector<Vec3>& directions() const { return directions_; }
  /// The same as [axis][node].
  [[nodiscard]] const float* axes() const { return axes_.data(); }
  /// A node's weight in each filled cell. A cell's add to 1.
  [[nodiscard]] const std::vector<float>& shares(Index node) const { return shares_[node]; }

 private:
  [[nodiscard]] double likeness(const Vec3& a, const Vec3& b) const;
  void pick(const std::vector<Vec3>& points);
  void find_shares(const SurveyGrid& grid);

  int order_;
  bool has_odd_;
  std::vector<Vec3> directions_;
  std::vector<float> axes_;
  std::vector<std::vector<float>> shares_;  ///< Empty for a spare node
};

}  // namespace skypoles::gaussian
