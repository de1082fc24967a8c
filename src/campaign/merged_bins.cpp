#include "campaign/merged_bins.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "core/shells.hpp"

namespace skypoles {
namespace {

std::span<const ShellBounds> sides_of(const VectorBin& bin) {
  return std::span(bin.edges).first(std::isnan(bin.edges[1][0]) ? 1 : 3);
}

bool lies_within(const ShellBounds& shell, double kmin, double kmax) {
  return shell[0] >= kmin * (1 - kEdgeTolerance) && shell[1] <= kmax * (1 + kEdgeTolerance);
}

/// The merged shell of each of a bin's sides, or none if a side has none.
std::vector<ShellBounds> merged_sides(const VectorBin& bin, std::span<const ShellBounds> merged) {
  std::vector<ShellBounds> sides;
  for (const ShellBounds& side : sides_of(bin)) {
    const auto shell = std::ranges::upper_bound(
        merged, (side[0] + side[1]) / 2, {}, [](const ShellBounds& bounds) { return bounds[1]; });
    if (shell == merged.end() || !lies_within(side, (*shell)[0], (*shell)[1])) return {};
    sides.push_back(*shell);
  }
  return sides;
}

/// The ways to order a bin's descending sides.
int orderings(std::span<const ShellBounds> sides) {
  if (sides.front() == sides.back()) return 1;
  return sides[0] == sides[1] || sides[1] == sides[2] ? 3 : 6;
}

}  // namespace

std::vector<ShellBounds> merged_shells(std::span<const ShellBounds> shells, const ShellCut& cut) {
  std::vector<ShellBounds> merged;
  Index kept = 0;
  for (const ShellBounds& shell : shells) {
    if (!lies_within(shell, cut.kmin, cut.kmax)) continue;
    if (kept++ % cut.rebin == 0) merged.push_back(shell);
    merged.back()[1] = shell[1];
  }
  return merged;
}

std::vector<VectorBin> merged_bins(std::span<const VectorBin> rows,
                                   std::span<const ShellBounds> merged) {
  std::map<std::vector<ShellBounds>, VectorBin> sums;
  for (Index i = 0; i < count_of(rows); ++i) {
    const std::vector<ShellBounds> sides = merged_sides(rows[i], merged);
    if (rows[i].count == 0 || sides.empty()) continue;
    VectorBin& bin = sums.try_emplace(sides, VectorBin{.edges = rows[i].edges}).first->second;
    std::ranges::copy(sides, bin.edges.begin());
    // Where two sides fall in one merged shell, its bin holds their triplets in either order.
    const Index count = rows[i].count * (orderings(sides_of(rows[i])) / orderings(sides));
    bin.count += count;
    bin.parts.emplace_back(i, count);
  }
  std::vector<VectorBin> bins;
  for (auto& [sides, bin] : sums) {
    for (auto& [row, weight] : bin.parts) {
      weight /= static_cast<double>(bin.count);
      for (int side = 0; side < 3; ++side) bin.k[side] += weight * rows[row].k[side];
    }
    bins.push_back(std::move(bin));
  }
  return bins;
}

}  // namespace skypoles
