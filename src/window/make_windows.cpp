#include "window/make_windows.hpp"

#include <fmt/format.h>

#include "core/refuse.hpp"
#include "core/text.hpp"
#include "window/bispectrum/matrices.hpp"
#include "window/power/matrix.hpp"

namespace skypoles {

namespace {

std::vector<TracerPair> tracer_pairs(const Normaliser& normaliser,
                                     std::span<const SurveySums> sums) {
  const TracerPair first{{0, 0}, square(sums[0].alpha), sums[0].i22};
  if (sums.size() == 1) return {first};
  return {first,
          {{0, 1}, sums[0].alpha * sums[1].alpha, normaliser.cross_i22(sums)},
          {{1, 1}, square(sums[1].alpha), sums[1].i22}};
}

const PowerStatistic* as_power(const Statistic& statistic) {
  return dynamic_cast<const PowerStatistic*>(&statistic);
}

std::optional<std::string> obstacle_to(const Workplace& place, const Statistic& statistic) {
  const PowerStatistic* power = as_power(statistic);
  if (power == nullptr) return sampled::obstacle(place, statistic);
  if (!power->recipe(place.geometry).midpoint) return std::nullopt;
  return "that is for line-of-sight = endpoint";
}

std::optional<std::string> excess_of_matrix(const Workplace& place, const Statistic& statistic,
                                            const WindowRequest& request) {
  if (as_power(statistic) != nullptr) return std::nullopt;
  const double bytes = sampled::window_bytes(place, request.sampling, statistic).kept;
  if (bytes <= place.memory / 2) return std::nullopt;
  return fmt::format(
      "its matrix would take {} on each rank, over half of the memory; use more nodes, fewer bins "
      "or a larger window.spacing",
      byte_size(bytes));
}

}  // namespace

PossibleWindows possible_windows(const Workplace& place, const Statistics& measured,
                                 const WindowRequest& request) {
  const bool are_named = !request.statistics.empty();
  const Statistics wanted = request.among(measured);
  PossibleWindows possible;
  Statistics too_large;
  for (const auto& statistic : wanted) {
    std::optional<std::string> obstacle = obstacle_to(place, *statistic);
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

double window_bytes(const Workplace& place, const Statistics& possible,
                    const WindowRequest& request) {
  WindowBytes all;
  const auto add = [&](const WindowBytes& next) {
    all = {std::max(all.peak, all.kept + next.peak), all.kept + next.kept};
  };
  bool needs_blur = !place.geometry.fixed_los;
  for (const auto& statistic : possible) {
    const PowerStatistic* power = as_power(*statistic);
    if (power == nullptr) {
      if (std::exchange(needs_blur, false)) {
        add(sampled::Blur::bytes(place, place.randoms[0]->census));
      }
      add(sampled::window_bytes(place, request.sampling, *statistic));
      continue;
    }
    for (int second = 0; second < count_of(place.randoms); ++second) {
      for (int first = 0; first <= second; ++first) {
        add(power_window_bytes(place, power->recipe(place.geometry), request.power,
                               {{first, second}, 0, 0}));
      }
    }
  }
  return std::max(all.peak, all.kept);
}

Windows make_windows(Workplace place, const Statistics& possible, const WindowRequest& request,
                     const Normaliser& normaliser, std::span<const SurveySums> sums,
                     AlphaRule alpha) {
  Windows windows;
  std::optional<sampled::Blur> blur;
  for (const auto& statistic : possible) {
    if (const PowerStatistic* power = as_power(*statistic)) {
      const PowerRecipe recipe = power->recipe(place.geometry);
      for (const TracerPair& pair : tracer_pairs(normaliser, sums)) {
        windows.power.push_back(power_window(place, recipe, request.power, pair, alpha));
        place.memory -= power_window_bytes(place, recipe, request.power, pair).kept;
      }
      continue;
    }
    if (!place.geometry.fixed_los && !blur) {
      blur = sampled::make_blur(place, sums[0]);
      place.memory -= sampled::Blur::bytes(place, place.randoms[0]->census).kept;
    }
    windows.bispectra.push_back(sampled::make_window(place, request.sampling, *statistic,
                                                     blur ? &*blur : nullptr, sums[0].i33));
    place.memory -= sampled::window_bytes(place, request.sampling, *statistic).kept;
  }
  return windows;
}

}  // namespace skypoles
