// How an Engine makes windows.

#include <algorithm>
#include <list>

#include "catalog/scan/density_estimate.hpp"
#include "core/refuse.hpp"
#include "run/engine.hpp"
#include "window/make_windows.hpp"

namespace skypoles {

std::vector<Engine::WindowJob> Engine::window_jobs(const WindowRequest& request, const Crew& crew,
                                                   std::vector<std::string>& doubts) {
  const auto place_of = [&](const Statistic& statistic) {
    Workplace place = workplace(*std::ranges::find_if(
        weightings_, [&](const Weighting& own) { return own.has(statistic.name()); }));
    place.crew = crew;
    return place;
  };
  const PossibleWindows possible = possible_windows(place_of, request_.statistics, request);
  doubts = possible.doubts;
  std::vector<WindowJob> jobs;
  for (std::size_t i = 0; i < weightings_.size(); ++i) {
    Statistics wanted = possible.statistics;
    std::erase_if(wanted, [&](const auto& own) { return !weightings_[i].has(own->name()); });
    if (!wanted.empty()) jobs.push_back({i, wanted});
  }
  return jobs;
}

/// Returns the least that a rank needs for them, if it is given so much.
double Engine::weigh_windows(std::span<WindowJob> jobs, const WindowRequest& request,
                             const Crew& crew, double memory) {
  Request given = request_;
  if (memory != resources_.memory) given.give_memory(memory);
  double before = kProgramBytes + given.joining_bytes();
  double needed = 0;
  for (WindowJob& job : jobs) {
    Workplace place = workplace(weightings_[job.weighting]);
    place.crew = crew;
    place.memory = memory;
    const Normaliser normaliser(request_.settings, place, Normaliser::Rules::chosen);
    const MemoryUse use = window_bytes(place, job.statistics, request);
    job.taken_bytes = before + normaliser.kept_bytes();
    needed = std::max({needed, before + normaliser.peak_bytes(), job.taken_bytes + use.peak});
    before += use.kept;
  }
  return needed;
}

/// Returns what a rank needs. Refuses too little.
double Engine::check_window_memory(std::span<WindowJob> jobs, const WindowRequest& request) {
  const auto needed_with = [&](double memory) {
    return weigh_windows(jobs, request, crew_, memory);
  };
  const double needed = needed_with(resources_.memory);
  if (needed <= resources_.memory) return needed;
  refuse("{}; use more nodes, or fewer bins",
         lack_of_memory("the window", enough_memory(resources_.memory, needed_with),
                        crew_.comm.size(), resources_.memory));
}

Plan Engine::plan_windows(const WindowRequest& request, std::optional<int> ranks) {
  const Crew crew = ranks ? Crew{Communicator::without_mpi(*ranks), crew_.threads} : crew_;
  std::vector<std::string> doubts;
  std::vector<WindowJob> jobs = window_jobs(request, crew, doubts);
  Plan plan{.box = geometry().box.size,
            .box_centre = geometry().box.centre(),
            .randoms = totals_of(first().survey.census(0)),
            .ranks = crew.comm.size(),
            .threads = crew.threads,
            .memory = ranks ? weigh_windows(jobs, request, crew, resources_.memory)
                            : check_window_memory(jobs, request),
            .memory_limit = resources_.memory};
  const double with_held =
      plan.memory + held_bytes(first().survey.held()) * crew_.comm.size() / plan.ranks;
  if (with_held <= plan.memory_limit) plan.memory = with_held;
  warn(doubts);
  for (const WindowJob& job : jobs) {
    Workplace place = workplace(weightings_[job.weighting]);
    place.crew = crew;
    add_windows_to_plan(place, job.statistics, request, plan);
  }
  return plan;
}

std::vector<SurveySums> Engine::window_sums(const Weighting& own,
                                            std::span<const TracerData> tracers,
                                            Normaliser& normaliser) const {
  if (!tracers.empty()) return normaliser.find(tracers);
  if (own.geometry.fixed_los) {
    std::vector each(own.survey.tracers(), normaliser.expect(0));
    return each;
  }
  if (!(own.survey.census(0).sums.c_nbar_f2 > 0)) {
    refuse(
        "--data.files is needed, or else a density for the randoms, from which alpha follows; give "
        "randoms.nbar or nz-table");
  }
  const double alpha =
      alpha_from_density(crew_.comm, own.survey.randoms(0).exact(), request_.sky_area);
  note_that(observer_,
            "there are no data, so alpha = {:.5g} is taken from the randoms' "
            "density{}; give data.files for the normalisation of one measurement",
            alpha, request_.sky_area ? "" : " and their estimated area, to about 2%");
  return {normaliser.expect(alpha)};
}

Windows Engine::windows(std::span<const TracerInput> tracers, const WindowRequest& request) {
  std::vector<TracerInput> unshifted;
  for (const TracerInput& tracer : tracers) unshifted.push_back({tracer.data});
  Taken taken{{}, {}, std::vector<std::vector<TracerData>>(weightings_.size())};
  if (!tracers.empty()) take_in(unshifted, {}, taken);
  for (const TracerData& tracer : taken.by_weighting[0]) {
    planner().check_fits_box(tracer.data.census);
  }
  std::vector<std::string> doubts;
  std::vector<WindowJob> jobs = window_jobs(request, crew_, doubts);
  if (check_window_memory(jobs, request) + held_bytes(first().survey.held()) > resources_.memory) {
    forget_randoms();
  }
  warn(doubts);
  Windows windows;
  for (const auto& [number, statistics, taken_bytes] : jobs) {
    const Weighting& own = weightings_[number];
    Workplace place = workplace(own);
    Normaliser normaliser(request_.settings, place, Normaliser::Rules::chosen);
    place.memory -= taken_bytes + held_bytes(first().survey.held());
    const std::vector<SurveySums> sums = window_sums(own, taken.by_weighting[number], normaliser);
    if (windows.matrices.empty()) {
      windows.effective_redshift =
          effective_redshift(own.survey, normaliser, sums, std::array{0, 0});
    }
    std::ranges::move(
        make_windows(place, statistics, request, normaliser, sums, request_.settings.alpha),
        std::back_inserter(windows.matrices));
  }
  std::ranges::stable_sort(windows.matrices, {},
                           [&](const Matrix& window) { return position_of(window.rows[0]); });
  timer_.take();
  return windows;
}

}  // namespace skypoles
