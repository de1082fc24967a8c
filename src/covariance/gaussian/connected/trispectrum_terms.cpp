
#include <algorithm>

#include "covariance/gaussian/connected/terms.hpp"

#include "covariance/gaussian/field_moments.hpp"
#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {
namespace {

/// The directions of two modes, with their weight in a mean.
struct DirectionPair {
  Vec3 first;
  Vec3 second;
  double weight;
};

/// Even steps in their angle follow the long wave between two that nearly cancel.
std::vector<DirectionPair> direction_pairs() {
  constexpr int kTurns = 7;
  std::vector<DirectionPair> pairs;
  for (const auto& [place, weight] : gauss_nodes<10>()) {
    if (place < 0.5) continue;
    const Vec3 first = direction_about({1, 0, 0}, 2 * place - 1, 0);
    const Vec3 towards = unit(cross(cross(first, {1, 0, 0}), first));
    for (const auto& [part, share] : gauss_nodes<20>()) {
      const std::complex<double> angle = rotation<double>(part / 2);
      for (int i = 0; i < kTurns; ++i) {
        const std::complex<double> turn = angle.imag() * rotation<double>((i + 0.5) / (2 * kTurns));
        pairs.push_back({first,
                         plus(plus(scaled(first, angle.real()), towards, turn.real()),
                              cross(first, towards), turn.imag()),
                         weight * share * std::numbers::pi * angle.imag() / kTurns});
      }
    }
  }
  return pairs;
}

/// The connected covariance of |F(q)|² with |F(q′)|², for two pairs of fields.
class PairedPowers {
 public:
  PairedPowers(const CapModel& model, const TreeLevel& tree, const std::array<int, 4>& fields)
      : tree_(tree), of_four_(density_moment(model, {fields.begin(), fields.end()})) {
    for (int i = 0; i < 4; ++i) {
      tracers_[i] = model.powers.fields().tracer(fields[i]);
      const auto [a, c] = std::pair(i / 2, 2 + i % 2);
      of_three_[i] = noise_moment(model, {fields[a], fields[c], fields[1 - a], fields[5 - c]});
      if (a == 0) {
        of_two_[i] = noise_overlap(model, {fields[0], fields[c], fields[1], fields[5 - c]});
      }
    }
  }

  [[nodiscard]] double operator()(const Vec3& first, const Vec3& second) const {
    const std::array q{first, scaled(first, -1), second, scaled(second, -1)};
    double sum = of_four_ * tree_.trispectrum(tracers_, q);
    for (int i = 0; i < 4; ++i) {
      const auto [a, c] = std::pair(i / 2, 2 + i % 2);
      const Vec3 both = plus(q[a], q[c]);
      if (of_three_[i] == 0) continue;
      sum += of_three_[i] * tree_.bispectrum({tracers_[a], tracers_[1 - a], tracers_[5 - c]},
                                             {both, q[1 - a], q[5 - c]});
      if (a == 0) sum += of_two_[i] * tree_.power(tracers_[0], tracers_[1], both);
    }
    return sum;
  }

 private:
  const TreeLevel& tree_;
  std::array<int, 4> tracers_{};
  // What weights the terms with so many distinct objects.
  double of_four_;
  std::array<double, 4> of_three_{};
  std::array<double, 2> of_two_{};
};

/// [order][order]
std::array<Vec3, 3> multipoles_of(const PairedPowers& powers, std::span<const DirectionPair> pairs,
                                  double k, double other_k) {
  std::array<Vec3, 3> sums{};
  for (const auto& [first, second, weight] : pairs) {
    const double value = weight * powers(scaled(first, k), scaled(second, other_k));
    const Vec3 own = even_legendres(first[0]);
    const Vec3 other = even_legendres(second[0]);
    for (int i = 0; i < 3; ++i) {
      sums[i] = plus(sums[i], {other[0], 5 * other[1], 9 * other[2]}, (4 * i + 1) * own[i] * value);
    }
  }
  return sums;
}

}  // namespace

SymmetricMatrix trispectrum_terms(const CapModel& model, const TreeLevel& tree,
                                  const PowerNodes& nodes) {
  const std::vector<DirectionPair> directions = direction_pairs();
  const Index count = count_of(nodes.k);
  const Progress progress(model.observer, "connected terms of P");
  SymmetricMatrix covariance(nodes.size());
  for (Index one = 0; one < count_of(nodes.pairs); ++one) {
    for (Index other = 0; other <= one; ++other) {
      const auto [a, b] = nodes.pairs[one];
      const PairedPowers powers(model, tree, {a, b, nodes.pairs[other][0], nodes.pairs[other][1]});
      std::vector<Index> items = own_items(model.crew.comm, square(count));
      std::erase_if(items, [&](Index item) { return one == other && item % count > item / count; });
      in_batches(
          model.crew, items, progress.step(one, count_of(nodes.pairs)).step(other, one + 1),
          [&](Index item) {
            return multipoles_of(powers, directions, nodes.k[item / count], nodes.k[item % count]);
          },
          [&](Index item, const std::array<Vec3, 3>& sums) {
            for (int i = 0; i < 9; ++i) {
              const auto [column, row] = std::minmax(
                  {nodes.index(one, i / 3, item / count), nodes.index(other, i % 3, item % count)});
              covariance.lower(row, column) = sums[i / 3][i % 3];
            }
          });
    }
  }
  model.crew.comm.reduce(Reduction::sum,
                         std::span(covariance.block().values, square(nodes.size())));
  return covariance;
}

PowerScatter PowerScatter::of(const CapModel& model, const PowerNodes& nodes,
                              const SymmetricMatrix& terms) {
  constexpr Index kWaysOfPair = 3;
  const Index count = count_of(nodes.k);
  SymmetricMatrix monopoles(count_of(nodes.pairs) * count);
  std::vector<double> scales;
  for (Index i = 0; i < monopoles.size(); ++i) {
    const auto total = [&](int field) {
      return model.powers.between(field, field, nodes.k[i % count]).poles[0];
    };
    scales.push_back(
        1 / std::sqrt(total(nodes.pairs[i / count][0]) * total(nodes.pairs[i / count][1])));
    for (Index j = 0; j <= i; ++j) {
      monopoles.lower(i, j) =
          terms(nodes.index(i / count, 0, i % count), nodes.index(j / count, 0, j % count));
    }
  }
  monopoles.scale(scales);
  const std::vector<double> variances = monopoles.diagonalise();
  PowerScatter scatter{nodes};
  for (Index i = std::max<Index>(monopoles.size() - kWaysOfPair * count_of(nodes.pairs), 0);
       i < monopoles.size(); ++i) {
    const std::span<const double> way = monopoles.eigenvector(i);
    if (variances[i] > 0) {
      add_scaled(scatter.parts.emplace_back(), std::sqrt(variances[i]), {way.begin(), way.end()});
    }
  }
  return scatter;
}

double PowerScatter::at(Index way, int first, int second, double k) const {
  const Index count = count_of(nodes.k);
  const Index pair =
      std::ranges::find(nodes.pairs, std::array{std::min(first, second), std::max(first, second)}) -
      nodes.pairs.begin();
  const Index node =
      std::upper_bound(nodes.k.begin() + 1, nodes.k.end() - 1, k) - nodes.k.begin() - 1;
  const double* ends = &parts[way][pair * count + node];
  return std::lerp(ends[0], ends[1],
                   std::clamp((k - nodes.k[node]) / (nodes.k[node + 1] - nodes.k[node]), 0.0, 1.0));
}

}  // namespace skypoles::gaussian
