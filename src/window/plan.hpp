#pragma once

#include <array>
#include <set>
#include <vector>

#include "skypoles/estimators/window.hpp"
#include "statistics/power/power.hpp"

namespace skypoles {

/// A mesh on which the randoms' power is measured in a range of k.
struct WindowLevel {
  Mesh mesh;
  Shells shells;  ///< So fine that a Bessel function changes little across one
};

/// A window's settings, checked and with their defaults.
struct WindowPlan {
  Shells observed;
  std::vector<int> observed_ells;
  std::set<int> orders;             ///< Of the window's multipoles that they need
  std::set<int> wide_angle_orders;  ///< Of those weighted by 1/distance
  bool integral_constraint;
  Shells theory;
  std::vector<double> separations;  ///< In equal steps from 0
  std::vector<WindowLevel> levels;  ///< The first holds the survey twice; the rest fold it
};

inline constexpr std::array kTheoryElls{0, 2, 4};

/// All but the separations and levels, which a periodic box does not have.
WindowPlan plan_axes(const PowerRecipe& power, const WindowSettings& settings);

/// Adds those. `accuracy` is 0 if the measurement has a mesh of the user's choice.
void plan_pairs(WindowPlan& plan, const WindowSettings& settings, const Census& randoms,
                double accuracy);

}  // namespace skypoles
