#pragma once

#include <array>
#include <set>
#include <vector>

#include "skypoles/estimators/window.hpp"
#include "statistics/power/power.hpp"
#include "survey/views/randoms_fields.hpp"
#include "window/power/pair_weight.hpp"

namespace skypoles {

/// The two fields of a power spectrum. The first carries the multipole.
struct TracerPair {
  std::array<int, 2> tracers;
  double alphas;  ///< Their product
  double i22;

  [[nodiscard]] bool is_cross() const { return tracers[0] != tracers[1]; }
};

enum class Constraint { none, global, radial };

/// A window's settings, checked and with their defaults.
struct WindowPlan {
  Shells observed;
  std::vector<MultipoleSpec> multipoles;
  Shells theory;
  std::vector<int> theory_ells;
  bool wide_angle;
  Constraint constraint;
  double theta_cut;                                             ///< In degrees
  std::vector<std::vector<std::vector<Coupling>>> couplings{};  ///< [multipole][theory's]
  /// Of the window's multipoles that those need, by the power of 1/distance that weights them.
  std::array<std::set<int>, kOpeningPowers> orders{};
  std::vector<double> separations{};  ///< In equal steps from 0
  /// The first holds the survey twice, and the rest fold it. Their shells are so fine that a Bessel
  /// function changes little across one.
  std::vector<WindowLevel> levels{};
};

/// All that a periodic box needs.
WindowPlan plan_axes(const PowerRecipe& power, const WindowSettings& settings,
                     const TracerPair& pair);

/// Adds the rest. `accuracy` is 0 if the measurement has a mesh of the user's choice.
void plan_pairs(WindowPlan& plan, const WindowSettings& settings, const Extent& extent,
                Index randoms, double accuracy);

}  // namespace skypoles
