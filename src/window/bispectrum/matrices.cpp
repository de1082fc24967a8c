#include "window/bispectrum/matrices.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "parallel/checkpoint.hpp"
#include "window/bispectrum/bin_sampler.hpp"
#include "window/bispectrum/pole_columns.hpp"

namespace skypoles::sampled {

namespace {

/// The kinds of columns of one statistic's matrices.
struct Layout {
  TriangleColumns triangles;
  std::optional<PoleColumns> poles{};

  [[nodiscard]] std::vector<const Columns*> all() const {
    if (poles) return {&triangles, &*poles};
    return {&triangles};
  }
};

// The nodes depend on the bins' edges alone, so that two caps have the same.
NodeSpacing spacing_for(const Shells& shells, const SamplingSettings& settings) {
  constexpr double kWindowWidth = 0.025;
  const double kmax = shells.kmax();
  return {.step = settings.spacing,
          .first = std::min(0.002, shells.upper(0) / 5),
          .fine_reach = kmax + kWindowWidth,
          .last = std::max(0.5, 2.5 * kmax)};
}

Layout layout_of(const BispectrumRecipe& recipe, const SamplingSettings& settings) {
  const NodeSpacing spacing = spacing_for(recipe.shells, settings);
  return {{static_cast<int>(recipe.multipoles.size()), spacing, spacing.fine_reach}};
}

Layout layout_of(const SugiyamaRecipe& recipe, const SamplingSettings& settings) {
  const NodeSpacing spacing = spacing_for(recipe.shells, settings);
  const auto rows = static_cast<int>(recipe.multipoles.size());
  const int sight = std::ranges::max(recipe.multipoles, {}, &SugiyamaOrders::sight).sight;
  NodeSpacing of_poles = spacing;
  of_poles.step *= 0.8;  // The multipoles have a ridge where the two sides are equal
  return {{rows, spacing, spacing.fine_reach + recipe.shells.kmax()},
          PoleColumns(rows, of_poles, std::max(sight, 2))};
}

Index bins_of(const BispectrumRecipe& recipe) { return count_of(recipe.bins); }

Index bins_of(const SugiyamaRecipe& recipe) {
  return count_of(recipe.bins_among(std::vector<Index>(recipe.shells.size(), 1)));
}

auto with_recipe(const Statistic& statistic, const Geometry& geometry, const auto& use) {
  if (const auto* pairs = dynamic_cast<const SugiyamaStatistic*>(&statistic)) {
    return use(pairs->recipe(geometry));
  }
  return use(dynamic_cast<const BispectrumStatistic&>(statistic).recipe(geometry, 1));
}

SightPairs along_fixed_line(const Vec3& los) {
  const Sight sight = sight_along(los);
  SightPairs totals{};
  for (int i = 0; i < kSightTerms; ++i) {
    for (int j = 0; j < kSightTerms; ++j) totals[i][j] = sight[i] * sight[j];
  }
  return totals;
}

/// Collective.
BispectrumWindow sample_bins(const Workplace& place, const Sampling& sampling) {
  const Communicator& comm = place.crew.comm;
  BispectrumWindow window{sampling.basis.observed};
  const Index bins = window.observed.size();
  for (const Columns* columns : sampling.columns) {
    window.matrices.push_back({columns->blocks(), std::vector<std::vector<double>>(bins)});
  }
  window.sampling_error.resize(bins * sampling.basis.weights.size());
  std::vector<double> excess(bins);
  const Progress progress(place.observer, "window of the " + window.observed.group());
  const auto sample = [&](Index bin) {
    SampledBin sampled = sample_bin(sampling, bin);
    for (std::size_t i = 0; i < sampled.rows.size(); ++i) {
      window.matrices[i].by_bin[bin] = std::move(sampled.rows[i]);
    }
    for (Index row = 0; row < count_of(sampled.errors); ++row) {
      window.sampling_error[row * bins + bin] = sampled.errors[row];
    }
    excess[bin] = relative_to_wanted(sampling, sampled.errors);
  };
  // An observer may throw, so it is told between rounds.
  const Index round = Index{8} * place.crew.threads - 7;
  for (Index first = comm.rank(); first < bins && !progress.should_stop();
       first += round * comm.size()) {
    place.crew.for_each(std::min(round, ceil_div(bins - first, comm.size())),
                        [&](Index i, int /*thread*/) { sample(first + i * comm.size()); });
    progress.report(fraction_of(first, bins));
  }
  checkpoint(comm, progress, 1);
  comm.reduce(Reduction::sum, window.sampling_error);
  const double worst = comm.reduced(Reduction::max, std::ranges::max(excess));
  if (worst > 1 && place.observer.warning) {
    place.observer.warning(fmt::format(
        "the window of the {} has up to {:.2g} times the sampling error that was asked for; give "
        "more randoms",
        window.observed.group(), worst));
  }
  return window;
}

// The short waves have most of the noise: about N^0.75 modes, each with the shot noise 1/N. The
// factor is that between sets of randoms, in a ball and in a thin cap.
void warn_if_noisy(const Workplace& place) {
  const WeightSums& sums = place.randoms[0]->census.sums;
  const double noise = 15 * std::pow(square(sums.w_size) / sums.w2, -0.625);
  if (noise < 0.01 || !place.observer.warning) return;
  place.observer.warning(
      fmt::format("the randoms' shot noise leaves the bispectrum's window uncertain by up to "
                  "{:.2g}%; give more randoms",
                  100 * noise));
}

}  // namespace

std::optional<std::string> obstacle(const Workplace& place, const Statistic& statistic) {
  const auto* triangles = dynamic_cast<const BispectrumStatistic*>(&statistic);
  const auto* pairs = dynamic_cast<const SugiyamaStatistic*>(&statistic);
  if (triangles == nullptr && pairs == nullptr) return "no method is known for it";
  if (place.randoms.size() > 1) return "that is for one tracer";
  if (pairs != nullptr) return std::nullopt;
  for (const MultipoleSpec& spec : triangles->recipe(place.geometry, 1).multipoles) {
    if (spec.terms.size() == 1 && spec.ell <= kSightElls.back()) continue;
    return fmt::format("that is for the multipoles 0, 2 and 4, and not for {}", spec.name);
  }
  return std::nullopt;
}

WindowBytes window_bytes(const Workplace& place, const SamplingSettings& settings,
                         const Statistic& statistic) {
  // A batch's sums, and in a box the list of one bin's triplets
  const double threads_bytes = place.geometry.fixed_los ? 90e6 : 20e6;
  constexpr double kModesBytes = 2 * sizeof(std::complex<double>);
  const Crew& crew = place.crew;
  const double matrix = with_recipe(statistic, place.geometry, [&](const auto& recipe) {
    const Layout layout = layout_of(recipe, settings);
    Index columns = 0;
    for (const Columns* kind : layout.all()) columns += count_columns(kind->blocks());
    return static_cast<double>(ceil_div(bins_of(recipe), crew.comm.size()) *
                               count_of(recipe.multipoles) * columns) *
           sizeof(double);
  });
  const double modes = ModeSet::estimate_size(
      place.geometry.box, statistic.shells(place.geometry).kmax(), crew.comm.size());
  const double counting = statistic.measurer(place)->costs({}, {0, 0}).bytes_before_fields;
  return {std::max(counting + kModesBytes * modes, matrix + threads_bytes * crew.threads), matrix};
}

Blur make_blur(const Workplace& place, const SurveySums& sums) {
  warn_if_noisy(place);
  return Blur::of(place, sums);
}

BispectrumWindow make_window(const Workplace& place, const SamplingSettings& settings,
                             const Statistic& statistic, const Blur* blur, double i33) {
  constexpr double kBoxShare = 0.25;  // Of the error, since a box's draws cost so little
  const Geometry& geometry = place.geometry;
  return with_recipe(statistic, geometry, [&](const auto& recipe) {
    Basis basis = basis_of(place, recipe);
    basis.observed.normalization = i33;
    const Layout layout = layout_of(recipe, settings);
    return sample_bins(
        place,
        {basis, geometry.box, blur,
         blur != nullptr ? blur->totals() : along_fixed_line(*geometry.fixed_los), layout.triangles,
         layout.all(), settings.error * (blur != nullptr ? 1 : kBoxShare), settings.seed});
  });
}

}  // namespace skypoles::sampled
