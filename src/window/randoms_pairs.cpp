#include "window/randoms_pairs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <optional>
#include <set>
#include <span>
#include <utility>

#include "core/bessel.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"
#include "fields/density_grid.hpp"
#include "fields/mesh_source.hpp"
#include "sums/shell_means.hpp"
#include "window/noise_aliases.hpp"

namespace skypoles {
namespace {

/// A turn about a skew axis. It leaves the multipoles as they are, and keeps a flat face of the
/// survey, whose power lies along one line, off the few lines of a folded box's modes.
constexpr std::array<Vec3, 3> kRotation{scaled({-41, 16, 68}, 1.0 / 81),
                                        scaled({64, -23, 44}, 1.0 / 81),
                                        scaled({28, 76, -1}, 1.0 / 81)};

void rotate(std::span<Object> objects) {
  for (Object& object : objects) {
    object.position = {dot(kRotation[0], object.position), dot(kRotation[1], object.position),
                       dot(kRotation[2], object.position)};
  }
}

Vec3 rotated_back(const Vec3& v) {
  const auto along = [&](int axis) {
    return dot({kRotation[0][axis], kRotation[1][axis], kRotation[2][axis]}, v);
  };
  return {along(0), along(1), along(2)};
}

MappedCatalog divided_by_distance(const Catalog& catalog, double power) {
  return {catalog, [power](std::span<Object> objects) {
            for (Object& object : objects) {
              object.weight /=
                  power == 1 ? length(object.position) : std::pow(length(object.position), power);
            }
          }};
}

std::vector<int> even_orders(const std::set<int>& orders) {
  std::vector<int> even;
  std::ranges::copy_if(orders, std::back_inserter(even), [](int order) { return order % 2 == 0; });
  return even;
}

/// Wp(s) = (2p + 1) i^p / V Σ_q jp(q s) [Fp(q) F0(q)* − self-pairs], level by level.
class PairCounter {
 public:
  /// The catalogue must outlive it.
  PairCounter(const Workplace& place, const WindowPlan& plan, const Catalog& randoms)
      : place_(place),
        plan_(plan),
        randoms_(randoms),
        weighted_(divided_by_distance(randoms, 1)),
        census_(survey(randoms, even_orders(plan.orders))) {
    if (plan.wide_angle_orders.empty()) return;
    weighted_census_ = survey(weighted_, {});
    const std::vector<int> even = even_orders(plan.wide_angle_orders);
    if (!even.empty()) {
      weighted_self_pairs_ = survey(divided_by_distance(randoms, 0.5), even).w2_moments;
    }
  }

  void add(const WindowLevel& level, RandomsPairs& pairs, const Progress& progress) const {
    const bool wide = !plan_.wide_angle_orders.empty();
    const FieldSet<float> plain =
        fields(level, randoms_, census_, plan_.orders, progress.part(0, wide ? 0.5 : 0.99));
    add_modes(level, plain, plain, census_.w2_moments, pairs.plain);
    if (wide) {
      add_modes(level,
                fields(level, weighted_, weighted_census_, plan_.wide_angle_orders,
                       progress.part(0.5, 0.99)),
                plain, weighted_self_pairs_, pairs.wide_angle);
    }
    progress.report(1);
  }

 private:
  [[nodiscard]] Census survey(const Catalog& catalog, std::vector<int> moment_ells) const {
    return take_census(place_.team, catalog, {.moment_ells = std::move(moment_ells)},
                       Progress(place_.observer, "scan of the randoms"));
  }

  [[nodiscard]] FieldSet<float> fields(const WindowLevel& level, const Catalog& catalog,
                                       const Census& census, const std::set<int>& orders,
                                       const Progress& progress) const {
    constexpr double kEnoughBytes = 4e9;  // More would save only a pass or two over the randoms
    const std::vector<FieldRequest> requests{{1, orders, level.shells.kmax()}};
    const int ranks = place_.team.comm.size();
    const double spare = place_.memory - 2 * field_bytes<float>(level.mesh.box, requests, ranks);
    const auto source = mesh_source<float>(place_.team, {level.mesh}, requests, census,
                                           std::min(spare, kEnoughBytes / ranks));
    if (source->bytes() > spare) {
      refuse(
          "the window needs {} more memory on each of {} rank(s); use more nodes, or a smaller "
          "window.mesh",
          byte_size(source->bytes() - spare), ranks);
    }
    // A folded mesh takes objects from anywhere, so the census serves the rotated ones too.
    const MappedCatalog rotated(catalog, &rotate);
    return std::move(
        source->build(level.mesh.folded ? rotated : catalog, place_.timer, progress).front());
  }

