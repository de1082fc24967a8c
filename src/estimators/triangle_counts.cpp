#include "estimators/triangle_counts.hpp"

#include "core/refuse.hpp"

namespace skypoles {
namespace {

/// Source 0 is 1 and source 1 is |q|, so these give the count and the sums of k1, k2 and k3.
std::vector<triplets::Form> counting_forms() {
  return {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
}

Index nearest_count(double sum) {
  constexpr double kLargestExact = 1e14;  // Beyond it, rounding error could reach a whole unit
  if (sum > kLargestExact || std::abs(sum - std::round(sum)) > 0.25) {
    refuse("a bin has {:.3g} triplets, too many to count exactly; lower bispectrum.dk", sum);
  }
  return std::llround(sum);
}

}  // namespace

TriangleCounts count_triangles(const triplets::Route& route, const Progress& progress) {
  const ModeSet modes = route.modes();
  const auto ones = make_field<double>(route.team, modes, [](const Mode&) { return 1.0; });
  const auto lengths =
      make_field<double>(route.team, modes, [](const Mode& mode) { return length(mode.q); });
  const auto sums = route.sum<double>(modes, {&ones, &lengths}, counting_forms(), progress,
                                      triplets::Symmetry::mirror);
  TriangleCounts counts;
  for (std::size_t i = 0; i < route.bins.size(); ++i) {
    const Index triplets = nearest_count(sums[0][i]);
    if (triplets == 0) continue;
    counts.bins.push_back(route.bins[i]);
    counts.triplets.push_back(triplets);
    counts.mean_k.push_back(
        scaled({sums[1][i], sums[2][i], sums[3][i]}, 1 / static_cast<double>(triplets)));
  }
  return counts;
}

double triangle_count_bytes(const triplets::Route& route) {
  return route.bytes<double>(2, counting_forms());
}

Effort triangle_count_effort(const triplets::Route& route) {
  return route.effort<double>(2, counting_forms(), triplets::Symmetry::mirror);
}

}  // namespace skypoles
