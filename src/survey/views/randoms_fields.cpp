#include "survey/views/randoms_fields.hpp"

#include <algorithm>
#include <iterator>
#include <optional>

#include "fft/transform.hpp"
#include "fields/mesh_choice.hpp"
#include "fields/mesh_source.hpp"
#include "sums/shell_means.hpp"
#include "survey/views/noise_aliases.hpp"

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

/// Sums over each shell's modes, and last over q = 0 if the level starts there. All its functions
/// are collective.
struct LevelSums {
  const Crew& crew;
  const WindowLevel& level;
  const FieldSet<float>& first;
  const FieldSet<float>& second;
  ShellMeans means{crew, first.modes, level.shells};

  [[nodiscard]] std::vector<double> of(const auto& value, bool takes_origin) const {
    std::vector<double> sums = means.of(value);
    const std::vector<Index> counts = means.counts();
    for (std::size_t i = 0; i < sums.size(); ++i) {
      sums[i] = counts[i] == 0 ? 0 : sums[i] * static_cast<double>(counts[i]);
    }
    const bool has_origin = takes_origin && !level.mesh.folded && crew.comm.is_root();
    sums.push_back(crew.comm.reduced(
        Reduction::sum,
        has_origin ? value(Mode{{}, {}, first.modes.sheets()[0].row(0).offset}) : 0));
    return sums;
  }

  /// Of Fa F′b*, for an even b.
  [[nodiscard]] std::vector<double> of_product(int a, int b) const {
    const auto value = [a, unit = first.unit * second.unit, &one = first.by_ell.at(a),
                        &other = second.by_ell.at(b)](const Mode& mode) {
      const auto product = times<double>(one[mode.index], std::conj(other[mode.index]));
      return unit * (a % 2 == 0 ? product.real() : -product.imag());
    };
    return of(value, a == 0);
  }

  [[nodiscard]] std::vector<double> of_self_pairs(int order,
                                                  const std::vector<double>& moments) const {
    const auto value = [folded = level.mesh.folded, noise = DirectionSum(order, moments),
                        aliases = NoiseAliases(level.mesh)](const Mode& mode) {
      return aliases(mode) * noise(folded ? rotated_back(mode.direction()) : mode.direction());
    };
    return of(value, order == 0);
  }
};

/// Collective. Adds order 4 + b, from L4 Lb as a sum of the Legendre polynomials 0, 2, 4 and so on.
void add_split_order(const LevelSums& sums, int b, std::span<const double> series,
                     std::map<int, std::vector<double>>& by_order) {
  std::vector<double> rest = sums.of_product(4, b);
  for (int lower = 0; lower < 4 + b; lower += 2) {
    add_scaled(rest, -series[lower / 2], by_order.at(lower));
  }
  add_scaled(by_order[4 + b], 1 / series.back(), rest);
}

Mesh with_transform(const Workplace& place, Mesh mesh, const FieldRequest& request,
                    const Census& randoms) {
  mesh.transform = choose_transform(place.geometry.transform, mesh, randoms.extent, request.kmax,
                                    count_of(request.harmonics()));
  return mesh;
}

}  // namespace

WindowLevel folded_level(int points, Shells shells) {
  const double side = WindowLevel::kUsedBand * points / 2 * kTwoPi / shells.kmax();
  return {{.box = {{side, side, side}, {}}, .size = {points, points, points}, .folded = true},
          std::move(shells)};
}

Mesh node_mesh(const Box& box, const FieldRequest& request, const Census& randoms, double scatter,
               double bias) {
  const std::array needs{MeshNeeds{box,
                                   request,
                                   randoms.sketch.filled_volume(randoms.extent),
                                   {{request.kmax, bias / scatter, 1}}}};
  const auto choice = choose_meshes(needs, randoms, bias, false);
  if (!choice) refuse("no mesh is fine enough for the window of these randoms");
  return choice->meshes[0];
}

template <class T>
double randoms_fields_bytes(const Workplace& place, const Mesh& mesh, const FieldRequest& request,
                            const Census& randoms) {
  const std::vector requests{request};
  return 2 * field_bytes<T>(mesh.box, requests, place.crew.comm.size()) +
         mesh_source<T>(place.crew, {with_transform(place, mesh, request, randoms)}, requests,
                        randoms, 0)
             ->bytes();
}

template double randoms_fields_bytes<float>(const Workplace&, const Mesh&, const FieldRequest&,
                                            const Census&);
template double randoms_fields_bytes<double>(const Workplace&, const Mesh&, const FieldRequest&,
                                             const Census&);

template <class T>
FieldSet<T> randoms_fields(const Workplace& place, const Mesh& mesh, const FieldRequest& request,
                           const Scanned& randoms, const Progress& progress) {
  constexpr double kEnoughBytes = 16e9 / sizeof(T);  // More would save only a pass or two
  const std::vector requests{request};
  const int ranks = place.crew.comm.size();
  const double spare = place.memory - 2 * field_bytes<T>(mesh.box, requests, ranks);
  const auto source =
      mesh_source<T>(place.crew, {with_transform(place, mesh, request, randoms.census)}, requests,
                     randoms.census, std::min(spare, kEnoughBytes / ranks));
  // A folded mesh takes objects from anywhere, so the census serves the rotated ones too.
  const MappedCatalog rotated(randoms.catalog, &rotate);
  return std::move(
      source->build(mesh.folded ? rotated : randoms.catalog, place.timer, progress).front());
}

template FieldSet<float> randoms_fields(const Workplace&, const Mesh&, const FieldRequest&,
                                        const Scanned&, const Progress&);
template FieldSet<double> randoms_fields(const Workplace&, const Mesh&, const FieldRequest&,
                                         const Scanned&, const Progress&);

Census randoms_census(const Workplace& place, const Catalog& catalog, const std::set<int>& orders) {
  CensusRequest request{.takes_any_sum = true};
  std::ranges::copy_if(orders, std::back_inserter(request.moment_ells),
                       [](int order) { return order % 2 == 0; });
  return take_census(place.crew, catalog, request, Progress(place.observer, "scan of the randoms"));
}

PairSpectrum pair_spectrum(const Crew& crew, const WindowLevel& level, const FieldSet<float>& first,
                           const FieldSet<float>& second, const Moments& self_pairs) {
  const LevelSums sums{crew, level, first, second};
  std::map<int, std::vector<double>> by_order;
  for (const auto& [order, field] : first.by_ell) by_order[order] = sums.of_product(order, 0);
  if (self_pairs.contains(6) && !by_order.contains(6)) {
    add_split_order(sums, 2, std::array{0.0, 2.0 / 7, 20.0 / 77, 5.0 / 11}, by_order);
  }
  if (self_pairs.contains(8) && !by_order.contains(8)) {
    add_split_order(
        sums, 4, std::array{1.0 / 9, 100.0 / 693, 162.0 / 1001, 20.0 / 99, 490.0 / 1287}, by_order);
  }
  PairSpectrum spectrum{sums.means.of([](const Mode& mode) { return length(mode.q); }), {}};
  spectrum.k.push_back(0);
  spectrum.sums.resize(spectrum.k.size());
  for (auto& [order, values] : by_order) {
    if (self_pairs.contains(order)) {
      add_scaled(values, -1, sums.of_self_pairs(order, self_pairs.at(order)));
    }
    for (std::size_t shell = 0; shell < values.size(); ++shell) {
      spectrum.sums[shell][order] = values[shell];
    }
  }
  return spectrum;
}

}  // namespace skypoles
