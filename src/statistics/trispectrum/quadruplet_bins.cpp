#include "statistics/trispectrum/quadruplet_bins.hpp"

#include <cmath>
#include <numbers>

#include "core/refuse.hpp"
#include "sums/quadruplets/gram.hpp"

namespace skypoles {

using quadruplets::Bin;

std::vector<Bin> quadruplet_bins(const Shells& shells) {
  std::vector<Bin> bins;
  for (int a = 0; a < shells.size(); ++a) {
    for (int b = 0; b <= a; ++b) {
      for (int c = 0; c <= b; ++c) {
        for (int d = 0; d <= c; ++d) {
          const double others = shells.centre(b) + shells.centre(c) + shells.centre(d);
          if (shells.centre(a) <= others * (1 + kEdgeTolerance)) bins.push_back({a, b, c, d});
        }
      }
    }
  }
  return bins;
}

// A thin shell of M modes has M³ Δk / 2k quadruplets, and a ball 0.32 M³. No bin has more than the
// fullest of its shells has alone.
void check_countable(const Box& box, const Shells& shells) {
  constexpr double kMostQuadruplets = 9e18;
  for (const auto& [low, high] : shells.bounds()) {
    const double modes =
        (std::pow(high, 3) - std::pow(low, 3)) * box.volume() / (6 * square(std::numbers::pi));
    const double count = std::pow(modes, 3) * (high - low) / high;
    if (modes <= quadruplets::kLargestExactFactor && count <= kMostQuadruplets) continue;
    refuse(
        "[trispectrum]: the shell from {:.4g} to {:.4g} h/Mpc has {:.1e} modes and about {:.0e} "
        "quadruplets, too many to count exactly; lower trispectrum.dk or trispectrum.kmax",
        low, high, modes, count / 2);
  }
}

quadruplets::FreePairSums<double> QuadrupletCounts::length_sums(const Crew& crew, const Box& box,
                                                                const Shells& shells,
                                                                double memory) {
  return {crew, box, shells, {{1, 0}, {0, 1}}, memory};
}

QuadrupletCounts::QuadrupletCounts(const quadruplets::Levels& levels, double memory,
                                   const Progress& progress)
    : bins{levels.shells.bounds()}, pairs(quadruplets::pair_index(levels.shells.size(), 0)) {
  const auto& [crew, modes] = std::tie(levels.crew, levels.modes);
  const auto ones = make_field<double>(crew, modes, [](const Mode&) { return 1.0; });
  const auto lengths =
      make_field<double>(crew, modes, [](const Mode& mode) { return length(mode.q); });
  const auto keep = [&](Index /*first*/, Index pair, const Field<double>& map) {
    pairs[pair] = Buffer<double>(map.size());
    for (Index i = 0; i < map.size(); ++i) pairs[pair][i] = std::nearbyint(map[i].real());
  };
  quadruplets::convolve<double>(levels, {&ones, 1}, ones, keep, progress.part(0, 0.7));
  const auto counts = quadruplets::exact_gram(levels, pairs);
  const auto sums = length_sums(crew, modes.box(), levels.shells, memory)
                        .run(levels, pairs, triplets::sources_on<double>(modes, {&ones, &lengths}),
                             progress.part(0.7, 1));
  for (const Bin& bin : quadruplet_bins(levels.shells)) {
    const Index count = counts.paired(bin, 1);
    if (count == 0) continue;
    std::vector k{sums[0].paired(bin, 1), sums[1].paired(bin, 1), sums[1].paired(bin, 2),
                  sums[1].paired(bin, 3)};
    for (double& side : k) side /= static_cast<double>(count);
    filled.push_back(bin);
    bins.add({bin.begin(), bin.end()}, k, count);
  }
  if (filled.empty()) refuse("no shell of [trispectrum] holds a mode of the box");
}

}  // namespace skypoles
