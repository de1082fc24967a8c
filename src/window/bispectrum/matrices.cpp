#include "window/bispectrum/matrices.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/checkpoint.hpp"
#include "parallel/plans/rates.hpp"
#include "window/bispectrum/dealt_bins.hpp"

namespace skypoles::sampled {

namespace {

// The nodes depend on the bins' edges alone, so that two caps have the same.
NodeSpacing spacing_for(const Shells& shells, const SamplingSettings& settings) {
  constexpr double kWindowWidth = 0.025;
  const double kmax = shells.kmax();
  return {.step = settings.spacing,
          .first = std::min(0.002, shells.upper(0) / 5),
          .fine_reach = kmax + kWindowWidth,
          .last = std::max(0.5, 2.5 * kmax)};
}

/// A free leg may be as long as the two others, and its theory may also be in its own basis.
Layout layout_of(const Workplace& place, const Statistic& statistic, const Form& form,
                 const SamplingSettings& settings) {
  constexpr Index kMostEntriesInBins = 32000000;
  const Shells shells = statistic.shells(place.geometry);
  const NodeSpacing spacing = spacing_for(shells, settings);
  const auto rows = static_cast<int>(form.multipoles.size());
  if (!form.has_free_leg()) return {{rows, spacing, spacing.fine_reach, tracers_on_sides(form)}};
  const int sight = std::ranges::max(form.multipoles, {}, &Weight::ell).ell;
  NodeSpacing of_poles = spacing;
  of_poles.step *= 0.8;  // The multipoles have a ridge where the two sides are equal
  const PoleColumns poles(rows, of_poles, std::max(sight, 2));
  const PoleBins bins(poles, rows, shells, form.tracers[0] == form.tracers[1]);
  const bool are_few =
      bins.column_count() <= kMostEntriesInBins / rows / statistic.measurer(place)->bins();
  return {{rows, spacing, spacing.fine_reach + shells.kmax(), tracers_on_sides(form)},
          poles,
          are_few ? std::optional(bins) : std::nullopt};
}

SightPairs along_fixed_line(const Vec3& los) {
  const Sight sight = sight_along(los);
  SightPairs totals{};
  for (int i = 0; i < kSightTerms; ++i) {
    for (int j = 0; j < kSightTerms; ++j) totals[i][j] = sight[i] * sight[j];
  }
  return totals;
}

// The short waves have most of the noise: about N^0.75 modes, each with the shot noise 1/N. The
// factor is that between sets of randoms, in a ball and in a thin cap.
void warn_if_noisy(const Workplace& place, int tracer) {
  const WeightSums& sums = place.survey.census(tracer).sums;
  const double noise = 15 * std::pow(square(sums.w_size) / sums.w2, -0.625);
  if (noise < 0.01) return;
  warn_that(place.observer,
            "the randoms' shot noise leaves the bispectrum's window uncertain by up to "
            "{:.2g}%; give more randoms",
            100 * noise);
}

}  // namespace

WindowSize window_size(const Workplace& place, const SamplingSettings& settings,
                       const Statistic& statistic, const Form& form) {
  // The scatter of one draw, as a part of the monopole, is that of surveys like DESI's.
  const double scatter = form.has_free_leg() ? 1.5 : 0.45;
  const Index bins = statistic.measurer(place)->bins();
  Index columns = 0;
  for (const Observable& theory : layout_of(place, statistic, form, settings).theories()) {
    columns += count_entries(theory);
  }
  return {bins * count_of(form.multipoles), columns,
          rates::kWindowDraw * static_cast<double>(bins) *
              std::max(square(scatter / settings.error), 2.5e4)};
}

MemoryUse window_bytes(const Workplace& place, const SamplingSettings& settings,
                       const Statistic& statistic, const Form& form) {
  // A batch's sums, and in a box the list of one bin's triplets
  const double threads_bytes = place.geometry.fixed_los ? 90e6 : 20e6;
  constexpr double kModesBytes = 2 * sizeof(std::complex<double>);
  const Crew& crew = place.crew;
  const auto measurer = statistic.measurer(place);
  const Index columns = window_size(place, settings, statistic, form).columns;
  const Index rows = ceil_div(measurer->bins(), crew.comm.size()) * count_of(form.multipoles);
  const double matrix = sizeof(double) * static_cast<double>(rows * columns);
  const double modes = ModeSet::estimate_size(
      place.geometry.box, statistic.shells(place.geometry).kmax(), crew.comm.size());
  const double counting = measurer->costs({}, {0, 0}).bytes_before_fields;
  return {std::max(counting + kModesBytes * modes, matrix + threads_bytes * crew.threads), matrix};
}

Blur make_blur(const Workplace& place, std::span<const SurveySums> sums, const Int3& tracers,
               double i33) {
  for (int tracer = tracers[0]; tracer <= tracers[2]; ++tracer) warn_if_noisy(place, tracer);
  return Blur::of(place, sums, tracers, i33);
}

std::vector<Matrix> make_window(const Workplace& place, const SamplingSettings& settings,
                                const Statistic& statistic, const Form& form, const Blur* blur,
                                double i33) {
  constexpr double kBoxShare = 0.25;  // Of the error, since a box's draws cost so little
  const Geometry& geometry = place.geometry;
  Basis basis(place, form, statistic.shells(geometry),
              statistic.measurer(place)->filled_bins({place.memory, place.memory}));
  basis.observed.normalization = i33;
  const Layout layout = layout_of(place, statistic, form, settings);
  return sample_bins(
      place, {basis, geometry.box, blur,
              blur != nullptr ? blur->totals() : along_fixed_line(*geometry.fixed_los), layout,
              settings.error * (blur != nullptr ? 1 : kBoxShare), settings.seed});
}

}  // namespace skypoles::sampled
