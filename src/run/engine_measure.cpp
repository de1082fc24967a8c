// How an Engine takes in a catalogue, and measures it.

#include <algorithm>
#include <list>

#include "catalog/checks/coverage.hpp"
#include "core/refuse.hpp"
#include "run/engine.hpp"

namespace skypoles {
namespace {

/// Shifted randoms whose FKP weights are unlike the data's leave the survey's own shape in the
/// fields.
std::vector<std::string> doubts_about_shifted(const TracerData& tracer, const SurveySums& sums) {
  const double ratio =
      sums.subtracted_alpha * tracer.subtracted->census.sums.w / tracer.data.census.sums.w;
  if (std::abs(ratio - 1) < 0.2) return {};
  return {fmt::format(
      "the FKP weights of the {} are {:.3g} times those of the data; check its fkp-weight and nbar",
      tracer.subtracted->catalog.name(), ratio)};
}

}  // namespace

void Engine::check_tracers(std::span<const TracerInput> tracers) const {
  if (count_of(tracers) != survey_.tracers()) {
    refuse("the estimator was made for {} tracer(s)", survey_.tracers());
  }
}

TracerData Engine::take_in(const TracerInput& input, Index tracer, std::list<Intake>& intakes,
                           HeldCatalogs& held) {
  const auto open = [&](const Catalog& catalog) -> Intake& {
    Intake& intake = intakes.emplace_back(catalog, geometry_, holding(survey_.tracers()));
    forget_if_rounded(*held.emplace_back(&intake.held()));
    return intake;
  };
  Intake& data = open(*input.data);
  TracerData taken{data.scanned(scan_placed(data.held(), tracer)), survey_.any_randoms(tracer)};
  if (input.shifted) {
    Intake& shifted = open(*input.shifted);
    taken.subtracted.emplace(
        shifted.scanned(scan(shifted.held(), "shifted randoms", survey_.census(tracer).doubts)));
    taken.is_shifted = true;
    if (!geometry_.fixed_los) {
      warn(doubts_about_coverage(crew_.comm, taken.data.census, taken.subtracted->census));
    }
  }
  return taken;
}

void Engine::check_plans(std::span<const TracerData> tracers, const HeldCatalogs& held) {
  Load load;
  for (const TracerData& tracer : tracers) {
    load.data.push_back(&tracer.data.census);
    load.shifted.push_back(tracer.is_shifted ? &tracer.subtracted->census : nullptr);
  }
  const Plan planned = planner().checked_plan(*stages_, load);
  if (planned.memory + held_bytes(held) > planned.memory_limit) {
    std::ranges::for_each(held, &HeldCatalog::forget);
  }
  for (const std::string& forecast : planned.direct_sums) take_note(observer_, forecast);
}

/// Checks what the choice of meshes took for granted.
void Engine::review(std::span<const TracerData> tracers, const Observable& spectra) const {
  for (std::size_t t = 0; t < tracers.size(); ++t) {
    const auto& [catalog, census, given] = tracers[t].data;
    if (const std::optional<QuietShell>& shell = stages_->quiet_shells()[t]) {
      warn(doubts_about_quiet(*shell, geometry_, spectra, catalog.name()));
    }
    warn(doubts_about_sparseness(geometry_, census, spectra));
  }
}

Result Engine::measure(std::span<const TracerInput> tracers) {
  check_tracers(tracers);
  std::list<Intake> intakes;
  HeldCatalogs held = survey_.held();
  std::vector<TracerData> taken;
  for (Index t = 0; t < count_of(tracers); ++t) {
    taken.push_back(take_in(tracers[t], t, intakes, held));
  }
  check_plans(taken, held);
  const std::vector<SurveySums> sums = stages_->normalise(taken);

  Result result = common_part();
  result.los_tensor = sums[0].los_tensor;
  result.effective_redshift = effective_redshift(sums[0]);
  result.tracers.resize(sums.size());
  for (std::size_t t = 0; t < sums.size(); ++t) {
    result.tracers[t] = {sums[t].alpha, totals_of(taken[t].data.census),
                         totals_of(survey_.census(t))};
    result.fingerprint.add(taken[t].data.census.fingerprint);
    if (geometry_.grid) {
      result.grid_divisors.push_back(
          mean_of_density(taken[t].data.census, geometry_.grid->kind).value_or(1));
    }
    if (!taken[t].is_shifted) continue;
    result.tracers[t].shifted = {sums[t].subtracted_alpha, totals_of(taken[t].subtracted->census)};
    warn(doubts_about_shifted(taken[t], sums[t]));
  }
  std::ranges::for_each(held, &HeldCatalog::expect_last_pass);
  result.spectra = stages_->measure(taken, sums);
  review(taken, result.spectra);
  forget_randoms();

  // Every rank has entered the same stages in the same order.
  times_ = timer_.take();
  for (const Stage& stage : times_) {
    result.seconds.emplace_back(stage.name, crew_.comm.reduced(Reduction::max, stage.seconds));
  }
  return result;
}

std::optional<double> Engine::effective_redshift(const SurveySums& sums) const {
  const auto redshift_at =
      survey_.has_randoms() ? source_of(survey_.randoms(0).exact()).redshift_at : nullptr;
  if (!redshift_at || !(sums.distances[0] > 0)) return std::nullopt;
  return mean_over_distances(sums.distances, redshift_at);
}

}  // namespace skypoles
