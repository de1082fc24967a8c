// How an Engine makes windows.

#include <algorithm>
#include <list>

#include "catalog/scan/density_estimate.hpp"
#include "core/refuse.hpp"
#include "run/engine.hpp"
#include "window/make_windows.hpp"

namespace skypoles {

/// What a rank may use for the windows themselves. Refuses too little.
double Engine::window_memory(const WindowRequest& request) {
  const auto taken_and_needed = [&](double memory) {
    Request own = request_;
    if (memory != resources_.memory) own.give_memory(memory);
    Workplace place = workplace();
    place.memory = memory;
    const Normaliser normaliser(request_.settings, place, Normaliser::Rules::chosen);
    const double before = kProgramBytes + own.joining_bytes();
    const double taken = before + normaliser.kept_bytes();
    const Statistics wanted = possible_windows(place, request_.statistics, request).statistics;
    return std::pair(taken, std::max(before + normaliser.peak_bytes(),
                                     taken + window_bytes(place, wanted, request)));
  };
  const auto [taken, needed] = taken_and_needed(resources_.memory);
  if (needed > resources_.memory) {
    const double enough = enough_memory(
        resources_.memory, [&](double memory) { return taken_and_needed(memory).second; });
    refuse("{}; use more nodes, or fewer bins",
           lack_of_memory("the window", enough, crew_.comm.size(), resources_.memory));
  }
  if (needed + held_bytes(survey_.held()) > resources_.memory) forget_randoms();
  return resources_.memory - taken - held_bytes(survey_.held());
}

std::vector<SurveySums> Engine::window_sums(std::span<const TracerData> tracers,
                                            Normaliser& normaliser) const {
  if (!tracers.empty()) return normaliser.find(tracers);
  if (geometry_.fixed_los) return {normaliser.expect(0)};
  if (!(survey_.census(0).sums.c_nbar_f2 > 0)) {
    refuse(
        "--data.files is needed, or else a density for the randoms, from which alpha follows; give "
        "randoms.nbar or nz-table");
  }
  const double alpha =
      alpha_from_density(crew_.comm, survey_.randoms(0).exact(), request_.sky_area);
  note_that(observer_,
            "there are no data, so alpha = {:.5g} is taken from the randoms' "
            "density{}; give data.files for the normalisation of one measurement",
            alpha, request_.sky_area ? "" : " and their estimated area, to about 2%");
  return {normaliser.expect(alpha)};
}

Windows Engine::windows(std::span<const TracerInput> tracers, const WindowRequest& request) {
  if (!tracers.empty()) check_tracers(tracers);
  std::list<Intake> intakes;
  std::vector<TracerData> taken;
  for (Index t = 0; t < count_of(tracers); ++t) {
    Intake& data = intakes.emplace_back(*tracers[t].data, geometry_, HeldCatalog::Policy{});
    taken.push_back({data.scanned(scan_placed(data.held(), t)), survey_.any_randoms(t)});
    planner().check_fits_box(taken.back().data.census);
  }
  Workplace place = workplace();
  const auto [wanted, doubts] = possible_windows(place, request_.statistics, request);
  Normaliser normaliser(request_.settings, place, Normaliser::Rules::chosen);
  place.memory = window_memory(request);
  warn(doubts);
  const std::vector<SurveySums> sums = window_sums(taken, normaliser);
  Windows windows = make_windows(place, wanted, request, normaliser, sums, request_.settings.alpha);
  windows.effective_redshift = effective_redshift(sums[0]);
  timer_.take();
  return windows;
}

}  // namespace skypoles
