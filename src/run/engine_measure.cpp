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

Intake& Engine::open(const Catalog& catalog, HeldCatalog::Policy policy, Taken& taken) const {
  Intake& intake = taken.intakes.emplace_back(catalog, geometry(), policy);
  forget_if_rounded(*taken.held.emplace_back(&intake.held()));
  return intake;
}

void Engine::take_shifted(const Catalog& shifted, Index tracer, HeldCatalog::Policy policy,
                          Taken& taken) {
  Intake& intake = open(shifted, policy, taken);
  const std::vector<Census> censuses =
      scan(intake.held(), "shifted randoms", first().survey.census(tracer).doubts);
  for (std::size_t i = 0; i < weightings_.size(); ++i) {
    TracerData& own = taken.by_weighting[i][tracer];
    own.subtracted.emplace(intake.scanned(censuses[i], weightings_[i].request.factor()));
    own.is_shifted = true;
  }
  if (geometry().fixed_los) return;
  warn(doubts_about_coverage(crew_.comm, taken.by_weighting[0][tracer].data.census, censuses[0]));
}

void Engine::take_in(std::span<const TracerInput> tracers, HeldCatalog::Policy policy,
                     Taken& taken) {
  if (count_of(tracers) != first().survey.tracers()) {
    refuse("the estimator was made for {} tracer(s)", first().survey.tracers());
  }
  for (Index t = 0; t < count_of(tracers); ++t) {
    Intake& data = open(*tracers[t].data, policy, taken);
    const std::vector<Census> censuses = scan_placed(data.held(), t);
    for (std::size_t i = 0; i < weightings_.size(); ++i) {
      const Weighting& own = weightings_[i];
      taken.by_weighting[i].push_back(
          {data.scanned(censuses[i], own.request.factor()), own.survey.any_randoms(t)});
    }
    if (tracers[t].shifted) take_shifted(*tracers[t].shifted, t, policy, taken);
  }
}

void Engine::check_plans(const Taken& taken) {
  Load load;
  for (const TracerData& tracer : taken.by_weighting[0]) {
    load.data.push_back(&tracer.data.census);
    load.shifted.push_back(tracer.is_shifted ? &tracer.subtracted->census : nullptr);
  }
  const Plan planned = joint_plan(
      [&](const Weighting& own) { return planner_of(own).checked_plan(*own.stages, load); });
  if (planned.memory + held_bytes(taken.held) > planned.memory_limit) {
    std::ranges::for_each(taken.held, &HeldCatalog::forget);
  }
  for (const std::string& forecast : planned.direct_sums) take_note(observer_, forecast);
}

/// Checks what the choice of meshes took for granted.
void Engine::review(const Weighting& own, std::span<const TracerData> tracers,
                    const Observable& spectra) const {
  for (std::size_t t = 0; t < tracers.size(); ++t) {
    const auto& [catalog, census, given] = tracers[t].data;
    if (const std::optional<QuietShell>& shell = own.stages->quiet_shells()[t]) {
      warn(doubts_about_quiet(*shell, own.geometry, spectra, catalog.name()));
    }
    warn(doubts_about_sparseness(own.geometry, census, spectra));
  }
}

Result Engine::totals_of_all(std::span<const TracerData> tracers,
                             std::span<const SurveySums> sums) const {
  Result result = common_part();
  result.los_tensor = sums[0].los_tensor;
  result.effective_redshift =
      effective_redshift(first().survey, first().stages->normaliser(), sums, std::array{0, 0});
  result.tracers.resize(sums.size());
  for (Index t = 0; t < count_of(sums); ++t) {
    const Census& data = tracers[t].data.census;
    result.tracers[t] = {sums[t].alpha, totals_of(data), totals_of(first().survey.census(t))};
    result.fingerprint.add(data.fingerprint);
    if (const auto& grid = geometry().grid) {
      result.grid_divisors.push_back(
          geometry().is_grid(t) ? mean_of_density(data, grid->kind).value_or(1) : 1);
    }
    if (!tracers[t].is_shifted) continue;
    result.tracers[t].shifted = {sums[t].subtracted_alpha,
                                 totals_of(tracers[t].subtracted->census)};
    warn(doubts_about_shifted(tracers[t], sums[t]));
  }
  return result;
}

Index Engine::position_of(const Spectrum& spectrum) const {
  const Statistics& all = request_.statistics;
  return std::ranges::find(all, spectrum.kind.statistic, &Statistic::name) - all.begin();
}

void Engine::take_companions(const TracerInput& input) {
  for (std::size_t i = 0; i < weightings_.size(); ++i) {
    weightings_[i].stages->take_companions([&](Index number, const Stages::TakeData& take) {
      if (!input.companion) refuse("companions need data that the config names");
      if (input.shifted) refuse("companions cannot go with shifted randoms");
      std::array<TracerInput, 1> mock;
      crew_.comm.agree([&] { mock[0].data = input.companion(number); });
      Taken taken{
          {}, first().survey.held(), std::vector<std::vector<TracerData>>(weightings_.size())};
      take_in(mock, holding(1), taken);
      check_plans(taken);
      take(taken.by_weighting[i]);
    });
  }
}

Result Engine::measure(std::span<const TracerInput> tracers) {
  take_companions(tracers[0]);
  Taken taken{{}, first().survey.held(), std::vector<std::vector<TracerData>>(weightings_.size())};
  take_in(tracers, holding(count_of(tracers)), taken);
  check_plans(taken);
  Result result;
  for (std::size_t i = 0; i < weightings_.size(); ++i) {
    const std::vector<TracerData>& data = taken.by_weighting[i];
    const std::vector<SurveySums> sums = weightings_[i].stages->normalise(data);
    if (i == 0) result = totals_of_all(data, sums);
    if (i + 1 == weightings_.size()) {
      std::ranges::for_each(taken.held, &HeldCatalog::expect_last_pass);
    }
    Observable spectra = weightings_[i].stages->measure(data, sums);
    review(weightings_[i], data, spectra);
    for (Spectrum& spectrum : spectra) {
      for (const SurveySums& own : sums) spectrum.alphas.push_back(own.alpha);
      result.spectra.push_back(std::move(spectrum));
    }
  }
  std::ranges::stable_sort(result.spectra, {},
                           [&](const Spectrum& own) { return position_of(own); });
  forget_randoms();
  // Every rank has entered the same stages in the same order.
  times_ = timer_.take();
  for (const Stage& stage : times_) {
    result.seconds.emplace_back(stage.name, crew_.comm.reduced(Reduction::max, stage.seconds));
  }
  return result;
}

}  // namespace skypoles
