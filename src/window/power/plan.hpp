#pragma once

#include <array>
#include <vector>

#include "form/form.hpp"
#include "skypoles/estimators/window.hpp"
#include "survey/views/randoms_pairs.hpp"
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
  Form form;
  Shells theory;
  std::vector<int> theory_ells;
  bool wide_angle;
  Constraint constraint;
  std::vector<std::vector<std::vector<Coupling>>> couplings{};  ///< [multipole][theory's]
  PairsRequest pairs{};                                         ///< What those need
};

/// All that a periodic box needs.
WindowPlan plan_axes(const Form& form, const Shells& shells, const WindowSettings& settings);

/// Adds the rest. `accuracy` is 0 if the measurement has a mesh of the user's choice.
void plan_pairs(WindowPlan& plan, const WindowSettings& settings, const Census& first,
                const Census& second, double accuracy);

}  // namespace skypoles
