#include "survey/views/randoms_pairs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <set>
#include <span>
#include <utility>

#include "core/maths/bessel.hpp"
#include "core/refuse.hpp"
#include "survey/common_objects.hpp"
#include "survey/views/density_grid.hpp"

namespace skypoles {
namespace {

MappedCatalog divided_by_distance(const Catalog& catalog, double power) {
  return {catalog, [power](std::span<Object> objects) {
            if (power == 0) return;
            for (Object& object : objects) {
              object.weight /= std::pow(length(object.position), power);
            }
          }};
}

/// Those whose fields a tracer with itself needs. The even ones above 4 have two thirds of the
/// harmonics.
std::set<int> own_orders(const PairsRequest& wanted, const WindowLevel& level) {
  std::set<int> orders = wanted.orders[0];
  const bool has_lower = std::ranges::includes(orders, std::array{0, 2, 4, 6});
  if (wanted.splits_orders && level.mesh.folded && has_lower) {
    std::erase_if(orders, [](int order) { return order == 6 || order == 8; });
  }
  return orders;
}

/// Wp(s) = (2p + 1) i^p / V Σ_q jp(q s) [Fp(q) F0(q)* − self-pairs], level by level.
class PairCounter {
 public:
  /// All must outlive it.
  PairCounter(const Workplace& place, const PairsRequest& wanted, const Scanned& first,
              const Scanned& second)
      : place_(place), wanted_(wanted), first_(first), second_(second) {
    if (!are_alike()) self_pairs_ = common_self_pairs(place, first, second, wanted.orders);
    for (int power = 0; power < kOpeningPowers && are_alike(); ++power) {
      if (wanted.orders[power].empty()) continue;
      const MappedCatalog roots = divided_by_distance(first.catalog, power / 2.0);
      self_pairs_[power] = randoms_census(place, roots, wanted.orders[power]).w2_moments;
    }
  }

  void add(const WindowLevel& level, RandomsPairs& pairs, const Progress& progress) const {
    const auto fields = [&](const Scanned& randoms, const std::set<int>& orders,
                            const Progress& part) {
      return randoms_fields<float>(place_, level.mesh, {1, orders, level.shells.kmax()}, randoms,
                                   part);
    };
    const Index steps = kOpeningPowers - std::ranges::count(wanted_.orders, std::set<int>{});
    FieldSet<float> second =
        are_alike() ? fields(first_, own_orders(wanted_, level), progress.step(0, steps))
                    : fields(second_, {0}, {});
    if (are_alike()) add_modes(level, second, second, 0, pairs);
    std::erase_if(second.by_ell, [](const auto& field) { return field.first > 0; });
    for (int power = are_alike() ? 1 : 0; power < steps; ++power) {
      const MappedCatalog weighted = divided_by_distance(first_.catalog, power);
      add_modes(
          level,
          fields({weighted, first_.census}, wanted_.orders[power], progress.step(power, steps)),
          second, power, pairs);
    }
    progress.report(1);
  }

 private:
  [[nodiscard]] bool are_alike() const { return first_.census.digest == second_.census.digest; }

  /// Collective. Σ sums[shell][p] jp(k s) over the shells, as [separation][p].
  [[nodiscard]] std::vector<double> hankel_sums(std::span<const double> k,
                                                std::span<const Bessels> sums) const {
    const Crew& crew = place_.crew;
    auto parts = crew.per_thread(
        [&] { return std::vector<double>((kMaxEll + 1) * wanted_.separations.size()); });
    const Range own = even_part(count_of(k), crew.comm.rank(), crew.comm.size());
    crew.for_each_in_turn(own.size(), [&](Index i, int thread) {
      if (std::isnan(k[own.begin + i])) return;
      BesselWalk walk(0, k[own.begin + i] * wanted_.separations[1]);
      const Bessels weights = sums[own.begin + i];
      for (auto sum = parts[thread].begin(); sum != parts[thread].end();) {
        const Bessels j = walk.next();
        for (int order = 0; order <= kMaxEll; ++order) *sum++ += weights[order] * j[order];
      }
    });
    return crew.total(std::move(parts));
  }

  void add_modes(const WindowLevel& level, const FieldSet<float>& first,
                 const FieldSet<float>& second, int power, RandomsPairs& pairs) const {
    const auto [k, sums] = pair_spectrum(place_.crew, level, first, second, self_pairs_[power]);
    const std::vector<double> added = hankel_sums(k, sums);
    for (const int order : wanted_.orders[power]) {
      const double factor = (order % 4 < 2 ? 1 : -1) * (2 * order + 1) / level.mesh.box.volume();
      std::vector<double>& values = pairs.by_power[power][order];
      values.resize(wanted_.separations.size());
      for (Index i = 0; i < count_of(values); ++i) {
        values[i] += factor * added[i * (kMaxEll + 1) + order];
      }
    }
  }

