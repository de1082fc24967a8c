#include "observable/selection.hpp"

#include <algorithm>

#include "core/maths/shells.hpp"
#include "core/refuse.hpp"
#include "core/text/wording.hpp"

namespace skypoles {
namespace {

/// Sets the merged shells, and returns the one that each of `shells` falls in.
std::vector<int> merge_shells(std::span<const ShellBounds> shells, const Cut& cut,
                              std::vector<ShellBounds>& merged) {
  std::vector<int> places;
  Index kept = 0;
  for (const auto& [lower, upper] : shells) {
    const bool is_kept =
        lower >= cut.kmin * (1 - kEdgeTolerance) && upper <= cut.kmax * (1 + kEdgeTolerance);
    if (is_kept && kept++ % cut.rebin == 0) merged.push_back({lower, upper});
    if (is_kept) merged.back()[1] = upper;
    places.push_back(is_kept ? static_cast<int>(merged.size()) - 1 : kLeftOut);
  }
  return places;
}

/// The ways to order a bin's sorted sides.
int orderings(std::vector<int> sides) {
  int count = 1;
  while (std::ranges::prev_permutation(sides).found) ++count;
  return count;
}

bool has_same_bins(const Bins& a, const Bins& b) {
  return a.shells == b.shells && a.side_shells == b.side_shells && a.counts == b.counts;
}

}  // namespace

const Multipole& multipole_named(const Spectrum& spectrum, const std::string& name) {
  const auto found = std::ranges::find(spectrum.multipoles, name, &Multipole::name);
  if (found == spectrum.multipoles.end()) {
    refuse("{} was not measured", excerpt(spectrum.symbol() + name));
  }
  return *found;
}

const Spectrum& spectrum_like(const Spectrum& first, const Observable& observable) {
  const auto found = std::ranges::find(observable, first.group(), &Spectrum::group);
  if (found == observable.end() || !has_same_bins(found->bins, first.bins)) {
    refuse("its {} spectrum does not have the first mock's bins", first.group());
  }
  return *found;
}

Rebinning::Rebinning(const Spectrum& spectrum, const Cut& cut) {
  if (cut.rebin < 1) refuse("rebin must be 1 or more");
  if (cut.rebin > 1 && spectrum.kind.has_disconnected_part()) {
    refuse("a trispectrum cannot be rebinned; measure it in the wider shells");
  }
  const std::vector<int> places = merge_shells(spectrum.bins.shells, cut, bins.shells);
  std::map<std::vector<int>, std::vector<std::pair<Index, double>>> by_sides;
  for (Index bin = 0; bin < spectrum.size(); ++bin) {
    std::vector<int> fine(spectrum.kind.sides);
    std::vector<int> wide(spectrum.kind.sides);
    for (int side = 0; side < spectrum.kind.sides; ++side) {
      fine[side] = spectrum.shell(bin, side);
      wide[side] = places[fine[side]];
    }
    if (spectrum.bins.counts[bin] == 0 || std::ranges::count(wide, kLeftOut) > 0) continue;
    // Where two sides fall in one merged shell, its bin holds their modes in either order.
    const int copies = spectrum.kind.has_sorted_sides ? orderings(fine) / orderings(wide) : 1;
    by_sides[wide].emplace_back(bin, spectrum.bins.counts[bin] * copies);
  }
  for (auto& [sides, members] : by_sides) {
    Index count = 0;
    for (const auto& [bin, weight] : members) count += static_cast<Index>(weight);
    std::vector<double> k(sides.size());
    for (auto& [bin, weight] : members) {
      weight /= static_cast<double>(count);
      for (std::size_t side = 0; side < k.size(); ++side) k[side] += weight * spectrum.k(bin)[side];
    }
    bins.add(sides, k, count);
    parts.push_back(std::move(members));
  }
  if (parts.empty()) {
    refuse("no filled bin of {} lies from k = {} to {}", spectrum.symbol(), cut.kmin, cut.kmax);
  }
}

std::vector<double> Rebinning::operator()(const std::vector<double>& values) const {
  std::vector<double> merged(parts.size());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    for (const auto& [bin, weight] : parts[i]) merged[i] += weight * values[bin];
  }
  return merged;
}

Selection::Selection(const Observable& first, const std::map<std::string, Cut>& cuts) {
  for (const Spectrum& spectrum : first) {
    if (!cuts.contains(spectrum.group())) continue;
    Cut cut = cuts.at(spectrum.group());
    for (const std::string& name : cut.multipoles) {
      if (std::ranges::count(cut.multipoles, name) > 1) {
        refuse("{}{} is selected twice", spectrum.symbol(), name);
      }
    }
    if (cut.multipoles.empty()) {
      for (const Multipole& multipole : spectrum.multipoles) {
        cut.multipoles.push_back(multipole.name);
      }
    }
    parts_.push_back({spectrum, cut, Rebinning(spectrum, cut)});
  }
  if (parts_.empty()) refuse("the selection leaves nothing of what the mocks' results hold");
}

Observable Selection::operator()(const Observable& observable) const {
  Observable selected;
  for (const auto& [first, cut, rebin] : parts_) {
    const Spectrum& whole = spectrum_like(first, observable);
    Spectrum& part = selected.emplace_back(
        Spectrum{first.kind, rebin.bins, whole.normalization, {}, first.tracers, cut.reduced});
    part.effective_redshift = whole.effective_redshift;
    for (const std::string& name : cut.multipoles) {
      const Multipole& multipole = multipole_named(whole, name);
      part.multipoles.push_back(
          {name,
           rebin(cut.reduced ? multipole.reduced : multipole.values),
           cut.reduced ? std::vector<double>(part.size()) : rebin(multipole.shot_noise),
           {},
           multipole.ell});
    }
  }
  return selected;
}

}  // namespace skypoles
