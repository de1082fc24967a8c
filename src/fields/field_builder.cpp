#include "fields/field_builder.hpp"

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <utility>

#include "catalog/table.hpp"
#include "fft/corrections.hpp"
#include "fft/pruned_transform.hpp"
#include "fields/plane_exchange.hpp"

namespace skypoles {
namespace {

constexpr double kSecondsToRead = 60e-9;
constexpr double kSecondsToAssign = 110e-9;  // An object, to one layer

/// A batch is held as read and as sorted by cell. Several ranks also hold it sorted by owner and as
/// it arrives, and up to twice as many particles arrive as leave.
double bytes_per_particle(int ranks) { return sizeof(Particle) * (ranks == 1 ? 2.0 : 6.0); }

/// Each batch sweeps all the cells through the cache, so it pays to have nearly a particle for
/// each.
Index choose_batch_size(const Census& census, const Patch& patch, int ranks, double memory) {
  const Index worthwhile =
      std::max<Index>(1 << 17, patch.size()[0] * patch.plane_cells() / 2 / ranks);
  const auto affordable =
      static_cast<Index>(std::clamp(memory / 4 / bytes_per_particle(ranks), 0.0, 1.0 * (1 << 26)));
  return std::max(kChunkRows, std::min({worthwhile, affordable, ceil_div(census.objects, ranks)}));
}

/// Components of a layer that share a transform along x.
struct SharedTransform {
  bool is_kept;  ///< Whether it is one component that is wanted for itself, and so cannot share
  std::vector<Index> components{};
};

std::vector<SharedTransform> share_transforms(std::span<const Harmonic> harmonics,
                                              const FieldRequest& request) {
  std::map<std::pair<int, int>, std::size_t> by_orders;
  std::vector<SharedTransform> groups;
  for (Index i = 0; i < count_of(harmonics); ++i) {
    const int ell = harmonics[i].ell();
    const int m = harmonics[i].m();
    const bool is_kept = request.component_ells.contains(ell);
    const auto [found, is_new] =
        by_orders.try_emplace({ell, is_kept ? m : std::abs(m)}, groups.size());
    if (is_new) groups.push_back({is_kept});
    groups[found->second].components.push_back(i);
  }
  return groups;
}

/// The targets supply the azimuthal factor only for a component that is kept.
template <class T>
auto targets_of(const SharedTransform& group, std::span<const Harmonic> harmonics,
                FieldSet<T>& fields) {
  const Harmonic& harmonic = harmonics[group.components.front()];
  const int ell = harmonic.ell();
  const Harmonic one(0, 0);
  std::vector<typename PrunedTransform<T>::Target> targets;
  if (fields.by_ell.contains(ell)) {
    targets.push_back({harmonic.polar(), group.is_kept ? harmonic : one, &fields.by_ell.at(ell)});
  }
  if (group.is_kept) {
    targets.push_back({one.polar(), one, &fields.components.at(ell)[ell + harmonic.m()]});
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
      batch_size_(choose_batch_size(census, patch_, team.comm.size(), memory)),
      holds_particles_(census.objects <= batch_size_ * team.comm.size()) {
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
    transform =
        std::max(transform, PrunedTransform<T>::bytes(team_, patch_, requests_[request].kmax));
  }
  const double particles = static_cast<double>(batch_size_) * bytes_per_particle(team_.comm.size());
  // A PlaneExchange holds the part of a component that leaves, and the part that arrives.
  const double moving = team_.comm.size() == 1 ? 0 : 2 * component_bytes();
  return layers + (holds_particles_ ? particles + transform + moving
                                    : std::max(particles, transform + moving));
}

template <class T>
Effort FieldBuilder<T>::effort() const {
  const int ranks = team_.comm.size();
  const auto objects = static_cast<double>(census_.objects);
  const Effort streaming{kSecondsToRead * objects,
                         objects * sizeof(Particle) * fraction_of(ranks - 1, ranks)};
  const Effort moving{
      0, static_cast<double>(PlaneExchange<T>::cells_moved(patch_, slabs_)) * sizeof(T)};
  Effort total = Effort{kSecondsToRead * objects, 0} + streaming * static_cast<double>(passes());
  for (const Pass& pass : passes_) {
    for (const auto& [request, spec] : pass) {
      total += {objects * (spec.lanes() == 1 ? kSecondsToAssign / 3 : kSecondsToAssign), 0};
      const Index takes = count_of(spec.harmonics);
      const Index adds = count_of(share_transforms(spec.harmonics, requests_[request]));
      total += moving * static_cast<double>(takes) +
               PrunedTransform<T>::effort(ranks, patch_, requests_[request].kmax, takes, adds);
    }
  }
  return total;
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
ParticleStream FieldBuilder<T>::stream(const Catalog& catalog) const {
  return {team_, catalog, census_, patch_, slabs_, weight_unit(), batch_size_};
}

// Correcting the sums for the grid is cheaper than correcting each component, so what they hold
// already is divided by the correction first.
template <class T>
void FieldBuilder<T>::transform(Layer<T>& layer, const FieldRequest& request, FieldSet<T>& fields,
                                const Progress& progress) const {
  const auto& [weight_power, harmonics, grid] = layer.spec();
  const std::vector<SharedTransform> groups = share_transforms(harmonics, request);
  std::set<Field<T>*> changed;
  for (const SharedTransform& group : groups) {
    for (const auto& target : targets_of(group, harmonics, fields)) changed.insert(target.field);
  }
  const bool are_zeros = grid == 0 && harmonics.front().m() == -harmonics.front().ell();
  const GridCorrection<T> correction(patch_, fields.modes, grid);
  for (Field<T>* field : changed) {
    if (!are_zeros) correction.undo(team_, *field);
  }
  layer.finish(team_);
  PlaneExchange<T> planes(team_, patch_, slabs_, layer);
  PrunedTransform<T> transform(team_, patch_, fields.modes);
  Index done = 0;
  for (const SharedTransform& group : groups) {
    for (const Index component : group.components) {
      planes.gather(component);
      transform.take(
          planes.own_planes(), [&](Index plane) { return planes.parts(plane); },
          group.is_kept ? Harmonic(0, 0) : harmonics[component]);
    }
    transform.add_to(targets_of(group, harmonics, fields));
    progress.report(fraction_of(done += count_of(group.components), harmonics.size()));
  }
  for (Field<T>* field : changed) correction.apply(team_, *field);
}

template <class T>
void FieldBuilder<T>::build_from_stream(const Catalog& catalog, std::vector<FieldSet<T>>& sets,
                                        StageTimer& timer, const Progress& progress) const {
  // For progress alone: an object takes about as long to assign as a cell takes to transform.
  const double assigning =
      fraction_of(census_.objects, census_.objects + patch_.plane_cells() * patch_.size()[0]);
  for (Index i = 0; i < count_of(passes_); ++i) {
    const Pass& pass = passes_[i];
    const Progress stage = progress.step(i, count_of(passes_));
    std::vector<Layer<T>> layers;
    team_.comm.agree([&] {
      for (const PlannedLayer& planned : pass) {
        layers.emplace_back(planned.spec, patch_, own_planes());
      }
    });
    Index lanes = 0;
    for (const PlannedLayer& planned : pass) lanes += planned.spec.lanes();
    stream(catalog).run(
        [&, painter = std::make_shared<Painter<T>>(team_, patch_, slabs_.of(team_.comm.rank()),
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
  Painter<T> painter(team_, patch_, slabs_.of(team_.comm.rank()), passes_[0][0].spec.lanes());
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
      if (!layer || !layer->restart(team_, planned.spec, patch_)) {
        team_.comm.agree([&] { layer.emplace(planned.spec, patch_, own_planes()); });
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
    sets.emplace_back(team_.comm, patch_.mesh().box, request,
                      std::pow(weight_unit(), request.weight_power));
  }
  if (holds_particles_) {
    build_from_held(catalog, sets, timer, progress);
  } else {
    build_from_stream(catalog, sets, timer, progress);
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
