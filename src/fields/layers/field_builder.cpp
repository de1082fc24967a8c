#include "fields/layers/field_builder.hpp"

#include <memory>
#include <optional>
#include <utility>

#include "fields/components.hpp"
#include "fields/layers/plane_exchange.hpp"

namespace skypoles {
namespace {

/// Each batch sweeps all the cells through the cache, so it pays to have nearly a particle for
/// each.
constexpr Index kCellsPerParticle = 2;

}  // namespace

template <class T>
FieldBuilder<T>::FieldBuilder(const Crew& crew, const Mesh& mesh,
                              std::vector<FieldRequest> requests, const Census& census,
                              double memory)
    : crew_(crew),
      requests_(std::move(requests)),
      census_(census),
      patch_(mesh, census.extent),
      domains_(Split::of(crew.comm.size(), 1), patch_, census),
      slabs_(domains_.slabs(0)),
      batch_size_(ParticleStream::choose_batch_size(census, patch_.cells() / kCellsPerParticle,
                                                    crew.comm.size(), memory)),
      holds_particles_(census.objects <= batch_size_ * crew.comm.size()) {
  for (const FieldRequest& request : requests_) harmonics_.push_back(request.harmonics());
  plan_passes(memory, kMostLanes);
  if (bytes() > memory) plan_passes(memory, kMostLanes / 2);
}

template <class T>
void FieldBuilder<T>::plan_passes(double memory, Index lanes) {
  passes_.clear();
  const auto add = [&](const PlannedLayer& layer) {
    Pass longer = passes_.empty() ? Pass{} : passes_.back();
    longer.push_back(layer);
    if (!holds_particles_ && !passes_.empty() && pass_bytes(longer) <= memory) {
      passes_.back() = longer;
    } else {
      passes_.push_back({layer});
    }
  };
  for (Index request = 0; request < count_of(requests_); ++request) {
    const std::span<const Harmonic> all = harmonics_[request];
    for (Index first = 0; first < count_of(all); first += lanes) {
      const auto some = all.subspan(first, std::min(lanes, count_of(all) - first));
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
    transform = std::max(
        transform, TransformDemand::of(crew_, patch_, requests_[request].kmax, sizeof(T)).bytes);
  }
  const double particles = ParticleStream::bytes(batch_size_, crew_.comm.size());
  // A PlaneExchange holds the part of a component that leaves, and the part that arrives.
  const double moving = crew_.comm.size() == 1 ? 0 : 2 * component_bytes();
  return layers + (holds_particles_ ? particles + transform + moving
                                    : std::max(particles, transform + moving));
}

template <class T>
StageEfforts FieldBuilder<T>::effort() const {
  const Effort assigning =
      Effort::shared(rates::kAssignToLayer * static_cast<double>(census_.objects),
                     domains_.largest_part(), crew_.comm.size());
  const Effort moving{
      0, static_cast<double>(PlaneExchange<T>::cells_moved(patch_, slabs_)) * sizeof(T)};
  StageEfforts stages = ParticleStream::effort(crew_.comm, census_, batch_size_, passes());
  for (const Pass& pass : passes_) {
    for (const auto& [request, spec] : pass) {
      stages.add("assign", assigning * (spec.lanes() == 1 ? 1.0 / 3 : 1));
      stages.add(
          "transform",
          moving * static_cast<double>(spec.harmonics.size()) +
              Components{crew_, patch_, requests_[request], spec.harmonics}.cost<T>().effort);
    }
  }
  return stages;
}

template <class T>
double FieldBuilder<T>::bytes() const {
  double most = 0;
  for (const Pass& pass : passes_) most = std::max(most, pass_bytes(pass));
  return most;
}

template <class T>
ParticleStream FieldBuilder<T>::stream(const Catalog& catalog) const {
  return {crew_, catalog, census_, patch_, domains_, batch_size_};
}

template <class T>
void FieldBuilder<T>::transform(Layer<T>& layer, const FieldRequest& request, FieldSet<T>& fields,
                                const Progress& progress) const {
  layer.finish(crew_);
  PlaneExchange<T> planes(crew_, patch_, slabs_, layer);
  const auto prepare = [&](Index component) {
    planes.gather(component);
    return [&](Index plane, Index y, T* room) { return planes.row(plane, y, room); };
  };
  Components{crew_, patch_, request, layer.spec().harmonics, layer.spec().grid}.add_to<T>(
      fields, prepare, progress);
}

template <class T>
void FieldBuilder<T>::build_from_stream(const Catalog& catalog, std::vector<FieldSet<T>>& sets,
                                        StageTimer& timer, const Progress& progress) const {
  // For progress alone: an object takes about as long to assign as a cell takes to transform.
  const double assigning = fraction_of(census_.objects, census_.objects + patch_.cells());
  for (Index i = 0; i < count_of(passes_); ++i) {
    const Pass& pass = passes_[i];
    const Progress stage = progress.step(i, count_of(passes_));
    std::vector<Layer<T>> layers;
    crew_.comm.agree([&] {
      for (const PlannedLayer& planned : pass) {
        layers.emplace_back(planned.spec, patch_, own_planes());
      }
    });
    Index lanes = 0;
    for (const PlannedLayer& planned : pass) lanes += planned.spec.lanes();
    stream(catalog).run(
        [&, painter = std::make_shared<Painter<T>>(crew_, patch_, slabs_.of(crew_.comm.rank()),
                                                   lanes)](std::span<const Particle> particles) {
          timer.time("assign", [&] {
            painter->sort(particles);
            painter->paint(layers);
          });
        },
        timer, stage.part(0, assigning));
    for (Index j = 0; j < count_of(pass); ++j) {
      timer.time("transform", [&] {
        Layer<T> layer = std::move(layers[j]);
        transform(layer, requests_[pass[j].request], sets[pass[j].request],
                  stage.part(assigning, 1).step(j, count_of(pass)));
      });
    }
  }
}

template <class T>
void FieldBuilder<T>::build_from_held(const Catalog& catalog, std::vector<FieldSet<T>>& sets,
                                      StageTimer& timer, const Progress& progress) const {
  Painter<T> painter(crew_, patch_, slabs_.of(crew_.comm.rank()), passes_[0][0].spec.lanes());
  {
    std::vector<Particle> held;
    stream(catalog).run(
        [&](std::span<const Particle> particles) {
          held.insert(held.end(), particles.begin(), particles.end());
        },
        timer, {});
    timer.time("assign", [&] { painter.sort(held); });
  }
  std::optional<Layer<T>> layer;
  for (Index i = 0; i < count_of(passes_); ++i) {
    const PlannedLayer& planned = passes_[i].front();
    timer.time("assign", [&] {
      if (!layer || !layer->restart(crew_, planned.spec, patch_)) {
        crew_.comm.agree([&] { layer.emplace(planned.spec, patch_, own_planes()); });
      }
      painter.paint(std::span(&*layer, 1));
    });
    timer.time("transform", [&] {
      transform(*layer, requests_[planned.request], sets[planned.request],
                progress.step(i, count_of(passes_)));
    });
  }
}

template <class T>
std::vector<FieldSet<T>> FieldBuilder<T>::build(const Catalog& catalog, StageTimer& timer,
                                                const Progress& progress) const {
  std::vector<FieldSet<T>> sets;
  for (const FieldRequest& request : requests_) {
    sets.emplace_back(crew_.comm, patch_.mesh().box, request,
                      std::pow(census_.rms_weight(), request.weight_power));
  }
  if (holds_particles_) {
    build_from_held(catalog, sets, timer, progress);
  } else {
    build_from_stream(catalog, sets, timer, progress);
  }
  timer.time("transform", [&] {
    for (FieldSet<T>& set : sets) finish_fields(crew_, set);
  });
  return sets;
}

template class FieldBuilder<float>;
template class FieldBuilder<double>;

}  // namespace skypoles