  const Workplace& place_;
  const PairsRequest& wanted_;
  const Scanned& first_;
  const Scanned& second_;
  std::array<Moments, kOpeningPowers> self_pairs_;
};

/// Collective. Σ Sℓm(x̂) over the weighted pairs of distinct objects that share a node.
std::vector<double> sum_over_close_pairs(const Crew& crew, const DensityGrid& grid,
                                         const Buffer<DensityGrid::Powers>& powers,
                                         std::span<const Harmonic> harmonics) {
  constexpr Index kSize = HarmonicBlock::kSize;
  auto sums = crew.per_thread([&] { return std::vector<double>(harmonics.size()); });
  auto blocks = crew.per_thread([] { return HarmonicBlock(); });
  crew.for_each_in_turn(ceil_div(powers.size(), kSize), [&](Index run, int thread) {
    std::array<Vec3, kSize> directions{};
    HarmonicBlock::Values pairs{};
    Index count = 0;
    for (Index node = run * kSize; node < std::min((run + 1) * kSize, powers.size()); ++node) {
      if (powers[node][0] == 0 || length(grid.position(node)) == 0) continue;
      directions[count] = unit(grid.position(node));
      pairs[count++] = square(powers[node][0]) - powers[node][1];
    }
    if (count == 0) return;
    blocks[thread].load(directions, harmonics.back().ell());
    for (std::size_t i = 0; i < harmonics.size(); ++i) {
      sums[thread][i] += HarmonicBlock::weighted_sum(pairs, blocks[thread].evaluate(harmonics[i]));
    }
  });
  return crew.total(std::move(sums));
}

/// Collective.
Moments close_pair_directions(const Workplace& place, const Scanned& randoms) {
  const DensityGrid grid(place.crew, randoms.census.extent);
  const auto powers =
      grid.assign(randoms.catalog, Progress(place.observer, "density of the randoms"));
  const std::vector<Harmonic> harmonics = harmonics_of(std::array{0, 2, 4, 6, 8});
  const std::vector<double> sums = sum_over_close_pairs(place.crew, grid, powers, harmonics);
  if (!(sums[0] > 1e-9 * randoms.census.sums.w2)) {
    refuse("too few randoms share a cell of {} Mpc/h to give a window", DensityGrid::kCell);
  }
  Moments moments;
  for (std::size_t i = 1; i < sums.size(); ++i) {
    moments[harmonics[i].ell()].push_back(sums[i] / sums[0]);
  }
  return moments;
}

}  // namespace

std::array<Moments, kOpeningPowers> common_self_pairs(
    const Workplace& place, const Scanned& first, const Scanned& second,
    const std::array<std::set<int>, kOpeningPowers>& orders) {
  std::array<Moments, kOpeningPowers> sums;
  for (int power = 0; power < kOpeningPowers; ++power) {
    sums[power] = blank_moments(orders[power]);
    std::erase_if(sums[power], [](const auto& entry) { return entry.first % 2 == 1; });
  }
  for_each_common_part(place.crew, first, second, place.memory / 2,
                       [&](std::span<const CommonObject> objects) {
                         for (int power = 0; power < kOpeningPowers; ++power) {
                           const auto weight = [power](const CommonObject& object) {
                             return object.first_weight * object.second_weight /
                                    std::pow(length(object.position), power);
                           };
                           add_moments(objects, std::nullopt, weight, sums[power]);
                         }
                       });
  for (Moments& moments : sums) {
    for (auto& [order, values] : moments) place.crew.comm.reduce(Reduction::sum, values);
  }
  return sums;
}

double randoms_pairs_bytes(const Workplace& place, const PairsRequest& wanted,
                           const Census& randoms) {
  double most = DensityGrid::nodes_for(randoms.extent, place.crew.comm.size()) *
                (sizeof(DensityGrid::Powers) + DensityGrid::kStreamBytes);
  for (const auto& [mesh, shells] : wanted.levels) {
    const double sums = shells.size() * (sizeof(Bessels) + 64.0 * place.crew.threads);
    for (const std::set<int>& orders : wanted.orders) {
      if (orders.empty()) continue;
      most = std::max(most, sums + randoms_fields_bytes<float>(
                                       place, mesh, {1, orders, shells.kmax()}, randoms));
    }
  }
  return most;
}

RandomsPairs count_randoms_pairs(const Workplace& place, const PairsRequest& wanted,
                                 const std::array<int, 2>& tracers) {
  const Scanned& first = place.survey.randoms(tracers[0]);
  const Scanned& second = place.survey.randoms(tracers[1]);
  // Where two tracers overlap is more like the smaller of them.
  const auto span_of = [](const Scanned& randoms) { return length(randoms.census.extent.size()); };
  RandomsPairs pairs{
      {}, close_pair_directions(place, span_of(first) <= span_of(second) ? first : second)};
  const PairCounter counter(place, wanted, first, second);
  for (std::size_t i = 0; i < wanted.levels.size(); ++i) {
    counter.add(wanted.levels[i], pairs,
                Progress(place.observer,
                         fmt::format("window, mesh {} of {}", i + 1, wanted.levels.size())));
  }
  return pairs;
}

}  // namespace skypoles
