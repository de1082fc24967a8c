#include "window/make_windows.hpp"

#include <fmt/format.h>

#include "core/refuse.hpp"
#include "core/text/wording.hpp"
#include "window/bispectrum/basis.hpp"
#include "window/bispectrum/matrices.hpp"
#include "window/power/matrix.hpp"

namespace skypoles {

namespace {

TracerPair pair_of(const Form& form, const Normaliser& normaliser,
                   std::span<const SurveySums> sums) {
  const auto [a, b] = std::pair(form.tracers[0], form.tracers[1]);
  return {{a, b}, sums[a].alpha * sums[b].alpha, a == b ? sums[a].i22 : normaliser.cross_i22(sums)};
}

/// The window of two legs is a sum over pairs of randoms, and that of three is sampled.
bool is_of_pairs(const Statistic& statistic) { return statistic.form().legs() == 2; }

std::optional<std::string> obstacle_to(const Workplace& place, const Form& form) {
  if (form.has_midpoint_sight) return "that is for line-of-sight = endpoint";
  if (form.legs() == 2) return std::nullopt;
  if (form.legs() != 3) return "no method is known for it";
  if (place.survey.tracers() > 1) return "that is for one tracer";
  for (const Weight& weight : form.multipoles) {
    if (sampled::Basis::takes(form, weight)) continue;
    return fmt::format("that is for the multipoles 0, 2 and 4, and not for {}", weight.name);
  }
  return std::nullopt;
}

std::optional<std::string> excess_of_matrix(const Workplace& place, const Statistic& statistic,
                                            const WindowRequest& request) {
  if (is_of_pairs(statistic)) return std::nullopt;
  const double bytes = sampled::window_bytes(place, request.sampling, statistic).kept;
  if (bytes <= place.memory / 2) return std::nullopt;
  return fmt::format(
      "its matrix would take {} on each rank, over half of the memory; use more nodes, fewer bins "
      "or a larger window.spacing",
      byte_size(bytes));
}

}  // namespace

PossibleWindows possible_windows(const std::function<Workplace(const Statistic&)>& place_of,
                                 const Statistics& measured, const WindowRequest& request) {
  const bool are_named = !request.statistics.empty();
  const Statistics wanted = request.among(measured);
  PossibleWindows possible;
  Statistics too_large;
  for (const auto& statistic : wanted) {
    const Workplace place = place_of(*statistic);
    std::optional<std::string> obstacle = obstacle_to(place, statistic->form());
    if (!obstacle && !are_named && (obstacle = excess_of_matrix(place, *statistic, request))) {
      too_large.push_back(statistic);
    }
    if (obstacle) {
      possible.doubts.push_back(
          fmt::format("[{}] gets no window: {}", statistic->name(), *obstacle));
    } else {
      possible.statistics.push_back(statistic);
    }
  }
  // With nothing else to make, the caller goes on to say how much memory these need.
  if (possible.statistics.empty() && !too_large.empty()) return {too_large, {}};
  if (!possible.doubts.empty() && (possible.statistics.empty() || are_named)) {
    refuse("{}", possible.doubts[0]);
  }
  if (possible.statistics.empty()) {
    refuse("a window needs the bins of the measurement; give power.kmax");
  }
  return possible;
}

void add_windows_to_plan(const Workplace& place, const Statistics& possible,
                         const WindowRequest& request, Plan& plan) {
  const auto add = [&](const std::string& name, const WindowSize& size) {
    plan.method.push_back(fmt::format("{}: {} rows and {} columns", name, size.rows, size.columns));
    plan.core_seconds += size.core_seconds;
  };
  for (const auto& statistic : possible) {
    const Shells shells = statistic->shells(place.geometry);
    plan.statistics.push_back({statistic->name(), shells.bounds(), statistic->kind().sides,
                               statistic->measurer(place)->bins()});
    if (!is_of_pairs(*statistic)) {
      add(statistic->name(), sampled::window_size(place, request.sampling, *statistic));
      continue;
    }
    for (const Form& form : statistic->forms(place.survey.tracers())) {
      add(form.blank_spectrum({}, 0).group(),
          power_window_size(place, form, shells, request.power));
    }
  }
}

MemoryUse window_bytes(const Workplace& place, const Statistics& possible,
                       const WindowRequest& request) {
  MemoryUse all;
  const auto add = [&](const MemoryUse& next) {
    all = {std::max(all.peak, all.kept + next.peak), all.kept + next.kept};
  };
  bool needs_blur = !place.geometry.fixed_los;
  for (const auto& statistic : possible) {
    if (!is_of_pairs(*statistic)) {
      if (std::exchange(needs_blur, false)) {
        add(sampled::Blur::bytes(place, place.survey.census(0)));
      }
      add(sampled::window_bytes(place, request.sampling, *statistic));
      continue;
    }
    for (const Form& form : statistic->forms(place.survey.tracers())) {
      add(power_window_bytes(place, form, statistic->shells(place.geometry), request.power));
    }
  }
  return {std::max(all.peak, all.kept), all.kept};
}

std::vector<Matrix> make_windows(Workplace place, const Statistics& possible,
                                 const WindowRequest& request, const Normaliser& normaliser,
                                 std::span<const SurveySums> sums, AlphaRule alpha) {
  std::vector<Matrix> windows;
  std::optional<sampled::Blur> blur;
  for (const auto& statistic : possible) {
    if (is_of_pairs(*statistic)) {
      const Shells shells = statistic->shells(place.geometry);
      for (const Form& form : statistic->forms(place.survey.tracers())) {
        windows.push_back(power_window(place, form, shells, request.power,
                                       pair_of(form, normaliser, sums), alpha));
        place.memory -= power_window_bytes(place, form, shells, request.power).kept;
      }
      continue;
    }
    if (!place.geometry.fixed_los && !blur) {
      blur = sampled::make_blur(place, sums[0]);
      place.memory -= sampled::Blur::bytes(place, place.survey.census(0)).kept;
    }
    std::ranges::move(sampled::make_window(place, request.sampling, *statistic,
                                           blur ? &*blur : nullptr, sums[0].i33),
                      std::back_inserter(windows));
    place.memory -= sampled::window_bytes(place, request.sampling, *statistic).kept;
  }
  for (Matrix& window : windows) {
    Spectrum& observed = window.rows[0];
    observed.effective_redshift = effective_redshift(
        place.survey, normaliser, sums, form_of(observed, {observed.multipoles[0].name}).tracers);
  }
  return windows;
}

}  // namespace skypoles
