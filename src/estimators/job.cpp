#include "estimators/job.hpp"

#include <algorithm>

#include "core/refuse.hpp"
#include "core/text.hpp"
#include "estimators/geometry_fit.hpp"
#include "estimators/triangle_bins.hpp"

namespace skypoles {
namespace {

Shells make_shells(const Binning& bins, double unit) {
  if (!bins.edges.empty()) return Shells(bins.edges).scaled(unit);
  if (bins.log_bins > 0) {
    return Shells::logarithmic(bins.kmin, bins.kmax, bins.log_bins).scaled(unit);
  }
  return Shells::linear(bins.kmin, bins.kmax, bins.dk).scaled(unit);
}

PowerShotNoise noise_in_force(const PowerSettings& power) {
  return power.line_of_sight == PairDirection::midpoint ? PowerShotNoise::exact : power.shot_noise;
}

/// A multipole with m ≠ 0 has no thin-shell form.
bool has_exact_noise(const MultipoleSpec& multipole, BispectrumShotNoise kind) {
  return kind == BispectrumShotNoise::exact ||
         (kind != BispectrumShotNoise::none && multipole.m != 0);
}

PowerJob make_power_job(const PowerSettings& power, double unit) {
  return {make_shells(power.bins, unit), parse_multipoles(Statistic::power, power.multipoles),
          noise_in_force(power), power.line_of_sight == PairDirection::midpoint, power.wedges};
}

BispectrumJob make_bispectrum_job(const BispectrumSettings& bispectrum, double unit) {
  const Shells shells = make_shells(bispectrum.bins, unit);
  BispectrumJob job{shells, parse_multipoles(Statistic::bispectrum, bispectrum.multipoles),
                    bispectrum.shot_noise, bispectrum.method == TriangleMethod::triplets,
                    triangle_bins(shells, bispectrum)};
  if (job.bins.empty()) {
    refuse("these shells make no bin of the set that bispectrum.triangles names");
  }
  return job;
}

void add_second_tracer(const Settings& settings, Job& job) {
  if (job.power && job.power->midpoint) refuse("power.line-of-sight = midpoint is for one tracer");
  if (!job.bispectrum) return;
  for (const MultipoleSpec& multipole : job.bispectrum->multipoles) {
    if (multipole.m != 0 || multipole.name == "4b") {
      refuse("bispectrum.multipoles: {} is for one tracer", multipole.name);
    }
  }
  std::vector<std::string> names = settings.bispectrum->tracers;
  if (names.empty()) names = {"112", "121", "122", "211", "212", "221", "222"};
  std::set<Int3> ways{Int3{}};
  for (const std::string& name : names) {
    if (name.size() != 3 || name.find_first_not_of("12") != std::string::npos) {
      refuse("bispectrum.tracers: {} is not three digits, each 1 or 2", excerpt(name));
    }
    ways.insert({name[0] - '1', name[1] - '1', name[2] - '1'});
  }
  job.bispectrum->tracers.assign(ways.begin(), ways.end());
}

void ask_for_terms(const MultipoleSpec& multipole, FieldRequest& f) {
  for (const auto& [product, coefficient] : multipole.terms) {
    f.ells.insert(product.ells.begin(), product.ells.end());
    if (product.about_first_side) f.component_ells.insert(product.ells[1]);
  }
  if (multipole.m != 0) f.component_ells.insert(multipole.ell);
}

void ask_for_noise(const MultipoleSpec& multipole, BispectrumShotNoise kind, FieldRequest& f,
                   FieldRequest& g) {
  if (kind == BispectrumShotNoise::none) return;
  g.ells.insert(0);
  if (multipole.m == 0) f.ells.insert(multipole.ell);
  (has_exact_noise(multipole, kind) ? g.component_ells : g.ells).insert(multipole.ell);
}

std::vector<FieldRequest> field_requests(const Job& job) {
  FieldRequest f{.weight_power = 1, .ells = {0}};
  FieldRequest g{.weight_power = 2};
  if (job.bispectrum) {
    f.kmax = g.kmax = job.bispectrum->shells.kmax();
    for (const MultipoleSpec& multipole : job.bispectrum->multipoles) {
      ask_for_terms(multipole, f);
      ask_for_noise(multipole, job.bispectrum->shot_noise, f, g);
    }
  }
  if (job.power && !job.power->midpoint) {
    f.kmax = std::max(f.kmax, job.power->shells.kmax());
    for (const MultipoleSpec& multipole : job.power->multipoles) ask_for_terms(multipole, f);
  }
  std::vector<FieldRequest> requests;
  for (const FieldRequest& request : {f, g}) {
    if (request.kmax == 0 || request.ells.empty()) continue;
    // With a fixed line of sight, every other field is a multiple of the monopole.
    requests.push_back(job.fixed_los ? FieldRequest{request.weight_power, {0}, request.kmax}
                                     : request);
  }
  return requests;
}

}  // namespace

CensusRequest census_request(const Settings& settings) {
  if (settings.periodic) return {.has_observer = false};
  std::set<int> ells;
  if (const auto& power = settings.power;
      power && noise_in_force(*power) == PowerShotNoise::exact) {
    for (const auto& multipole : parse_multipoles(Statistic::power, power->multipoles)) {
      ells.insert(multipole.ell);
    }
  }
  if (const auto& b = settings.bispectrum) {
    for (const auto& multipole : parse_multipoles(Statistic::bispectrum, b->multipoles)) {
      if (has_exact_noise(multipole, b->shot_noise)) ells.insert(multipole.ell);
    }
  }
  return {.moment_ells = {ells.begin(), ells.end()}};
}

Job make_job(const Settings& settings, const Extent& survey, Index tracers) {
  Job job;
  job.box = settings.periodic ? Box{*settings.box, {}} : fit_box(settings, survey);
  if (settings.periodic) job.fixed_los = unit(settings.los.value_or(Vec3{0, 0, 1}));
  const double k_unit = settings.k_units == KUnits::fundamental ? job.box.fundamental(0) : 1;
  if (settings.power) job.power = make_power_job(*settings.power, k_unit);
  if (settings.bispectrum) job.bispectrum = make_bispectrum_job(*settings.bispectrum, k_unit);
  if (job.power) check_reach(job.box, job.power->shells.kmax(), "power.kmax");
  if (job.bispectrum) check_reach(job.box, job.bispectrum->shells.kmax(), "bispectrum.kmax");
  if (tracers > 1) add_second_tracer(settings, job);
  job.field_requests = field_requests(job);
  if (settings.mesh_free || job.field_requests.empty()) return job;
  job.mesh = fit_mesh(settings, job.box, job.field_requests.front().kmax);
  if (job.power && !job.power->midpoint) {
    check_nyquist(*job.mesh, job.power->shells.kmax(), "power.kmax");
  }
  if (job.bispectrum) check_nyquist(*job.mesh, job.bispectrum->shells.kmax(), "bispectrum.kmax");
  return job;
}

}  // namespace skypoles
