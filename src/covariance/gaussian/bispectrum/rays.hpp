#pragma once

#include <array>
#include <vector>

#include "survey/views/survey_grid.hpp"

namespace skypoles::gaussian {

/// Stretches of a line through a point, by their signed distance from it. They lengthen with that
/// distance, and end where the line has crossed the box so often that it samples it evenly.
std::vector<double> stretch_edges(const SurveyGrid& grid);

/// A line through a point.
struct Ray {
  Vec3 point;
  Vec3 direction;

  /// Each profile's mean on each stretch, as a multiple of its mean over the box, less 1.
  std::array<std::vector<double>, 2> excess{};

  void follow(const SurveyGrid& grid, const std::vector<double>& edges);

  /// The mean of both profiles with these weights on the stretches, as a multiple of the box's.
  [[nodiscard]] double mean(const std::vector<double>& weights) const;
};

/// Lines through one point, along the sides of a triangle.
struct Junction {
  std::vector<Ray> rays;
  double volume;  ///< That the point stands for
};

enum class Shape { flat, equilateral };

/// About `count` junctions, in all directions, that integrate the product of three rays' means over
/// space. They are picked for these weights on the stretches, of which few lie beyond `margin`. A
/// flat triangle's has one ray.
std::vector<Junction> pick_junctions(const Crew& crew, const SurveyGrid& grid, Shape shape,
                                     const std::vector<double>& weights, double margin,
                                     Index count);

}  // namespace skypoles::gaussian
