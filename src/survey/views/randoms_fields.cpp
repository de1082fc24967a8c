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

std::vector<double> shell_sums(const Crew& crew, const WindowLevel& level, const ShellMeans& means,
                               int order, const FieldSet<float>& first,
                               const FieldSet<float>& second, const Moments& self_pairs) {
  const std::optional<DirectionSum> noise =
      self_pairs.contains(order) ? std::make_optional<DirectionSum>(order, self_pairs.at(order))
                                 : std::nullopt;
  const NoiseAliases aliases(level.mesh);
  const auto power = [&, &a = first.by_ell.at(order), &b = second.by_ell.at(0)](const Mode& mode) {
    const auto product =
        first.unit * second.unit *
        times(std::complex<double>(a[mode.index]), std::conj(std::complex<double>(b[mode.index])));
    if (!noise) return order % 2 == 0 ? product.real() : -product.imag();
    const Vec3 direction = level.mesh.folded ? rotated_back(mode.direction()) : mode.direction();
    return product.real() - aliases(mode) * (*noise)(direction);
  };
  std::vector<double> sums = means.of(power);
  const std::vector<Index> counts = means.counts();
  for (std::size_t i = 0; i < sums.size(); ++i) {
    sums[i] = counts[i] == 0 ? 0 : sums[i] * static_cast<double>(counts[i]);
  }
  const bool has_origin = order == 0 && !level.mesh.folded && crew.comm.is_root();
  sums.push_back(crew.comm.reduced(
      Reduction::sum, has_origin ? power({{}, {}, first.modes.sheets()[0].row(0).offset}) : 0));
  return sums;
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
  const ShellMeans means(crew, first.modes, level.shells);
  PairSpectrum spectrum{means.of([](const Mode& mode) { return length(mode.q); }), {}};
  spectrum.k.push_back(0);
  spectrum.sums.resize(spectrum.k.size());
  for (const auto& [order, field] : first.by_ell) {
    const auto sums = shell_sums(crew, level, means, order, first, second, self_pairs);
    for (std::size_t shell = 0; shell < sums.size(); ++shell) {
      spectrum.sums[shell][order] = sums[shell];
    }
  }
  return spectrum;
}

}  // namespace skypoles
