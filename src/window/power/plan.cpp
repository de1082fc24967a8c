#include "window/power/plan.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numbers>
#include <utility>

#include "core/refuse.hpp"

namespace skypoles {
namespace {

constexpr double kUsedBand = WindowLevel::kUsedBand;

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
    levels.push_back(folded_level(points, equal_shells(kmin, kmax, 0.5 / diameter_of(extent))));
  }
  return levels;
}

/// The window's own power falls as k⁻⁴, so its aliases are weak. Those of the shot noise are known.
void lighten(WindowLevel& level) {
  level.mesh.order = 2;
  level.mesh.interlacing = 1;
}

void plan_couplings(WindowPlan& plan) {
  const auto couplings = [&](const Weight& multipole) {
    std::vector<std::vector<Coupling>> all;
    for (const int theory_ell : plan.theory_ells) {
      all.push_back(couplings_of(multipole, theory_ell, plan.wide_angle));
      for (const Coupling& term : all.back()) plan.pairs.orders[term.power].insert(term.order);
    }
    return all;
  };
  std::ranges::transform(plan.form.multipoles, std::back_inserter(plan.couplings), couplings);
  couplings(Weight::plain(0, 2));  // A file always has the orders that P0 needs
}

}  // namespace

WindowPlan plan_axes(const Form& form, const Shells& shells, const WindowSettings& settings) {
  const Constraint global = settings.integral_constraint ? Constraint::global : Constraint::none;
  WindowPlan plan{shells,
                  form,
                  theory_shells(shells, settings),
                  form.is_cross() ? std::vector{0, 1, 2, 3, 4} : std::vector{0, 2, 4},
                  settings.wide_angle,
                  settings.radial_constraint ? Constraint::radial : global};
  const double entries =
      static_cast<double>(plan.theory_ells.size() * plan.form.multipoles.size()) *
      plan.theory.size() * plan.observed.size();
  if (entries > 1e8) {
    refuse("the window matrix would have {:.3g} entries, and the limit is 1e8; raise window.dk",
           entries);
  }
  return plan;
}

void plan_pairs(WindowPlan& plan, const WindowSettings& settings, const Census& first,
                const Census& second, double accuracy) {
  Extent extent = first.extent;
  extent.include(second.extent);
  const Census& most = first.objects >= second.objects ? first : second;
  const int points = settings.mesh.value_or(most.objects > 5000000 ? 192 : 128);
  if (points < 32 || points > 2048) refuse("window.mesh must be from 32 to 2048, not {}", points);
  // The window's modes beyond this take no theory bin to an observed one. The integrands then reach
  // twice it, so these steps make the trapezoidal rule exact.
  const double top = plan.theory.kmax() + plan.observed.kmax();
  const double step = 0.8 * std::numbers::pi / top;
  const double steps = diameter_of(extent) / step;
  if (steps > 5e4) {
    refuse("the window would need {:.3g} separations, and the limit is 50000; lower window.kmax",
           steps);
  }
  for (int i = 0; i < steps + 1; ++i) plan.pairs.separations.push_back(i * step);
  plan_couplings(plan);
  plan.pairs.levels = plan_levels(extent, points, top);
  if (accuracy < *Settings{}.accuracy) return;
  std::ranges::for_each(plan.pairs.levels, &lighten);
  plan.pairs.splits_orders = true;
  auto& [mesh, shells] = plan.pairs.levels[0];
  FieldRequest request{.kmax = shells.kmax()};
  for (const std::set<int>& orders : plan.pairs.orders) {
    request.ells.insert(orders.begin(), orders.end());
  }
  mesh = node_mesh(mesh.box, request, most, 3e-3, 1e-4);
}

}  // namespace skypoles
