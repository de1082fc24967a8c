#include "window/plan.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/refuse.hpp"

namespace skypoles {
namespace {

/// A level is used up to this part of its Nyquist wavenumber.
constexpr double kUsedBand = 0.8;

Shells equal_shells(double kmin, double kmax, double width) {
  const double count = std::min(std::ceil((kmax - kmin) / width), 2e5);
  std::vector<double> edges(static_cast<Index>(count) + 1);
  for (Index i = 0; i < count_of(edges); ++i) {
    edges[i] = std::lerp(kmin, kmax, static_cast<double>(i) / count);
  }
  return Shells(std::move(edges));
}

Shells theory_shells(const Shells& observed, const WindowSettings& settings) {
  constexpr double kMostTheoryBins = 10000;
  const double kmax = settings.kmax.value_or(std::max(0.5, 2.5 * observed.kmax()));
  if (!(kmax >= observed.kmax() && kmax <= 100 * observed.kmax() + 1)) {
    refuse("window.kmax must be from power.kmax to 100 times that, not {}", kmax);
  }
  double narrowest = kmax;
  for (int shell = 0; shell < observed.size(); ++shell) {
    narrowest = std::min(narrowest, observed.upper(shell) - observed.lower(shell));
  }
  const double dk = settings.dk.value_or(std::max(narrowest / 10, kmax / 2000));
  if (!(dk > 0 && dk <= kmax && kmax / dk <= kMostTheoryBins)) {
    refuse("window.dk must make from 1 to {} bins, and {} does not", kMostTheoryBins, dk);
  }
  return Shells::linear(0, kmax, dk);
}

/// No two randoms are further apart.
double diameter_of(const Extent& extent) { return length(extent.size()); }

WindowLevel unfolded_level(const Extent& extent, int points, double top) {
  const double diameter = diameter_of(extent);
  Vec3 sides = extent.size();
  for (double& side : sides) side += diameter;
  // Only a corner of this box is filled, which makes a finer mesh as cheap.
  const double cell =
      std::max(std::ranges::max(sides) / (points * 4.0 / 3), kUsedBand * std::numbers::pi / top);
  Int3 size{};
  for (int axis = 0; axis < 3; ++axis) {
    size[axis] = smooth_size(static_cast<int>(std::ceil(sides[axis] / cell)), 8);
    sides[axis] = size[axis] * cell;
  }
  const Mesh mesh{Box::around(extent.centre(), sides), size};
  return {mesh, equal_shells(0, kUsedBand * std::numbers::pi / cell, 0.05 / diameter)};
}

std::vector<WindowLevel> plan_levels(const Extent& extent, int points, double top) {
  constexpr double kLeastFundamentals = 10;  // Below which a folded box has too few modes
  std::vector<WindowLevel> levels{unfolded_level(extent, points, top)};
  const double reach = kUsedBand * points / 2;
  const double span = top / levels[0].shells.kmax();
  const double count = std::ceil(std::log(span) / std::log(reach / kLeastFundamentals) - 1e-6);
  for (int level = 0; level < count; ++level) {
    const double kmin = levels.back().shells.kmax();
    const double kmax = kmin * std::pow(span, 1 / count);
    const double side = reach * kTwoPi / kmax;
    const Mesh mesh{
        .box = {{side, side, side}, {}}, .size = {points, points, points}, .folded = true};
    levels.push_back({mesh, equal_shells(kmin, kmax, 0.5 / diameter_of(extent))});
  }
  return levels;
}

/// The window's own power falls as k⁻⁴, so its aliases are weak. Those of the shot noise are known.
void lighten(WindowLevel& level) {
  level.mesh.order = 2;
  level.mesh.interlacing = level.mesh.folded ? 1 : 2;
}

/// The orders up to kMaxEll that couple an observed multipole to a theory's.
void add_couplings(int ell, int theory_ell, std::set<int>& orders) {
  for (int order = std::abs(ell - theory_ell); order <= std::min(ell + theory_ell, kMaxEll);
       order += 2) {
    orders.insert(order);
  }
}

}  // namespace

WindowPlan plan_axes(const PowerRecipe& power, const WindowSettings& settings) {
  if (power.midpoint) refuse("a window is for a power spectrum with line-of-sight = endpoint");
  WindowPlan plan{power.shells,
                  {},
                  {0},
                  {},
                  settings.integral_constraint,
                  theory_shells(power.shells, settings),
                  {},
                  {}};
  for (const MultipoleSpec& multipole : power.multipoles) {
    if (multipole.terms.size() > 1) {
      refuse("power.multipoles: there is no window for the split estimator {}", multipole.name);
    }
    plan.observed_ells.push_back(multipole.ell);
  }
  std::vector<int> ells = plan.observed_ells;
  ells.push_back(0);  // The integral constraint needs the monopole
  for (const int ell : ells) {
    for (const int theory_ell : kTheoryElls) add_couplings(ell, theory_ell, plan.orders);
    for (int odd = 1; odd <= 5 && settings.wide_angle; odd += 2) {
      add_couplings(ell, odd, plan.wide_angle_orders);
    }
  }
  const double entries = 3.0 * plan.theory.size() * plan.observed.size() *
                         static_cast<double>(plan.observed_ells.size());
  if (entries > 1e8) {
    refuse("the window matrix would have {:.3g} entries, and the limit is 1e8; raise window.dk",
           entries);
  }
  return plan;
}

void plan_pairs(WindowPlan& plan, const WindowSettings& settings, const Census& randoms,
                double accuracy) {
  const int points = settings.mesh.value_or(randoms.objects > 5000000 ? 192 : 128);
  if (points < 32 || points > 2048) refuse("window.mesh must be from 32 to 2048, not {}", points);
  // The window's modes beyond this take no theory bin to an observed one. The integrands then reach
  // twice it, so these steps make the trapezoidal rule exact.
  const double top = plan.theory.kmax() + plan.observed.kmax();
  const double step = 0.8 * std::numbers::pi / top;
  const double steps = diameter_of(randoms.extent) / step;
  if (steps > 5e4) {
    refuse("the window would need {:.3g} separations, and the limit is 50000; lower window.kmax",
           steps);
  }
  for (int i = 0; i < steps + 1; ++i) plan.separations.push_back(i * step);
  plan.levels = plan_levels(randoms.extent, points, top);
  if (accuracy >= *Settings{}.accuracy) std::ranges::for_each(plan.levels, &lighten);
}

}  // namespace skypoles