  /// The sum over each shell's modes, and then over q = 0 if the level starts there.
  [[nodiscard]] std::vector<double> shell_sums(const WindowLevel& level, const ShellMeans& means,
                                               int order, const FieldSet<float>& first,
                                               const FieldSet<float>& second,
                                               const Moments& self_pairs) const {
    const std::optional<DirectionSum> noise =
        order % 2 == 0 ? std::make_optional<DirectionSum>(order, self_pairs.at(order))
                       : std::nullopt;
    const NoiseAliases aliases(level.mesh);
    const auto power = [&, &a = first.by_ell.at(order),
                        &b = second.by_ell.at(0)](const Mode& mode) {
      const auto product = first.unit * second.unit *
                           times(std::complex<double>(a[mode.index]),
                                 std::conj(std::complex<double>(b[mode.index])));
      if (!noise) return -product.imag();
      const Vec3 direction = level.mesh.folded ? rotated_back(mode.direction()) : mode.direction();
      return product.real() - aliases(mode) * (*noise)(direction);
    };
    std::vector<double> sums = means.of(power);
    const std::vector<Index> counts = means.counts();
    for (std::size_t i = 0; i < sums.size(); ++i) {
      sums[i] = counts[i] == 0 ? 0 : sums[i] * static_cast<double>(counts[i]);
    }
    const bool has_origin = order == 0 && !level.mesh.folded && place_.team.comm.is_root();
    sums.push_back(place_.team.comm.reduced(
        Reduction::sum, has_origin ? power({{}, {}, first.modes.sheets()[0].row(0).offset}) : 0));
    return sums;
  }

  /// Collective. Σ sums[shell][p] jp(k s) over the shells, as [separation][p].
  [[nodiscard]] std::vector<double> hankel_sums(std::span<const double> k,
                                                std::span<const Bessels> sums) const {
    const Team& team = place_.team;
    auto parts = team.per_thread(
        [&] { return std::vector<double>((kMaxEll + 1) * plan_.separations.size()); });
    const Range own = even_part(count_of(k), team.comm.rank(), team.comm.size());
    team.for_each_in_turn(own.size(), [&](Index i, int thread) {
      if (std::isnan(k[own.begin + i])) return;
      BesselWalk walk(0, k[own.begin + i] * plan_.separations[1]);
      const Bessels weights = sums[own.begin + i];
      for (auto sum = parts[thread].begin(); sum != parts[thread].end();) {
        const Bessels j = walk.next();
        for (int order = 0; order <= kMaxEll; ++order) *sum++ += weights[order] * j[order];
      }
    });
    return team.total(std::move(parts));
  }

  void add_modes(const WindowLevel& level, const FieldSet<float>& first,
                 const FieldSet<float>& second, const Moments& self_pairs, ByOrder& pairs) const {
    const Team& team = place_.team;
    const ShellMeans means(team, first.modes, level.shells);
    std::vector<double> k = means.of([](const Mode& mode) { return length(mode.q); });
    k.push_back(0);
    std::vector<Bessels> sums(k.size());
    for (const auto& [order, field] : first.by_ell) {
      const std::vector<double> own = shell_sums(level, means, order, first, second, self_pairs);
      for (std::size_t shell = 0; shell < k.size(); ++shell) sums[shell][order] = own[shell];
    }
    const std::vector<double> added = hankel_sums(k, sums);
    const Index count = count_of(plan_.separations);
    for (const auto& [order, field] : first.by_ell) {
      const double factor = (order % 4 < 2 ? 1 : -1) * (2 * order + 1) / level.mesh.box.volume();
      pairs[order].resize(count);
      for (Index i = 0; i < count; ++i) {
        pairs[order][i] += factor * added[i * (kMaxEll + 1) + order];
      }
    }
  }

  const Workplace& place_;
  const WindowPlan& plan_;
  const Catalog& randoms_;
  MappedCatalog weighted_;
  Census census_;
  Census weighted_census_;
  Moments weighted_self_pairs_;
};

/// Collective. Σ Sℓm(x̂) over the weighted pairs of distinct objects that share a node.
std::vector<double> sum_over_close_pairs(const Team& team, const DensityGrid& grid,
                                         const Buffer<DensityGrid::Powers>& powers,
                                         std::span<const Harmonic> harmonics) {
  constexpr Index kSize = HarmonicBlock::kSize;
  auto sums = team.per_thread([&] { return std::vector<double>(harmonics.size()); });
  auto blocks = team.per_thread([] { return HarmonicBlock(); });
  team.for_each_in_turn(ceil_div(powers.size(), kSize), [&](Index run, int thread) {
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
  return team.total(std::move(sums));
}

/// Collective.
Moments close_pair_directions(const Workplace& place) {
  const Communicator& comm = place.team.comm;
  const Scanned& randoms = *place.randoms[0];
  if (DensityGrid::nodes_for(randoms.census.extent, comm.size()) *
          (sizeof(DensityGrid::Powers) + DensityGrid::kStreamBytes) >
      place.memory) {
    refuse("the survey has too many cells of {} Mpc/h for this memory; use more nodes",
           DensityGrid::kCell);
  }
  const DensityGrid grid(place.team, randoms.census.extent);
  const auto powers =
      grid.assign(randoms.catalog, Progress(place.observer, "density of the randoms"));
  const std::vector<Harmonic> harmonics = harmonics_of(std::array{0, 2, 4, 6, 8});
  const std::vector<double> sums = sum_over_close_pairs(place.team, grid, powers, harmonics);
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

RandomsPairs count_randoms_pairs(const Workplace& place, const WindowPlan& plan) {
  RandomsPairs pairs{{}, {}, close_pair_directions(place)};
  const PairCounter counter(place, plan, place.randoms[0]->catalog);
  for (std::size_t i = 0; i < plan.levels.size(); ++i) {
    counter.add(
        plan.levels[i], pairs,
        Progress(place.observer, fmt::format("window, mesh {} of {}", i + 1, plan.levels.size())));
  }
  return pairs;
}

}  // namespace skypoles
