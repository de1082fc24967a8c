#include "estimators/triangle_counts.hpp"

#include "core/refuse.hpp"
#include "estimators/triplets/triplet_sums.hpp"

namespace skypoles {
namespace {

double source_bytes(const Team& team, const Box& box, const Shells& shells) {
  return 2 * sizeof(std::complex<double>) *
         ModeSet::estimate_size(box, shells.kmax(), team.comm.size());
}

/// Source 0 is 1 and source 1 is |q|, so the forms give the count and the sums of k1, k2 and k3.
triplets::TripletSums<double> counter(const Team& team, const Box& box, const Shells& shells,
                                      std::span<const Int3> bins, double memory) {
  std::vector<triplets::Form> forms{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  return {team, box, shells, bins, std::move(forms), memory - source_bytes(team, box, shells)};
}

Index nearest_count(double sum) {
  constexpr double kLargestExact = 1e14;  // Beyond it, rounding error could reach a whole unit
  if (sum > kLargestExact || std::abs(sum - std::round(sum)) > 0.25) {
    refuse("a bin has {:.3g} triplets, too many to count exactly; lower bispectrum.dk", sum);
  }
  return std::llround(sum);
}

}  // namespace

TriangleCounts count_triangles(const Team& team, const Box& box, const Shells& shells,
                               std::span<const Int3> bins, double memory,
                               const Progress& progress) {
  const ModeSet modes(box, shells.kmax(), team.comm.rank(), team.comm.size());
  Field<double> ones(modes.size());
  Field<double> lengths(modes.size());
  team.for_each(count_of(modes.sheets()), [&](Index sheet, int /*thread*/) {
    for_each_mode(modes, sheet, [&](const Mode& mode) {
      ones[mode.index] = 1;
      lengths[mode.index] = length(mode.q);
    });
  });
  const std::array<const Field<double>*, 2> sources{&ones, &lengths};
  const auto sums = counter(team, box, shells, bins, memory)
                        .run(modes, sources, triplets::Symmetry::mirror, progress);
  TriangleCounts counts;
  for (std::size_t i = 0; i < bins.size(); ++i) {
    const Index triplets = nearest_count(sums[0][i]);
    if (triplets == 0) continue;
    counts.bins.push_back(bins[i]);
    counts.triplets.push_back(triplets);
    counts.mean_k.push_back(
        scaled({sums[1][i], sums[2][i], sums[3][i]}, 1 / static_cast<double>(triplets)));
  }
  return counts;
}

double triangle_count_bytes(const Team& team, const Box& box, const Shells& shells,
                            std::span<const Int3> bins, double memory) {
  return source_bytes(team, box, shells) + counter(team, box, shells, bins, memory).bytes();
}

}  // namespace skypoles
