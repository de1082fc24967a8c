#include "mesh/field_builder.hpp"

#include <utility>

#include "catalog/table.hpp"
#include "mesh/particle_stream.hpp"
#include "mesh/pruned_transform.hpp"

namespace skypoles {
namespace {

constexpr Index kLargestBatch = Index{1} << 20;

/// A batch is held as read and as sorted by cell, with its keys. Several ranks also hold it sorted
/// by owner and as it arrives, and up to twice as many particles arrive as leave.
double bytes_per_particle(int ranks) { return ranks == 1 ? 68 : 200; }

Index choose_batch_size(const Census& census, int ranks, double memory) {
  const auto affordable = static_cast<Index>(
      std::clamp(memory / 4 / bytes_per_particle(ranks), 0.0, static_cast<double>(kLargestBatch)));
  return std::max(kChunkRows, std::min(affordable, ceil_div(census.objects, ranks)));
}

template <class T>
auto targets_of(const Harmonic& harmonic, FieldSet<T>& fields) {
  const int ell = harmonic.ell();
  std::vector<typename PrunedTransform<T>::Target> targets;
  if (fields.by_ell.contains(ell)) targets.push_back({harmonic, &fields.by_ell.at(ell)});
  if (fields.components.contains(ell)) {
    targets.push_back({Harmonic(0, 0), &fields.components.at(ell)[ell + harmonic.m()]});
  }
  return targets;
}

}  // namespace

template <class T>
FieldBuilder<T>::FieldBuilder(const Team& team, const Mesh& mesh,
                              std::vector<FieldRequest> requests, const Census& census,
                              double memory)
    : team_(team),
      requests_(std::move(requests)),
      census_(census),
      patch_(mesh, census.extent),
      slabs_(balance_slabs(team.comm.size(), patch_, census)),
      batch_size_(choose_batch_size(census, team.comm.size(), memory)) {
  for (const FieldRequest& request : requests_) harmonics_.push_back(request.harmonics());
  plan_passes(memory);
}

template <class T>
void FieldBuilder<T>::plan_passes(double memory) {
  const auto add = [&](const PlannedLayer& layer) {
    Pass longer = passes_.empty() ? Pass{} : passes_.back();
    longer.push_back(layer);
    if (!passes_.empty() && pass_bytes(longer) <= memory) {
      passes_.back() = longer;
    } else {
      passes_.push_back({layer});
    }
  };
  for (Index request = 0; request < count_of(requests_); ++request) {
    const std::span<const Harmonic> all = harmonics_[request];
    for (Index first = 0; first < count_of(all); first += kMostLanes) {
      const auto some = all.subspan(first, std::min<Index>(kMostLanes, count_of(all) - first));
      for (int grid = 0; grid < patch_.mesh().interlacing; ++grid) {
        add({request, {requests_[request].weight_power, some, grid}});
      }
    }
  }
}

template <class T>
double FieldBuilder<T>::component_bytes() const {
  const Index planes = std::min(slabs_.widest() + patch_.mesh().order, slabs_.planes());
  return static_cast<double>(planes * patch_.plane_cells()) * sizeof(T);
}

template <class T>
double FieldBuilder<T>::pass_bytes(const Pass& pass) const {
  double layers = 0;
  double transform = 0;
  for (const auto& [request, spec] : pass) {
    layers += spec.lanes() * component_bytes();
    transform =
        std::max(transform, PrunedTransform<T>::bytes(team_, patch_, requests_[request].kmax));
  }
  const double particles = static_cast<double>(batch_size_) * bytes_per_particle(team_.comm.size());
  // A PlaneExchange holds a component as it leaves and as it arrives.
  return layers + std::max(particles, transform + 2 * component_bytes());
}

template <class T>
double FieldBuilder<T>::bytes() const {
  double most = 0;
  for (const Pass& pass : passes_) most = std::max(most, pass_bytes(pass));
  return most;
}

template <class T>
double FieldBuilder<T>::weight_unit() const {
  return std::sqrt(fraction_of(census_.sums.w2, census_.objects));
}

template <class T>
std::vector<Layer<T>> FieldBuilder<T>::paint(const Pass& pass, const Catalog& catalog,
                                             StageTimer& timer, const Progress& progress) const {
  const int rank = team_.comm.rank();
  std::vector<Layer<T>> layers;
  team_.comm.agree([&] {
    for (const PlannedLayer& planned : pass) {
      layers.emplace_back(planned.spec, patch_, slabs_.with_ghosts(rank, patch_.mesh().order));
    }
  });
  Painter<T> painter(team_, patch_, slabs_.of(rank), layers);
  const auto assign = [&](std::span<const Particle> particles) {
    timer.time("assign", [&] { painter.paint(particles); });
  };
  ParticleStream{team_.comm, catalog, census_, patch_, slabs_, weight_unit(), batch_size_}.run(
      assign, timer, progress);
  return layers;
}

template <class T>
void FieldBuilder<T>::transform(Layer<T> layer, FieldSet<T>& fields,
                                const Progress& progress) const {
  layer.finish(team_);
  PlaneExchange<T> planes(team_, patch_, slabs_);
  PrunedTransform<T> transform(team_, patch_, fields.modes);
  const std::span<const Harmonic> harmonics = layer.spec().harmonics;
  for (Index component = 0; component < count_of(harmonics); ++component) {
    const Harmonic& harmonic = harmonics[component];
    planes.gather(layer, component);
    transform.add(planes, layer.spec().grid, targets_of(harmonic, fields));
    progress.report(fraction_of(component + 1, harmonics.size()));
  }
}

template <class T>
std::vector<FieldSet<T>> FieldBuilder<T>::build(const Catalog& catalog, StageTimer& timer,
                                                const Progress& progress) const {
  std::vector<FieldSet<T>> sets;
  for (const FieldRequest& request : requests_) {
    sets.emplace_back(team_.comm, patch_.mesh().box, request,
                      std::pow(weight_unit(), request.weight_power));
  }
  // For progress alone: an object takes about as long to assign as a cell takes to transform.
  const double assigning =
      fraction_of(census_.objects, census_.objects + patch_.plane_cells() * patch_.size()[0]);
  for (Index i = 0; i < passes(); ++i) {
    const Pass& pass = passes_[i];
    const Progress stage = progress.step(i, passes());
    std::vector<Layer<T>> layers = paint(pass, catalog, timer, stage.part(0, assigning));
    for (Index j = 0; j < count_of(pass); ++j) {
      timer.time("transform", [&] {
        transform(std::move(layers[j]), sets[pass[j].request],
                  stage.part(assigning, 1).step(j, count_of(pass)));
      });
    }
  }
  timer.time("transform", [&] {
    for (FieldSet<T>& set : sets) {
      for (auto& [ell, field] : set.by_ell) normalise_harmonics(team_, set.modes, ell, field);
    }
  });
  return sets;
}

template class FieldBuilder<float>;
template class FieldBuilder<double>;

}  // namespace skypoles
