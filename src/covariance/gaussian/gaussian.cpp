#include "covariance/gaussian/gaussian.hpp"

#include <algorithm>

#include "covariance/gaussian/bispectrum/terms.hpp"
#include "covariance/gaussian/cap_powers.hpp"
#include "covariance/gaussian/connected/terms.hpp"
#include "covariance/gaussian/exact/survey_waves.hpp"
#include "covariance/gaussian/power/power_block.hpp"
#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {
namespace {

/// Collective.
SurveyGrid grid_of(const Crew& crew, const Cap& cap, const Box& box, const Observer& observer) {
  constexpr double kFewestRandoms = 2e4;
  for (const Census& census : cap.survey.censuses()) {
    if (effective_count(census) >= kFewestRandoms) continue;
    warn_that(observer,
              "{} randoms show the survey's shape only roughly, and so its Gaussian covariance",
              census.objects);
  }
  return {crew, cap.survey, cap.factors, box, cap.alpha};
}

/// Collective. As fine as the parts need.
SurveyWaves waves_for(const Crew& crew, const SurveyGrid& grid, std::span<const Contribution> parts,
                      bool with_connected_terms) {
  int order = with_connected_terms ? 4 : 0;
  bool has_odd = false;
  std::vector<ShellBounds> edges;
  for (const BinBlock& block : blocks_of(parts)) {
    edges.push_back(block.first().range(block.bins, 0));
    for (const auto& [part, multipole] : block.members) {
      order = std::max(order, part->ell(multipole));
      has_odd = has_odd || part->ell(multipole) % 2 == 1;
    }
  }
  return {crew, grid, order, has_odd, usual_width(edges)};
}

/// Collective. P's block is small, so every rank has all of it.
void add_powers(const CapModel& model, std::span<const Contribution> powers, DealtMatrix& matrix) {
  std::vector<Contribution> own(powers.begin(), powers.end());
  std::vector<Index> entries;
  for (Contribution& part : own) {
    for (Index& entry : part.entries) {
      if (entry != kLeftOut) entries.push_back(std::exchange(entry, count_of(entries)));
    }
  }
  if (entries.empty()) return;
  const SymmetricMatrix block = power_block(model, own, count_of(entries));
  for (Index i = 0; i < block.size(); ++i) {
    for (Index j = 0; j <= i; ++j) matrix.add(entries[i], entries[j], block.lower(i, j));
  }
}

/// Collective. P's parts come first.
void add_terms(const CapModel& model, const Cap& cap, const Spectrum& power,
               std::span<const Contribution> parts, DealtMatrix& matrix) {
  const auto powers = parts.first(
      std::ranges::count(parts, 2, [](const Contribution& part) { return part.form.legs(); }));
  std::optional<TriangleCells> cells;
  if (powers.size() < parts.size()) cells.emplace(parts.subspan(powers.size()), !model.los);
  if (cap.with_connected_terms) {
    add_connected(model, power, cap.mean.spectra, cap.alpha_power, powers,
                  cells ? &*cells : nullptr, matrix);
  } else {
    add_powers(model, powers, matrix);
  }
  if (!cells) return;
  if (model.los) return add_box_bispectrum(model, *cells, matrix);
  add_survey_bispectrum(model, *cells, matrix);
  add_lone_sides(model, *cells, matrix);
}

}  // namespace

void add_covariance(const Crew& crew, const Cap& cap, std::vector<Contribution> parts,
                    const Observer& observer, DealtMatrix& matrix) {
  const Box box = Box::around(cap.mean.box_centre, cap.mean.box);
  std::optional<SurveyGrid> own_grid;
  std::optional<SurveyWaves> own_waves;
  const SurveyGrid* grid = cap.los ? nullptr : &own_grid.emplace(grid_of(crew, cap, box, observer));
  const SurveyWaves* waves =
      cap.los ? nullptr
              : &own_waves.emplace(waves_for(crew, *grid, parts, cap.with_connected_terms));
  const std::vector<Spectrum> spectra = power_spectra(cap, grid);
  const FieldPowers powers = powers_of(crew, cap, spectra, grid, waves);
  for (int tracer = 0; tracer < cap.tracers; ++tracer) {
    warn_of(observer, doubts_about(powers.of_tracers(tracer, tracer),
                                   std::span(parts).first(tracer == 0 ? parts.size() : 1)));
  }
  for (Contribution& part : parts) {
    part.unit = 1 / part.measured.normalization;
    for (const int tracer : part.form.tracers) {
      part.fields.push_back(
          powers.fields().field(tracer, cap.weighting_of(part.form.kind.statistic)));
      part.unit *= std::sqrt(powers.i22(part.fields.back()));
    }
  }
  add_terms({crew, box, powers, cap.los, grid, waves, observer}, cap, spectra[0], parts, matrix);
}

}  // namespace skypoles::gaussian
