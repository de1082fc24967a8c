#include "window/make_windows.hpp"

#include <fmt/format.h>

#include "core/refuse.hpp"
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

}  // namespace

Windows make_windows(const Workplace& place, const Statistics& measured,
                     const WindowRequest& request, const Normaliser& normaliser,
                     std::span<const SurveySums> sums, AlphaRule alpha) {
  sampled::MatrixMaker sampler(place, request.sampling, sums[0]);
  const auto obstacle_to = [&](const Statistic& statistic) -> std::optional<std::string> {
    const auto* power = dynamic_cast<const PowerStatistic*>(&statistic);
    if (power == nullptr) return sampler.obstacle(statistic);
    if (!power->recipe(place.geometry).midpoint) return std::nullopt;
    return "that is for line-of-sight = endpoint";
  };
  Statistics possible;
  std::vector<std::string> doubts;
  for (const auto& statistic : request.among(measured)) {
    if (const auto obstacle = obstacle_to(*statistic)) {
      doubts.push_back(fmt::format("[{}] gets no window: {}", statistic->name(), *obstacle));
    } else {
      possible.push_back(statistic);
    }
  }
  if (!doubts.empty() && (possible.empty() || !request.statistics.empty())) refuse("{}", doubts[0]);
  if (possible.empty()) refuse("a window needs the bins of the measurement; give power.kmax");
  if (place.observer.warning) std::ranges::for_each(doubts, place.observer.warning);

  Windows windows;
  for (const auto& statistic : possible) {
    const auto* power = dynamic_cast<const PowerStatistic*>(statistic.get());
    if (power == nullptr) {
      windows.bispectra.push_back(sampler.make(*statistic));
      continue;
    }
    for (const TracerPair& pair : tracer_pairs(normaliser, sums)) {
      windows.power.push_back(
          power_window(place, power->recipe(place.geometry), request.power, pair, alpha));
    }
  }
  return windows;
}

}  // namespace skypoles
