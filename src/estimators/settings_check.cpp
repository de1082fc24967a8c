#include "estimators/settings_check.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <functional>

#include "core/refuse.hpp"
#include "core/shells.hpp"
#include "estimators/geometry_fit.hpp"
#include "estimators/multipoles.hpp"

namespace skypoles {
namespace {

constexpr int kMostThreads = 1024;
constexpr int kMostWedges = 200;

/// Refuses bins that make no sense, and returns how many there are.
double count_bins(std::string_view name, const Binning& bins) {
  if (const auto& edges = bins.edges; !edges.empty()) {
    const bool ascend = std::ranges::adjacent_find(edges, std::not_fn(std::less{})) == edges.end();
    if (edges.size() < 2 || !ascend || edges.front() < 0) {
      refuse("{}.edges must be two or more ascending numbers, from 0 or above", name);
    }
    return static_cast<double>(edges.size() - 1);
  }
  if (bins.log_bins != 0) {
    if (bins.log_bins < 0) refuse("{}.log-bins must be 1 or more, not {}", name, bins.log_bins);
    if (!(bins.kmin > 0 && bins.kmax > bins.kmin)) {
      refuse("{0}.log-bins needs 0 < {0}.kmin < {0}.kmax", name);
    }
    return bins.log_bins;
  }
  if (!(bins.kmin >= 0)) refuse("{}.kmin must be 0 or more, not {}", name, bins.kmin);
  if (!(bins.dk > 0)) refuse("{}.dk must be more than 0, not {}", name, bins.dk);
  const double count = Shells::whole_bins(bins.kmin, bins.kmax, bins.dk);
  if (!(count >= 1)) {
    refuse("no whole bin of {0}.dk = {1} fits between {0}.kmin = {2} and {0}.kmax = {3}", name,
           bins.dk, bins.kmin, bins.kmax);
  }
  return count;
}

void check_bins(Statistic statistic, const Binning& bins, int most) {
  const double count = count_bins(name_of(statistic), bins);
  if (count <= most) return;
  refuse("{0}.dk, {0}.log-bins or {0}.edges makes {1:g} shells, and the limit is {2}",
         name_of(statistic), count, most);
}

void check_power(const PowerSettings& power, bool periodic) {
  if (power.wedges < 0 || power.wedges > kMostWedges) {
    refuse("power.wedges must be from 0 to {}, not {}", kMostWedges, power.wedges);
  }
  if (power.wedges > 0 && !periodic) {
    refuse("power.wedges needs the fixed line of sight of periodic = true");
  }
  check_bins(Statistic::power, power.bins, 100000 / std::max(power.wedges, 1));
  if (periodic && power.shot_noise == PowerShotNoise::expected) {
    refuse("power.shot-noise = expected needs randoms, and a periodic box has none");
  }
  const std::vector<MultipoleSpec> multipoles =
      parse_multipoles(Statistic::power, power.multipoles);
  if (power.line_of_sight != PairDirection::midpoint) return;
  if (periodic) {
    refuse("power.line-of-sight = midpoint needs an observer, and a periodic box has none");
  }
  for (const MultipoleSpec& multipole : multipoles) {
    if (multipole.ell % 2 == 0 && multipole.terms.size() == 1) continue;
    refuse("power.multipoles: the midpoint has no odd or split multipoles, such as {}",
           multipole.name);
  }
}

void check_bispectrum(const BispectrumSettings& bispectrum) {
  check_bins(Statistic::bispectrum, bispectrum.bins, 400);
  for (const MultipoleSpec& multipole :
       parse_multipoles(Statistic::bispectrum, bispectrum.multipoles)) {
    if (multipole.m == 0 || bispectrum.method != TriangleMethod::fft) continue;
    refuse("bispectrum.method = fft cannot give {}; choose auto or triplets", multipole.name);
  }
  if (!(bispectrum.squeezed_ratio >= 1)) {
    refuse("bispectrum.squeezed-ratio must be 1 or more, not {}", bispectrum.squeezed_ratio);
  }
}

void check_geometry(const Settings& settings) {
  for (const double side : settings.box.value_or(Vec3{1, 1, 1})) {
    if (!(side > 0 && side < 1e12)) refuse("box must be above 0 and below 1e12, not {}", side);
  }
  for (const int points : settings.mesh.value_or(Int3{2, 2, 2})) {
    if (points < 2 || points > kLargestMesh) {
      refuse("mesh must be from 2 to {}, not {}", kLargestMesh, points);
    }
  }
  if (settings.interlacing < 1 || settings.interlacing > 3) {
    refuse("interlacing must be 1, 2 or 3, not {}", settings.interlacing);
  }
  if (settings.k_units == KUnits::fundamental && settings.box &&
      std::ranges::min(*settings.box) != std::ranges::max(*settings.box)) {
    refuse("k-units = fundamental needs a cubic box, not {}", fmt::join(*settings.box, " x "));
  }
}

void check_periodic(const Settings& settings) {
  if (settings.periodic && !settings.box) refuse("periodic = true needs the simulation's box");
  if (!settings.los) return;
  if (!settings.periodic) refuse("los is for periodic = true; in a survey each object has its own");
  if (!std::isnormal(dot(*settings.los, *settings.los))) {
    refuse("los must be a finite vector that is not zero");
  }
}

}  // namespace

void check_settings(const Settings& settings) {
  if (!settings.power && !settings.bispectrum) {
    refuse("there is nothing to measure; give power.kmax or bispectrum.kmax");
  }
  if (settings.power) check_power(*settings.power, settings.periodic);
  if (settings.bispectrum) check_bispectrum(*settings.bispectrum);
  check_geometry(settings);
  check_periodic(settings);
  if (const int threads = settings.threads.value_or(1); threads < 1 || threads > kMostThreads) {
    refuse("threads must be from 1 to {}, not {}", kMostThreads, threads);
  }
  if (!(settings.fixed_i22.value_or(1) > 0 && settings.fixed_i33.value_or(1) > 0)) {
    refuse("a fixed normalization must be more than 0");
  }
  if (!(settings.memory.value_or(1) > 0)) refuse("memory must be more than 0");
}

}  // namespace skypoles
