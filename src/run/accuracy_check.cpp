#include "run/accuracy_check.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/maths/shells.hpp"
#include "fields/mesh_choice.hpp"
#include "mesh/mesh_error.hpp"

namespace skypoles {
namespace {

/// Whether the mean power of so many independent modes is surely under half of the shot noise. The
/// exponent is that of Chernoff's bound on its chance, were it a half.
bool is_surely_quiet(double ratio, double independent_modes) {
  constexpr double kLeastExponent = 14;
  const double x = 2 * ratio;
  return x < 1 && independent_modes * (x - 1 - std::log(x)) > kLeastExponent;
}

/// The warning for one spectrum, or nothing. So many `objects` of equal weight would do as the data
/// do.
std::string doubt_about_few(const Geometry& geometry, const Spectrum& spectrum, double objects) {
  constexpr double kRoundingBias = 2e-7;
  const auto counted = static_cast<double>(std::ranges::max(spectrum.bins.counts));
  // The shot noise, in sample errors
  const int sides = spectrum.kind.sides;
  const double noise = std::sqrt(counted / (sides == 1 ? 2 : std::pow(objects, sides > 3 ? 2 : 1)));
  // An object's error depends on its place in its cell, and only the other objects average it down.
  const double scatter = noise / std::sqrt(objects);
  double aliasing = 0;
  for (std::size_t i = 0; i < geometry.meshes.size(); ++i) {
    const Mesh& mesh = geometry.meshes[i];
    aliasing =
        std::max(aliasing, aliasing_error(*mesh.kernel, mesh.longest_cell(),
                                          {geometry.field_requests[i].kmax, scatter, noise}));
  }
  // The choice of the mesh has allowed for the rounding of P's shot noise.
  const bool is_rounded = geometry.is_single_precision && sides > 1;
  const double error = aliasing + (is_rounded ? kRoundingBias * noise : 0);
  if (error <= geometry.accuracy) return {};
  return fmt::format(
      "for bins of {:.1e} {}, the mesh may move a bin by up to {:.2g} sample errors, and accuracy "
      "is {:g}; give {}",
      counted, sides == 1 || sides > 3 ? spectrum.kind.counted : "triplets", error,
      geometry.accuracy, aliasing > error / 2 ? "a tighter accuracy" : "precision = double");
}

bool lacks_shot_noise(const Spectrum& spectrum) {
  return std::ranges::any_of(spectrum.multipoles, [](const Multipole& multipole) {
    return std::ranges::any_of(multipole.shot_noise, [](double x) { return std::abs(x) > 0; });
  });
}

}  // namespace

// A slice of the modes has all of the longest waves, and enough of the rest.
template <class T>
std::optional<QuietShell> find_quiet_shell(const Workplace& place, const FieldSet<T>& f,
                                           double kmin, double self_pairs) {
  constexpr int kSliceReach = 4;
  constexpr int kShells = 8;
  const Box& box = place.geometry.box;
  const double lowest = std::max(kmin, kTwoPi / std::ranges::max(box.size));
  if (!(lowest < f.modes.kmax())) return std::nullopt;
  const Shells shells = Shells::logarithmic(lowest, f.modes.kmax(), kShells);
  std::vector<double> sums(Index{2} * kShells);  // Of the power, and then of 1
  for (Index sheet = 0; sheet < count_of(f.modes.sheets()); ++sheet) {
    if (std::abs(f.modes.sheets()[sheet].ny) > kSliceReach) continue;
    for_each_mode(f.modes, sheet, [&, &monopole = f.by_ell.at(0)](const Mode& mode) {
      const int shell = shells.find(mode.k2());
      if (shell == Shells::kNone) return;
      sums[shell] += mode.multiplicity() * std::norm(std::complex<double>(monopole[mode.index]));
      sums[kShells + shell] += mode.multiplicity();
    });
  }
  place.crew.comm.reduce(Reduction::sum, sums);
  std::optional<QuietShell> quietest;
  for (int shell = 0; shell < kShells; ++shell) {
    const double modes = sums[kShells + shell];
    const double ratio = square(f.unit) * sums[shell] / modes / self_pairs;
    if (!is_surely_quiet(ratio, modes / 2 / place.geometry.padding)) continue;
    if (!quietest || ratio < quietest->ratio) quietest = {shells.bounds()[shell], ratio};
  }
  return quietest;
}

template std::optional<QuietShell> find_quiet_shell(const Workplace&, const FieldSet<float>&,
                                                    double, double);
template std::optional<QuietShell> find_quiet_shell(const Workplace&, const FieldSet<double>&,
                                                    double, double);

std::vector<std::string> doubts_about_quiet(const QuietShell& shell, const Geometry& geometry,
                                            const Observable& spectra, const std::string& name) {
  std::set<std::string> keys;
  for (const Spectrum& spectrum : spectra) {
    if (lacks_shot_noise(spectrum)) keys.insert(spectrum.kind.statistic + ".shot-noise = none");
  }
  std::vector<std::string> remedies;
  if (!keys.empty()) {
    remedies.push_back(
        fmt::format("too much shot noise is removed, so give {}", fmt::join(keys, " and ")));
  }
  if (geometry.accuracy > 0) {
    remedies.push_back(fmt::format(
        "the mesh may move a bin by far more than accuracy = {:g}, so {}", geometry.accuracy,
        geometry.accuracy > kTightestAccuracy
            ? fmt::format("give a tighter accuracy, such as {:g}, or mesh-free", kTightestAccuracy)
            : "check it with mesh-free"));
  }
  if (remedies.empty()) return {};
  return {fmt::format(
      "{}: from k = {:.3g} to {:.3g} the raw power is only {:.2g} of the shot noise, as on a "
      "lattice or in a glass; {}",
      name, shell.edges[0], shell.edges[1], shell.ratio, fmt::join(remedies, "; and "))};
}

std::vector<std::string> doubts_about_sparseness(const Geometry& geometry, const Census& data,
                                                 const Observable& spectra) {
  if (geometry.accuracy == 0) return {};
  const WeightSums& sums = data.sums;
  const double equal_objects =
      std::min(square(sums.w_size) / sums.w2, square(sums.w2 / sums.w3) * sums.w2);
  const bool is_weighted = equal_objects < 0.5 * static_cast<double>(data.objects);
  const std::string weighted =
      is_weighted ? fmt::format(", whose weights make them count as {:.0f},", equal_objects) : "";
  std::set<std::string> seen;
  std::vector<std::string> doubts;
  for (const Spectrum& spectrum : spectra) {
    if (!seen.insert(spectrum.kind.statistic).second) continue;
    const std::string doubt = doubt_about_few(geometry, spectrum, equal_objects);
    if (doubt.empty()) continue;
    doubts.push_back(fmt::format("[{}]: with only {} objects{} {}", spectrum.kind.statistic,
                                 data.objects, weighted, doubt));
  }
  return doubts;
}

}  // namespace skypoles
