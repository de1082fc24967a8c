#include "statistics/power/midpoint.hpp"

#include "catalog/shared_objects.hpp"
#include "parallel/lookout.hpp"
#include "statistics/power/formula.hpp"
#include "sums/pairs/pair_loops.hpp"

namespace skypoles {
namespace {

constexpr Index kModesAtOnce = count_of(PerMode{});
/// So many objects' waves stay in the second cache while the others pair with them.
constexpr Index kObjectsInCache = 256;

struct SignedObject {
  Vec3 x;
  double a;
};

std::vector<PairObject> with_waves(const Crew& crew, std::span<const SignedObject> objects,
                                   std::span<const Mode> modes) {
  std::vector<PairObject> waves(objects.size());
  crew.for_each(count_of(objects), [&](Index i, int /*thread*/) {
    const auto& [x, a] = objects[i];
    waves[i].position = x;
    for (std::size_t m = 0; m < modes.size(); ++m) {
      waves[i].real[m] = a * std::cos(dot(modes[m].q, x));
      waves[i].imaginary[m] = -a * std::sin(dot(modes[m].q, x));
    }
  });
  return waves;
}

/// Collective. Σ a a′ cos(q·r) μ^2n over unordered pairs, as [n][mode of the block].
std::vector<double> sum_pairs(const Crew& crew, std::span<const SignedObject> objects,
                              std::span<const Mode> modes, int orders, const Progress& progress) {
  std::array<PerMode, 3> directions{};
  for (std::size_t m = 0; m < modes.size(); ++m) {
    for (int axis = 0; axis < 3; ++axis) directions[axis][m] = modes[m].direction()[axis];
  }
  const std::vector<PairObject> waves = with_waves(crew, objects, modes);
  auto parts = crew.per_thread([&] { return std::vector<double>(orders * kModesAtOnce); });
  const Index tiles = ceil_div(count_of(waves), kObjectsInCache);
  for_each_until_stopped(crew, tiles, progress, [&](Index tile, int thread) {
    const Index first = tile * kObjectsInCache;
    std::vector<PerMode> sums(orders);
    for (Index i = first + crew.comm.rank(); i < count_of(waves); i += crew.comm.size()) {
      add_pairs(directions, waves[i],
                std::span(waves).subspan(first, std::min(i - first, kObjectsInCache)), sums);
    }
    for (Index i = 0; i < orders * kModesAtOnce; ++i) {
      parts[thread][i] += sums[i / kModesAtOnce][i % kModesAtOnce];
    }
  });
  return crew.total(std::move(parts));
}

/// The coefficient of μ^2n in Lℓ(μ), for even ℓ.
double legendre_coefficient(int ell, int n) {
  double coefficient = legendre(ell, 0);
  for (int power = 0; power < 2 * n; power += 2) {
    coefficient *= -1.0 * (ell - power) * (ell + power + 1) / ((power + 1) * (power + 2));
  }
  return coefficient;
}

int orders_of(const PowerRecipe& recipe) {
  return std::ranges::max(recipe.form.multipoles, {}, &Weight::ell).ell / 2 + 1;
}

std::vector<Mode> modes_in_shells(const Box& box, const Shells& shells) {
  const ModeSet all(box, shells.kmax(), 0, 1);
  std::vector<Mode> modes;
  for (Index sheet = 0; sheet < count_of(all.sheets()); ++sheet) {
    for_each_mode(all, sheet, [&](const Mode& mode) {
      if (shells.find(mode.k2()) != Shells::kNone) modes.push_back(mode);
    });
  }
  return modes;
}

void append_objects(const Communicator& comm, const Catalog& catalog, double factor,
                    std::vector<SignedObject>& all) {
  share_objects(comm, catalog, [&](std::span<const Object> objects) {
    for (const Object& object : objects) {
      all.push_back({object.position, factor * object.weight * object.fkp_weight});
    }
  });
}

/// Collective. Σ a_i a_j exp(−i q·r) μ^2n over ordered pairs and each shell's modes, as [n][shell].
std::vector<std::vector<double>> shell_moments(const MidpointPower& power,
                                               std::span<const SignedObject> objects,
                                               const Progress& progress) {
  const Shells& shells = power.recipe.shells;
  const int orders = orders_of(power.recipe);
  const std::vector<Mode> modes = modes_in_shells(power.box, shells);
  std::vector<std::vector<double>> moments(orders, std::vector<double>(shells.size()));
  for (Index first = 0; first < count_of(modes); first += kModesAtOnce) {
    const auto some =
        std::span(modes).subspan(first, std::min(kModesAtOnce, count_of(modes) - first));
    const Progress step =
        progress.step(first / kModesAtOnce, ceil_div(count_of(modes), kModesAtOnce));
    const std::vector<double> sums = sum_pairs(power.crew, objects, some, orders, step);
    for (Index m = 0; m < count_of(some); ++m) {
      const int shell = shells.find(some[m].k2());
      for (int n = 0; n < orders; ++n) {
        moments[n][shell] += 2 * some[m].multiplicity() * sums[n * kModesAtOnce + m];
      }
    }
  }
  progress.report(1);
  return moments;
}

}  // namespace

double MidpointPower::bytes(Index objects) const {
  return static_cast<double>(objects) * (2 * sizeof(SignedObject) + sizeof(PairObject)) +
         2 * sizeof(Mode) * ModeSet::estimate_size(box, recipe.shells.kmax(), 1);
}

double MidpointPower::seconds(Index objects) const {
  const double pairs = square(static_cast<double>(objects)) / 2;
  return pairs * ModeSet::estimate_size(box, recipe.shells.kmax(), 1) * rates::kMidpointOrder *
         (orders_of(recipe) + 2);
}

Spectrum MidpointPower::measure(const Catalog& data, const Catalog& randoms, const SurveySums& sums,
                                const Progress& progress) const {
  std::vector<SignedObject> objects;
  append_objects(crew.comm, data, 1, objects);
  append_objects(crew.comm, randoms, -sums.subtracted_alpha, objects);
  const auto moments = shell_moments(*this, objects, progress);
  const ModeSet modes(box, recipe.shells.kmax(), crew.comm.rank(), crew.comm.size());
  Spectrum power = power_without_values(ShellMeans(crew, modes, recipe.shells), recipe, sums);
  for (std::size_t i = 0; i < recipe.form.multipoles.size(); ++i) {
    const int ell = recipe.form.multipoles[i].ell;
    std::vector<double>& values = power.multipoles[i].values;
    for (int n = 0; n <= ell / 2; ++n) {
      add_scaled(values, (2 * ell + 1) * legendre_coefficient(ell, n) / sums.i22, moments[n]);
    }
    for (std::size_t shell = 0; shell < values.size(); ++shell) {
      values[shell] /= static_cast<double>(power.bins.counts[shell]);
    }
  }
  return power;
}

}  // namespace skypoles
