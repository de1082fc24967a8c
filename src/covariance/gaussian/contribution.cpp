#include "covariance/gaussian/contribution.hpp"

#include <algorithm>
#include <limits>

namespace skypoles::gaussian {

std::vector<Index> Contribution::used_bins() const {
  std::vector<Index> used;
  for (Index bin = 0; bin < measured.size(); ++bin) {
    if (places[bin] != kLeftOut) used.push_back(bin);
  }
  return used;
}

ShellBounds Contribution::range(std::span<const Index> bins, int only_side) const {
  ShellBounds range{std::numeric_limits<double>::infinity(), 0};
  for (const Index bin : bins) {
    for (int side = 0; side < measured.kind.sides; ++side) {
      if (only_side >= 0 && side != only_side) continue;
      const auto [lower, upper] = measured.edges(bin, side);
      range = {std::min(range[0], lower), std::max(range[1], upper)};
    }
  }
  return range;
}

std::vector<BinBlock> blocks_of(std::span<const Contribution> parts) {
  std::vector<BinBlock> blocks;
  Index first = 0;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const Contribution& part = parts[i];
    if (i == 0 || part.form.kind.statistic != parts[i - 1].form.kind.statistic) {
      first = count_of(blocks);
      blocks.resize(first + part.merged_bins);
      for (const Index bin : part.used_bins()) blocks[first + part.places[bin]].bins.push_back(bin);
    }
    for (Index j = 0; j < count_of(part.entries); ++j) {
      if (part.entries[j] == kLeftOut) continue;
      BinBlock& block = blocks[first + j % part.merged_bins];
      block.members.push_back({&part, j / part.merged_bins});
      block.entries.push_back(part.entries[j]);
    }
  }
  std::erase_if(blocks,
                [](const BinBlock& block) { return block.size() == 0 || block.bins.empty(); });
  return blocks;
}

Shells shells_of(const Spectrum& spectrum) {
  std::vector<double> edges{spectrum.bins.shells.front()[0]};
  for (const auto& [lower, upper] : spectrum.bins.shells) edges.push_back(upper);
  return Shells(std::move(edges));
}

}  // namespace skypoles::gaussian
