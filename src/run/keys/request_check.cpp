#include "run/keys/request_check.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "core/refuse.hpp"
#include "run/planning/geometry_fit.hpp"

namespace skypoles {
namespace {

constexpr int kMostThreads = 1024;

void check_geometry(const Settings& settings) {
  for (const double side : settings.box.value_or(Vec3{1, 1, 1})) {
    if (!(side > 0 && side < 1e12)) refuse("box must be above 0 and below 1e12, not {}", side);
  }
  for (const int points : settings.mesh.value_or(Int3{2, 2, 2})) {
    if (points < 2 || points > kLargestMesh) {
      refuse("mesh must be from 2 to {}, not {}", kLargestMesh, points);
    }
  }
  if (const double accuracy = settings.accuracy.value_or(kLoosestAccuracy);
      !(accuracy >= kTightestAccuracy && accuracy <= kLoosestAccuracy)) {
    refuse("accuracy must be from {} to {}, not {}", kTightestAccuracy, kLoosestAccuracy, accuracy);
  }
  if (settings.interlacing < 1 || settings.interlacing > 3) {
    refuse("interlacing must be 1, 2 or 3, not {}", settings.interlacing);
  }
  if (settings.k_units == KUnits::fundamental && settings.box &&
      std::ranges::min(*settings.box) != std::ranges::max(*settings.box)) {
    refuse("k-units = fundamental needs a cubic box, not {}", fmt::join(*settings.box, " x "));
  }
}

void check_periodic(const Settings& settings, const Statistics& statistics) {
  if (settings.periodic && !settings.box) refuse("periodic = true needs the simulation's box");
  if (!settings.los) return;
  if (!settings.periodic && std::ranges::none_of(statistics, &Statistic::takes_axis)) {
    refuse("los is for periodic = true or power.wedges; in a survey each object has its own");
  }
  if (!std::isnormal(dot(*settings.los, *settings.los))) {
    refuse("los must be a finite vector that is not zero");
  }
}

}  // namespace

void check_request(const Request& request) {
  if (request.statistics.empty()) {
    std::vector<std::string> keys;
    for (const StatisticType& type : built_in_statistics()) {
      keys.push_back(type.kind.statistic + ".kmax");
    }
    refuse("there is nothing to measure; give {}", fmt::join(keys, " or "));
  }
  const Settings& settings = request.settings;
  check_geometry(settings);
  check_periodic(settings, request.statistics);
  if (const int threads = settings.threads.value_or(1); threads < 1 || threads > kMostThreads) {
    refuse("threads must be from 1 to {}, not {}", kMostThreads, threads);
  }
  if (!(settings.fixed_i22.value_or(1) > 0 && settings.fixed_i33.value_or(1) > 0 &&
        settings.fixed_i44.value_or(1) > 0)) {
    refuse("a fixed normalization must be more than 0");
  }
  if (!(settings.memory.value_or(1) > 0)) refuse("memory must be more than 0");
}

}  // namespace skypoles
