#include "estimators/job.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "core/refuse.hpp"
#include "core/text.hpp"
#include "estimators/geometry_fit.hpp"
#include "estimators/triangle_bins.hpp"

namespace skypoles {
namespace {

constexpr int kMostThreads = 1024;

/// What differs between the two statistics' options.
struct Statistic {
  std::string_view name;
  int ell_step;
  int most_shells;
};
constexpr Statistic kPower{"power", 1, 100000};
constexpr Statistic kBispectrum{"bispectrum", 2, 400};

std::vector<MultipoleSpec> parse_multipoles(const Statistic& statistic,
                                            const std::vector<std::string>& names) {
  std::vector<std::string> known;
  for (int ell = 0; ell <= kMaxEll; ell += statistic.ell_step) known.push_back(std::to_string(ell));
  if (names.empty()) refuse("{}.multipoles is empty", statistic.name);
  std::vector<MultipoleSpec> specs;
  for (const std::string& name : names) {
    if (std::ranges::find(known, name) == known.end()) {
      refuse("{}.multipoles: {} is not one of {}", statistic.name, excerpt(name),
             fmt::join(known, ", "));
    }
    if (std::ranges::count(names, name) > 1) {
      refuse("{}.multipoles has {} twice", statistic.name, name);
    }
    specs.push_back({name, name.front() - '0'});
  }
  return specs;
}

void check_bins(const Statistic& statistic, const Binning& bins) {
  const std::string_view name = statistic.name;
  if (!(bins.kmin >= 0)) refuse("{}.kmin must be 0 or more, not {}", name, bins.kmin);
  if (!(bins.dk > 0)) refuse("{}.dk must be more than 0, not {}", name, bins.dk);
  const double count = Shells::whole_bins(bins.kmin, bins.kmax, bins.dk);
  if (!(count >= 1)) {
    refuse("no whole bin of {0}.dk = {1} fits between {0}.kmin = {2} and {0}.kmax = {3}", name,
           bins.dk, bins.kmin, bins.kmax);
  }
  if (count > statistic.most_shells) {
    refuse("{}.dk = {} makes {:g} shells, and the limit is {}", name, bins.dk, count,
           statistic.most_shells);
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

Shells make_shells(const Binning& bins, double unit) {
  return Shells::linear(bins.kmin, bins.kmax, bins.dk).scaled(unit);
}

double highest_edge(const Job& job) {
  return std::max(job.power ? job.power->shells.kmax() : 0,
                  job.bispectrum ? job.bispectrum->shells.kmax() : 0);
}

void add_ells(std::set<int>& ells, const std::vector<MultipoleSpec>& multipoles) {
  for (const MultipoleSpec& multipole : multipoles) ells.insert(multipole.ell);
}

}  // namespace

void check_settings(const Settings& settings) {
  if (!settings.power && !settings.bispectrum) {
    refuse("there is nothing to measure; give power.kmax or bispectrum.kmax");
  }
  if (settings.power) {
    parse_multipoles(kPower, settings.power->multipoles);
    check_bins(kPower, settings.power->bins);
  }
  if (settings.bispectrum) {
    parse_multipoles(kBispectrum, settings.bispectrum->multipoles);
    check_bins(kBispectrum, settings.bispectrum->bins);
  }
  check_geometry(settings);
  if (const int threads = settings.threads.value_or(1); threads < 1 || threads > kMostThreads) {
    refuse("threads must be from 1 to {}, not {}", kMostThreads, threads);
  }
  if (!(settings.memory.value_or(1) > 0)) refuse("memory must be more than 0");
}

Job make_job(const Settings& settings, const Extent& survey) {
  const Box box = fit_box(settings, survey);
  const double unit = settings.k_units == KUnits::fundamental ? box.fundamental(0) : 1;
  Job job;
  if (const auto& power = settings.power) {
    job.power = {make_shells(power->bins, unit), parse_multipoles(kPower, power->multipoles),
                 power->shot_noise};
  }
  if (const auto& bispectrum = settings.bispectrum) {
    const Shells shells = make_shells(bispectrum->bins, unit);
    job.bispectrum = {shells, parse_multipoles(kBispectrum, bispectrum->multipoles),
                      bispectrum->shot_noise, triangle_bins(shells, bispectrum->triangles)};
  }
  job.mesh = fit_mesh(settings, box, highest_edge(job));
  if (job.power) check_nyquist(job.mesh, job.power->shells.kmax(), "power.kmax");
  if (job.bispectrum) check_nyquist(job.mesh, job.bispectrum->shells.kmax(), "bispectrum.kmax");
  return job;
}

std::vector<FieldRequest> Job::field_requests() const {
  std::set<int> ells{0};
  if (bispectrum) add_ells(ells, bispectrum->multipoles);
  const std::vector<int> bispectrum_ells(ells.begin(), ells.end());
  if (power) add_ells(ells, power->multipoles);
  std::vector<FieldRequest> requests{{1, {ells.begin(), ells.end()}, highest_edge(*this)}};
  if (bispectrum && bispectrum->shot_noise != BispectrumShotNoise::none) {
    requests.push_back({2, bispectrum_ells, bispectrum->shells.kmax()});
  }
  return requests;
}

}  // namespace skypoles
