#include "covariance/gaussian/bispectrum/triple_profile.hpp"

#include <algorithm>

#include "core/maths/random_stream.hpp"
#include "covariance/gaussian/cap_model.hpp"
#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {

TripleProfile::TripleProfile(const Crew& crew, const SurveyGrid& grid, double reach)
    : reach_(reach), values_(kProducts + Index{kRings} * (kMaxEll + 1)) {
  constexpr Index kBatches = 64;
  const std::vector<Vec3> centres = grid.points(4096);
  in_batches(
      crew, own_items(crew.comm, kBatches), {},
      [&](Index batch) {
        std::vector<double> sums(values_.size());
        for (Index i = batch; i < count_of(centres); i += kBatches) {
          add_rings(grid, centres[i], i, sums);
        }
        return sums;
      },
      [&](Index /*batch*/, const std::vector<double>& sums) {
        add_scaled(values_, fraction_of(1, centres.size() * kAzimuths), sums);
      });
  crew.comm.reduce(Reduction::sum, values_);
}

/// They lie in one plane, which is drawn at random.
void TripleProfile::add_rings(const SurveyGrid& grid, const Vec3& centre, Index index,
                              std::vector<double>& sums) const {
  RandomStream random(1, RandomStream::Purpose::covariance, index);
  const double height = 2 * random.uniform() - 1;
  const Vec3 pole = direction_about(unit(centre), height, random.uniform());
  std::array<std::array<std::array<float, Index{2} * kAzimuths>, kRings>, 2> rings{};
  for (int turn = 0; turn < kAzimuths; ++turn) {
    const Vec3 direction = direction_about(pole, 0, fraction_of(turn, kAzimuths));
    for (int ring = 0; ring < kRings; ++ring) {
      const Vec3 point = plus(centre, direction, reach_ * square(fraction_of(ring, kRings - 1)));
      const SurveyGrid::Profiles& both = grid.profiles_at(point);
      for (int source = 0; source < 2; ++source) {
        rings[source][ring][turn] = rings[source][ring][turn + kAzimuths] = both[source];
      }
      const float there = SurveyGrid::mean_of(both);
      if (there == 0 || turn % 4 != 0) continue;
      const double cosine = dot(unit(centre), unit(grid.wrapped(point)));
      for (int ell = 0; ell <= kMaxEll; ell += 2) {
        sums[kProducts + Index{ring} * (kMaxEll + 1) + ell] += there * legendre(ell, cosine);
      }
    }
  }
  for (int source = 0; source < 2; ++source) {
    const double weight = grid.profiles_at(centre)[source] / grid.profile_at(centre);
    for (Index i = 0; i < kProducts / 2; ++i) {
      const auto [middle, shortest] = std::pair(i / kTurns / kRings, i / kTurns % kRings);
      if (shortest > middle + 1) continue;
      sums[2 * i + source] +=
          weight * dot_product<float>(rings[source][middle].data(),
                                      &rings[source][shortest][kLeastTurn + i % kTurns], kAzimuths);
    }
  }
}

double TripleProfile::operator()(Vec3 sides, double clustered) const {
  std::ranges::sort(sides);
  const auto [a, b, c] = sides;
  const double cosine =
      a > 1e-9 * c ? std::clamp((a * a + b * b - c * c) / (2 * a * b), -1.0, 0.5) : 0;
  const Vec3 place{
      ring_of(b), ring_of(a),
      std::clamp(std::acos(cosine) / kTwoPi * kAzimuths - kLeastTurn, 0.0, kTurns - 1.000001)};
  double sum = 0;
  for (int corner = 0; corner < 8; ++corner) {
    Index index = 0;
    double weight = 1;
    for (int axis = 0; axis < 3; ++axis) {
      const Index node = static_cast<Index>(place[axis]) + (corner >> axis & 1);
      index = index * (axis == 2 ? kTurns : kRings) + node;
      weight *= 1 - std::abs(place[axis] - static_cast<double>(node));
    }
    sum += weight * (clustered * values_[2 * index] + (1 - clustered) * values_[2 * index + 1]);
  }
  return sum;
}

double TripleProfile::sight_correlation(double separation, int ell) const {
  const double* sums = &values_[kProducts + std::lround(ring_of(separation)) * (kMaxEll + 1)];
  return fraction_of(sums[ell], sums[0]);
}

}  // namespace skypoles::gaussian
