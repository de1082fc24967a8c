#include "statistics/bispectrum/triangle_counts.hpp"

#include "core/refuse.hpp"
#include "storage/hdf5_read.hpp"

namespace skypoles {
namespace {

/// Source 0 is 1 and source 1 is |q|, so these give the count and the sums of k1, k2 and k3.
std::vector<triplets::SourceTriple> counting_triples() {
  return {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
}

triplets::Symmetry symmetry_of(const Box& box) {
  return box.size[0] == box.size[1] ? triplets::Symmetry::mirror_and_swap
                                    : triplets::Symmetry::mirror;
}

Index nearest_count(double sum) {
  constexpr double kLargestExact = 1e14;  // Beyond it, rounding error could reach a whole unit
  if (sum > kLargestExact || std::abs(sum - std::round(sum)) > 0.25) {
    refuse("a bin has {:.3g} triplets, too many to count exactly; lower bispectrum.dk", sum);
  }
  return std::llround(sum);
}

/// Calls move(name, values) for each dataset of their cache, and returns their digest.
Digest move_counts(TriangleCounts& counts, const auto& move) {
  move("shells", counts.bins);
  move("triangles", counts.triplets);
  move("k", counts.mean_k);
  return digest_of(std::span(counts.bins),
                   digest_of(std::span(counts.triplets), digest_of(std::span(counts.mean_k))));
}

}  // namespace

TriangleCounts count_triangles(const triplets::TripletSummer& summer, const Progress& progress) {
  const ModeSet modes = summer.modes();
  const auto ones = make_field<double>(summer.crew, modes, [](const Mode&) { return 1.0; });
  const auto lengths =
      make_field<double>(summer.crew, modes, [](const Mode& mode) { return length(mode.q); });
  const auto sums = summer.sum<double>(modes, {&ones, &lengths}, counting_triples(), progress,
                                       symmetry_of(summer.box));
  TriangleCounts counts;
  for (std::size_t i = 0; i < summer.bins.size(); ++i) {
    const Index triplets = nearest_count(sums[0][i]);
    if (triplets == 0) continue;
    counts.bins.push_back(summer.bins[i]);
    counts.triplets.push_back(triplets);
    counts.mean_k.push_back(
        scaled({sums[1][i], sums[2][i], sums[3][i]}, 1 / static_cast<double>(triplets)));
  }
  return counts;
}

TriangleCounts cached_triangle_counts(const triplets::TripletSummer& summer, const Cache& cache,
                                      const Progress& progress) {
  constexpr const char* kName = "triangles.h5";
  const auto edges = summer.shells.bounds();
  const Digest key = digest_of(
      summer.bins, digest_of(std::span(edges),
                             digest_of(std::span<const double>(summer.box.size), kCacheRevision)));
  const auto once = [&](Digest digest) { return summer.crew.comm.is_root() ? digest : 0; };
  TriangleCounts stored;
  const auto read = [&](const hdf5::Handle& file) {
    return once(move_counts(
        stored, [&](const char* name, auto& values) { hdf5::read_dataset(file, name, values); }));
  };
  if (cache.load(kName, key, read)) return stored;

  TriangleCounts counts = count_triangles(summer, progress);
  if (counts.bins.empty()) {
    refuse("no triangle of modes closes in these bins; raise bispectrum.kmax");
  }
  const auto write = [&](const hdf5::Handle& file) {
    return once(move_counts(counts, [&](const char* name, const auto& values) {
      hdf5::write_dataset(file, name, values);
    }));
  };
  cache.save(kName, key, 64.0 * static_cast<double>(counts.bins.size()), write, read);
  return counts;
}

double triangle_count_bytes(const triplets::TripletSummer& summer) {
  return summer.bytes<double>(2, counting_triples(), symmetry_of(summer.box));
}

Effort triangle_count_effort(const triplets::TripletSummer& summer) {
  return summer.effort<double>(2, counting_triples(), symmetry_of(summer.box));
}

}  // namespace skypoles
