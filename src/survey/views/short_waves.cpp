#include "survey/views/short_waves.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "catalog/part_of_catalog.hpp"
#include "catalog/shared_objects.hpp"
#include "survey/views/randoms_fields.hpp"

namespace skypoles::sampled {

namespace {

/// A catalogue's weighted density, smoothed by cloud-in-cell. Every rank holds all of it.
class SmoothDensity {
 public:
  /// Collective.
  SmoothDensity(const Communicator& comm, const Catalog& catalog, const Extent& extent, double cell)
      : corner_(extent.low), cell_(cell) {
    for (int axis = 0; axis < 3; ++axis) {
      size_[axis] = static_cast<Index>(extent.size()[axis] / cell) + 2;
    }
    nodes_.resize(size_[0] * size_[1] * size_[2]);
    const double volume = cell * cell * cell;
    for_each_own_object(comm, catalog, [&](const Object& object) {
      const double density = object.weight * object.fkp_weight / volume;
      for_each_node(object.position,
                    [&](Index node, double share) { nodes_[node] += share * density; });
    });
    comm.reduce(Reduction::sum, nodes_);
  }

  [[nodiscard]] double at(const Vec3& position) const {
    double sum = 0;
    for_each_node(position, [&](Index node, double share) { sum += share * nodes_[node]; });
    return std::max(sum, 0.0);
  }

 private:
  void for_each_node(const Vec3& position, const auto& visit) const {
    std::array<Index, 3> first{};
    std::array<std::array<double, 2>, 3> shares{};
    for (int axis = 0; axis < 3; ++axis) {
      const double place = (position[axis] - corner_[axis]) / cell_;
      first[axis] = std::clamp<Index>(static_cast<Index>(place), 0, size_[axis] - 2);
      const double past = place - static_cast<double>(first[axis]);
      shares[axis] = {1 - past, past};
    }
    for (int corner = 0; corner < 8; ++corner) {
      const auto [x, y, z] = Int3{corner / 4, corner / 2 % 2, corner % 2};
      visit(((first[0] + x) * size_[1] + first[1] + y) * size_[2] + first[2] + z,
            shares[0][x] * shares[1][y] * shares[2][z]);
    }
  }

  Vec3 corner_;
  double cell_;
  std::array<Index, 3> size_{};
  std::vector<double> nodes_;
};

MappedCatalog marked(const Catalog& catalog, const SmoothDensity& density, bool takes_root) {
  return {catalog, [&density, takes_root](std::span<Object> objects) {
            for (Object& object : objects) {
              const double mark = density.at(object.position);
              object.weight *= takes_root ? std::sqrt(mark) : mark;
            }
          }};
}

constexpr double kMarkingPart = 0.2;

/// Two tracers may share randoms, so each takes half of the rest, and no pair is of one object.
double pairing_part(const ShortWaves::Randoms& randoms) {
  return (1 - kMarkingPart) / (randoms[0] == randoms[1] ? 1 : 2);
}

/// Collective. Of pairs, one of whose objects is also weighted by the density of a third part.
PairSpectrum marked_spectrum(const Workplace& place, const ShortWaves::Randoms& randoms,
                             const WindowLevel& level) {
  Extent extent;
  for (const Scanned* own : randoms) extent.include(own->census.extent);
  const SmoothDensity density(place.crew.comm, PartOfCatalog(randoms[2]->catalog, 0, kMarkingPart),
                              extent, std::numbers::pi / level.shells.lower(0));
  const bool is_one = randoms[0] == randoms[1];
  const double middle = kMarkingPart + pairing_part(randoms);
  const PartOfCatalog first(randoms[0]->catalog, kMarkingPart, is_one ? 1 : middle);
  const PartOfCatalog second(randoms[1]->catalog, is_one ? kMarkingPart : middle, 1);
  const std::set orders{0, 2, 4};
  // The census of the self-pairs serves for these objects with any weights of a like size.
  const Census census = randoms_census(place, marked(second, density, true), orders);
  const Progress progress(place.observer, "the selection's short waves");
  const double kmax = level.shells.kmax();
  const auto plain = randoms_fields<float>(
      place, level.mesh, {1, orders, kmax},
      {first, is_one ? census : randoms_census(place, first, orders)}, progress.part(0, 0.7));
  const auto weighted =
      randoms_fields<float>(place, level.mesh, {1, {0}, kmax},
                            {marked(second, density, false), census}, progress.part(0.7, 1));
  return pair_spectrum(place.crew, level, plain, weighted, is_one ? census.w2_moments : Moments{});
}

}  // namespace

WindowLevel ShortWaves::level_for(const Census& randoms, double k0) {
  std::vector<double> edges;
  for (int step = kSteps; step >= kUnmeasured; --step) edges.push_back(k0 * kSteps / step);
  WindowLevel level = folded_level(randoms.objects > 200000 ? 160 : 64, Shells(edges));
  level.mesh.order = 3;
  level.mesh.interlacing = 1;
  return level;
}

double ShortWaves::passing_bytes(const Workplace& place, const Census& randoms, double k0) {
  const auto [mesh, shells] = level_for(randoms, k0);
  return randoms_fields_bytes<float>(place, mesh, {1, {0, 2, 4}, shells.kmax()}, randoms);
}

ShortWaves::ShortWaves(const Workplace& place, const Randoms& randoms, double k0) {
  const WindowLevel level = level_for(randoms[0]->census, k0);
  const PairSpectrum spectrum = marked_spectrum(place, randoms, level);
  const double factor =
      3 * kSteps / (kMarkingPart * square(pairing_part(randoms)) * level.mesh.box.volume());
  for (int step = kUnmeasured; step < kSteps; ++step) {
    for (int order = 0; order <= 4; order += 2) {
      multipoles_[step][order / 2] =
          factor * (2 * order + 1) * spectrum.sums[kSteps - 1 - step][order];
    }
  }
  // A sharp edge's power falls as Δ⁻⁴ (Porod's law), which puts the same weight in every step.
  // The last step that is measured is too noisy to take it from.
  Vec3 beyond{};
  for (int step = kUnmeasured + 1; step < kSteps; ++step) {
    beyond = plus(beyond, multipoles_[step], 1.0 / (kSteps - kUnmeasured - 1));
  }
  std::fill_n(multipoles_.begin(), kUnmeasured, beyond);
}

double ShortWaves::weight(double k0_over_k, double mu) const {
  const int step = std::min(static_cast<int>(k0_over_k * kSteps), kSteps - 1);
  return dot(multipoles_[step], {1, legendre(2, mu), legendre(4, mu)});
}

double ShortWaves::total() const {
  double sum = 0;
  for (const Vec3& step : multipoles_) sum += step[0];
  return sum / kSteps;
}

}  // namespace skypoles::sampled
