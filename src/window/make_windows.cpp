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

std::optional<std::string> obstacle_to(const Workplace& place, const Statistic& statistic,
                                       const WindowRequest& request) {
  const Form& form = statistic.form();
  const bool is_unnamed = request.forms_of(statistic, place.survey.tracers()).empty();
  if (form.has_midpoint_sight) return "that is for line-of-sight = endpoint";
  if (form.legs() == 2) return std::nullopt;
  if (form.legs() != 3) return "no method is known for it";
  if (is_unnamed) {
    return fmt::format("with two tracers, name each in window.statistics, as in {}_112",
                       statistic.name());
  }
  for (const Weight& weight : form.multipoles) {
    if (sampled::Basis::takes(form, weight)) continue;
    return fmt::format("that is for the multipoles 0, 2 and 4, and not for {}", weight.name);
  }
  return std::nullopt;
}

std::optional<std::string> excess_of_matrix(const Workplace& place, const Statistic& statistic,
                                            const WindowRequest& request) {
  if (is_of_pairs(statistic)) return std::nullopt;
  const double bytes =
      sampled::window_bytes(place, request.sampling, statistic, statistic.form()).kept;
  if (bytes <= place.memory / 2) return std::nullopt;
  return fmt::format(
      "its matrix would take {} on each rank, over half of the memory; use more nodes, fewer bins "
      "or a larger window.spacing",
      byte_size(bytes));
}

/// One window to make.
struct Wanted {
  const Statistic* statistic;
  Form form;

  /// Those whose blur it needs, ascending, if it needs one.
  [[nodiscard]] std::optional<Int3> blurred(const Workplace& place) const {
    if (form.legs() == 2 || place.geometry.fixed_los) return std::nullopt;
    Int3 tracers = sampled::tracers_on_sides(form);
    std::ranges::sort(tracers);
    return tracers;
  }
};

/// Those that share a blur are adjacent.
std::vector<Wanted> wanted_windows(const Workplace& place, const Statistics& possible,
                                   const WindowRequest& request) {
  std::vector<Wanted> all;
  for (const auto& statistic : possible) {
    for (const Form& form : request.forms_of(*statistic, place.survey.tracers())) {
      all.push_back({statistic.get(), form});
    }
  }
  std::ranges::stable_sort(all, {}, [&](const Wanted& wanted) { return wanted.blurred(place); });
  return all;
}

MemoryUse bytes_of(const Workplace& place, const Wanted& wanted, const WindowRequest& request) {
  const auto& [statistic, form] = wanted;
  return form.legs() == 2
             ? power_window_bytes(place, form, statistic->shells(place.geometry), request.power)
             : sampled::window_bytes(place, request.sampling, *statistic, form);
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
    std::optional<std::string> obstacle = obstacle_to(place, *statistic, request);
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
  for (const auto& statistic : possible) {
    plan.statistics.push_back({statistic->name(), statistic->shells(place.geometry).bounds(),
                               statistic->kind().sides, statistic->measurer(place)->bins()});
  }
  for (const auto& [statistic, form] : wanted_windows(place, possible, request)) {
    const WindowSize size =
        form.legs() == 2
            ? power_window_size(place, form, statistic->shells(place.geometry), request.power)
            : sampled::window_size(place, request.sampling, *statistic, form);
    plan.method.push_back(
        fmt::format("{}: {} rows and {} columns", form.group(), size.rows, size.columns));
    plan.core_seconds += size.core_seconds;
  }
}

MemoryUse window_bytes(const Workplace& place, const Statistics& possible,
                       const WindowRequest& request) {
  MemoryUse all;
  for (const Wanted& wanted : wanted_windows(place, possible, request)) {
    const std::optional<Int3> tracers = wanted.blurred(place);
    const MemoryUse blur = tracers ? sampled::Blur::bytes(place, *tracers) : MemoryUse{};
    const MemoryUse own = bytes_of(place, wanted, request);
    all.peak = std::max(all.peak, all.kept + std::max(blur.peak, blur.kept + own.peak));
    all.kept += own.kept;
  }
  return {std::max(all.peak, all.kept), all.kept};
}

std::vector<Matrix> make_windows(Workplace place, const Statistics& possible,
                                 const WindowRequest& request, const Normaliser& normaliser,
                                 std::span<const SurveySums> sums, AlphaRule alpha) {
  std::vector<Matrix> windows;
  std::optional<sampled::Blur> blur;
  std::optional<Int3> blurred;
  for (const Wanted& wanted : wanted_windows(place, possible, request)) {
    const auto& [statistic, form] = wanted;
    if (form.legs() == 2) {
      windows.push_back(power_window(place, form, statistic->shells(place.geometry), request.power,
                                     pair_of(form, normaliser, sums), alpha));
    } else {
      const double i33 = normaliser.cross_i33(sums, sampled::tracers_on_sides(form));
      if (wanted.blurred(place) != blurred) {
        blurred = wanted.blurred(place);
        blur.reset();
        blur = sampled::make_blur(place, sums, *blurred, i33);
      }
      Workplace rest = place;
      if (blurred) rest.memory -= sampled::Blur::bytes(place, *blurred).kept;
      std::ranges::move(sampled::make_window(rest, request.sampling, *statistic, form,
                                             blur ? &*blur : nullptr, i33),
                        std::back_inserter(windows));
    }
    place.memory -= bytes_of(place, wanted, request).kept;
  }
  for (Matrix& window : windows) {
    Spectrum& observed = window.rows[0];
    observed.effective_redshift = effective_redshift(
        place.survey, normaliser, sums, form_of(observed, {observed.multipoles[0].name}).tracers);
  }
  std::ranges::stable_sort(windows, {},
                           [](const Matrix& window) { return window.rows[0].tracers; });
  return windows;
}

}  // namespace skypoles
