#include "window/power/box_window.hpp"

#include <algorithm>

#include "core/refuse.hpp"
#include "window/power/axes.hpp"

namespace skypoles {
namespace {

/// Adds a mode's weight to the two theory bins whose centres it lies between. A bin of the box may
/// have a single |q|, which one theory bin alone would miss at first order.
void interpolate(const Shells& theory, double k, double weight, double* columns) {
  if (theory.size() == 1) {
    columns[0] += weight;
    return;
  }
  const double place = (k - theory.centre(0)) / (theory.centre(1) - theory.centre(0));
  const int below = std::clamp(static_cast<int>(place), 0, theory.size() - 2);
  columns[below] += weight * (below + 1 - place);
  columns[below + 1] += weight * (place - below);
}

/// Collective. (2ℓ+1) ⟨Lℓ(μ) LL(μ)⟩, which is 0 for odd ℓ + L.
std::vector<double> mode_means(const Workplace& place, const WindowPlan& plan,
                               std::span<const ObservedBin> bins) {
  const Crew& crew = place.crew;
  const ModeSet modes = place.own_modes(plan.observed.kmax());
  std::vector<Index> bin_of_shell(plan.observed.size());
  for (Index bin = 0; bin < count_of(bins); ++bin) bin_of_shell[bins[bin].shell] = bin;
  const Index row_size = count_of(plan.theory_ells) * plan.theory.size();
  auto parts = crew.per_thread(
      [&] { return std::vector<double>(plan.form.multipoles.size() * bins.size() * row_size); });
  crew.for_each_in_turn(count_of(modes.sheets()), [&](Index sheet, int thread) {
    for_each_mode(modes, sheet, [&](const Mode& mode) {
      const int shell = plan.observed.find(mode.k2());
      if (shell == Shells::kNone) return;
      const Index bin = bin_of_shell[shell];
      const double mu = dot(mode.direction(), *place.geometry.fixed_los);
      for (Index i = 0; i < count_of(plan.form.multipoles); ++i) {
        const int ell = plan.form.multipoles[i].ell;
        const double weight =
            (2 * ell + 1) * legendre(ell, mu) * fraction_of(mode.multiplicity(), bins[bin].modes);
        double* columns = &parts[thread][(i * count_of(bins) + bin) * row_size];
        for (const int theory_ell : plan.theory_ells) {
          const double theory = (ell + theory_ell) % 2 == 0 ? legendre(theory_ell, mu) : 0;
          interpolate(plan.theory, length(mode.q), weight * theory, columns);
          columns += plan.theory.size();
        }
      }
    });
  });
  return crew.total(std::move(parts));
}

}  // namespace

Matrix box_window(const Workplace& place, const WindowPlan& plan, double i22) {
  if (plan.wide_angle || plan.constraint == Constraint::radial) {
    refuse("window.{} needs an observer, and a periodic box has none",
           plan.wide_angle ? "wide-angle" : "radial-constraint");
  }
  const std::vector<ObservedBin> bins =
      observed_bins(place, plan.observed, {}, plan.observed.kmax());
  Matrix window = blank_window(plan, bins, i22);
  window.set_values(mode_means(place, plan, bins));
  window.extras = {{"separation/s", {0, std::ranges::min(place.geometry.box.size)}},
                   {"separation/Q0", {1, 1}}};
  return window;
}

}  // namespace skypoles
