#include "campaign/merged_bins.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "core/shells.hpp"

namespace skypoles {
namespace {

using ShellBounds = std::array<double, 2>;

std::span<const ShellBounds> sides_of(const VectorBin& bin) {
  return std::span(bin.edges).first(std::isnan(bin.edges[1][0]) ? 1 : 3);
}

bool is_kept(const VectorBin& bin, const ShellCut& cut) {
  return bin.count > 0 && std::ranges::all_of(sides_of(bin), [&](const ShellBounds& side) {
           return side[0] >= cut.kmin * (1 - kEdgeTolerance) &&
                  side[1] <= cut.kmax * (1 + kEdgeTolerance);
         });
}

/// The merged shell that each one in use falls in.
std::map<ShellBounds, ShellBounds> merged_shells(std::span<const VectorBin> rows,
                                                 const ShellCut& cut) {
  std::set<ShellBounds> used;
  for (const VectorBin& row : rows) {
    if (is_kept(row, cut)) used.insert(sides_of(row).begin(), sides_of(row).end());
  }
  const std::vector<ShellBounds> fine(used.begin(), used.end());
  std::map<ShellBounds, ShellBounds> merged;
  for (Index shell = 0; shell < count_of(fine); ++shell) {
    const Index first = shell - shell % cut.rebin;
    merged[fine[shell]] = {fine[first][0],
                           fine[std::min(first + cut.rebin, count_of(fine)) - 1][1]};
  }
  return merged;
}

/// The ways to order a bin's descending sides.
int orderings(std::span<const ShellBounds> sides) {
  if (sides.front() == sides.back()) return 1;
  return sides[0] == sides[1] || sides[1] == sides[2] ? 3 : 6;
}

}  // namespace

std::vector<VectorBin> merged_bins(std::span<const VectorBin> rows, const ShellCut& cut) {
  const std::map<ShellBounds, ShellBounds> merged = merged_shells(rows, cut);
  std::map<std::vector<ShellBounds>, VectorBin> sums;
  for (Index i = 0; i < count_of(rows); ++i) {
    if (!is_kept(rows[i], cut)) continue;
    std::vector<ShellBounds> sides;
    for (const ShellBounds& side : sides_of(rows[i])) sides.push_back(merged.at(side));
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
