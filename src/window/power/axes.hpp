#pragma once

#include <span>
#include <vector>

#include "core/maths/bessel.hpp"
#include "observable/matrix.hpp"
#include "survey/workplace.hpp"
#include "window/power/plan.hpp"

namespace skypoles {

/// Modes of one observed bin with nearly the same |q|.
struct ModeGroup {
  double k = 0;
  double share = 1;      ///< Of the bin's modes
  Bessels anisotropy{};  ///< For each order p, the mean of Lp(q̂·x̂) over them and the survey
};

struct ObservedBin {
  int shell = 0;
  Index modes = 0;
  double k = 0;
  std::vector<ModeGroup> groups{};
};

/// Collective. Those that hold modes, in groups no wider than `widest`. `directions` are the mean
/// harmonics of the survey's lines of sight.
std::vector<ObservedBin> observed_bins(const Workplace& place, const Shells& shells,
                                       const Moments& directions, double widest);

/// [theory's multipole][theory's bin]
using Correlations = std::vector<std::vector<double>>;

/// ∫ k² jL(k s) dk / 2π² over each theory bin. They are equally wide.
Correlations theory_correlations(const WindowPlan& plan, double s);

/// With its labels alone.
Matrix blank_window(const WindowPlan& plan, std::span<const ObservedBin> bins, double i22);

}  // namespace skypoles
