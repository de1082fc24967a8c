#include "observable/spectrum.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <set>
#include <utility>

#include "core/refuse.hpp"

namespace skypoles {

Bins Bins::of_shells(std::vector<ShellBounds> shells, std::vector<double> k,
                     std::vector<Index> counts) {
  std::vector<int> own(shells.size());
  std::iota(own.begin(), own.end(), 0);
  return {std::move(shells), std::move(own), std::move(k), std::move(counts)};
}

Bins Bins::of_edges(std::vector<ShellBounds> shells, std::span<const ShellBounds> edges,
                    std::vector<double> k, std::vector<Index> counts) {
  Bins bins{std::move(shells), {}, std::move(k), std::move(counts)};
  if (bins.shells.empty()) {
    const std::set<ShellBounds> used(edges.begin(), edges.end());
    bins.shells.assign(used.begin(), used.end());
    bins.lacks_empty_shells = true;
  }
  for (const ShellBounds& side : edges) {
    const auto shell = std::ranges::lower_bound(bins.shells, side);
    if (shell == bins.shells.end() || *shell != side) refuse("a bin names no shell");
    bins.side_shells.push_back(static_cast<int>(shell - bins.shells.begin()));
  }
  return bins;
}

std::string Entry::description() const {
  return fmt::format("{}{} at k = {:.4g}",
                     spectrum.path() == spectrum.kind.statistic ? "" : spectrum.path() + '/',
                     name(), fmt::join(spectrum.k(bin), ", "));
}

double Entry::k(int side) const {
  return side < spectrum.kind.sides ? spectrum.k(bin)[side]
                                    : std::numeric_limits<double>::quiet_NaN();
}

std::vector<Entry> entries_of(const Observable& observable) {
  std::vector<Entry> entries;
  for (const Spectrum& spectrum : observable) {
    for (const Multipole& multipole : spectrum.multipoles) {
      for (Index bin = 0; bin < spectrum.size(); ++bin) {
        entries.push_back({spectrum, multipole, bin});
      }
    }
  }
  return entries;
}

}  // namespace skypoles
