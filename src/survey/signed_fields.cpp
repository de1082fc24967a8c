#include "survey/signed_fields.hpp"

#include "catalog/joined_catalog.hpp"
#include "fields/direct_fields.hpp"
#include "fields/mesh_source.hpp"

namespace skypoles {
namespace {

/// There are no meshes for mesh-free sums.
template <class T>
std::unique_ptr<FieldSource<T>> source_on(const Workplace& place, const std::vector<Mesh>& meshes,
                                          const std::vector<FieldRequest>& requests,
                                          const Census& census, double memory, Addend addend = {}) {
  if constexpr (std::is_same_v<T, double>) {
    if (meshes.empty()) {
      return std::make_unique<DirectFields>(place.crew, place.geometry.box, requests,
                                            census.objects);
    }
  }
  return mesh_source<T>(place.crew, meshes, requests, census, memory, addend);
}

/// A grid's cells lie on the nodes, so they were not blurred by the NGP window that has been
/// divided out. They may have been by another.
template <class T>
void exchange_windows(const Crew& crew, const Int3& size, int order, FieldSet<T>& set) {
  std::array<std::vector<double>, 3> factors;
  for (int axis = 0; axis < 3; ++axis) {
    for (int n = 0; n <= set.modes.box().reach(axis, set.modes.kmax()) + 1; ++n) {
      const double angle = std::numbers::pi * n / size[axis];
      factors[axis].push_back(n == 0 ? 1 : std::pow(std::sin(angle) / angle, 1 - order));
    }
  }
  Field<T>& field = set.by_ell.at(0);
  for_each_mode(crew, set.modes, [&](const Mode& mode) {
    const auto [x, y, z] = mode.n;
    field[mode.index] *=
        static_cast<T>(factors[0][std::abs(x)] * factors[1][std::abs(y)] * factors[2][z]);
  });
}

}  // namespace

template <class T>
SignedFields<T>::SignedFields(Workplace place, Index tracer, double memory)
    : place_(place),
      tracer_(tracer),
      cache_(place_.cache.of_tracer(tracer)),
      randoms_(place_.survey.any_randoms(tracer)),
      memory_(memory),
      field_bytes_(skypoles::field_bytes<T>(place_.geometry.box, place_.geometry.field_requests,
                                            place_.crew.comm.size())) {
  const Geometry& geometry = place_.geometry;
  if (!randoms_ || !geometry.keeps_randoms || geometry.field_requests.empty()) return;
  keeps_fields_ = geometry.accuracy == 0;
  field_bytes_ += keeps_fields_ ? field_bytes_ : random_grids_.emplace(place_, tracer).bytes();
}

template <class T>
std::optional<Census> SignedFields<T>::apart(const Census& data) const {
  if (random_grids_) return random_grids_->on_patch(data);
  return !randoms_ || keeps_fields_ ? std::optional(data) : std::nullopt;
}

template <class T>
std::unique_ptr<FieldSource<T>> SignedFields<T>::source(const Census& census, Addend addend) const {
  return source_on<T>(place_, place_.geometry.meshes_of(tracer_), place_.geometry.field_requests,
                      census, memory_ - field_bytes(), addend);
}

template <class T>
Forecast SignedFields<T>::costs(const Census& data, const Census* shifted) const {
  const Geometry& geometry = place_.geometry;
  Forecast costs;
  if (geometry.field_requests.empty()) return costs;
  if (random_grids_) costs = random_grids_->costs(memory_ - field_bytes_);
  const std::optional<Census> alone = shifted == nullptr ? apart(data) : std::nullopt;
  const auto joined = [&](const Census& other) {
    return joined_census(data, other, data.sums.w / other.sums.w);
  };
  const Census assigned = alone ? *alone : joined(shifted == nullptr ? randoms_->census : *shifted);
  std::vector<const Census*> censuses{&assigned};
  if (keeps_fields_ && random_fields_.empty()) censuses.push_back(&randoms_->census);
  for (const Census* census : censuses) {
    const auto planned = source(*census);
    costs.bytes = std::max(costs.bytes, planned->bytes());
    costs.passes = std::max(costs.passes, planned->passes());
    costs.effort += planned->effort();
  }
  if (!geometry.meshes.empty()) return costs;
  costs.direct_sums.push_back({"the mesh-free sum over objects",
                               "lower kmax, select fewer objects, or use a mesh",
                               costs.effort.total().core_seconds});
  return costs;
}

template <class T>
std::vector<FieldSet<T>> SignedFields<T>::build(const Scanned& scanned, const std::string& role,
                                                Addend addend) const {
  return source(scanned.census, addend)
      ->build(scanned.catalog, place_.timer, Progress(place_.observer, "fields of the " + role));
}

template <class T>
std::vector<FieldSet<T>> SignedFields<T>::build_data(const TracerData& tracer, double alpha) const {
  const auto& [data, subtracted, is_shifted] = tracer;
  if (const std::optional<Census> alone = is_shifted ? std::nullopt : apart(data.census)) {
    return build({data.catalog, *alone}, "data",
                 random_grids_ ? random_grids_->addend(data.census, alpha) : Addend{});
  }
  const MappedCatalog randoms(subtracted->catalog, [alpha](std::span<Object> objects) {
    for (Object& object : objects) object.weight *= -alpha;
  });
  return build(
      {JoinedCatalog(data.catalog, randoms), joined_census(data.census, subtracted->census, alpha)},
      "data and randoms");
}

template <class T>
void SignedFields<T>::combine(Index request, FieldSet<T>& data, double unit, double kept_alpha) {
  constexpr Index kRun = 1 << 16;
  const int power = place_.geometry.field_requests[request].weight_power;
  FieldSet<T>& randoms = keeps_fields_ ? random_fields_[request] : data;
  const double data_factor = data.unit / unit;
  const double randoms_factor =
      keeps_fields_ ? std::pow(-kept_alpha, power) * randoms.unit / unit : 0;
  const std::vector<Field<T>*> fields = data.all();
  const std::vector<Field<T>*> others = randoms.all();
  for (std::size_t f = 0; f < fields.size(); ++f) {
    Field<T>& field = *fields[f];
    const Field<T>& other = *others[f];
    place_.crew.for_each(ceil_div(field.size(), kRun), [&](Index run, int /*thread*/) {
      for (Index i = run * kRun; i < std::min((run + 1) * kRun, field.size()); ++i) {
        field[i] = std::complex<T>(data_factor * std::complex<double>(field[i]) +
                                   randoms_factor * std::complex<double>(other[i]));
      }
    });
  }
  data.unit = unit;
}

template <class T>
void SignedFields<T>::prepare() {
  if (random_grids_) random_grids_->prepare(memory_ - field_bytes_);
  if (!keeps_fields_ || !random_fields_.empty()) return;
  const Digest digest = randoms_->census.digest;
  cache_.once([&] {
    random_fields_ = cache_.template load_fields<T>(digest);
    if (!random_fields_.empty()) return;
    random_fields_ = build(*randoms_, "randoms");
    cache_.save_fields(digest, random_fields_);
  });
  const std::vector<FieldRequest>& requests = place_.geometry.field_requests;
  for (std::size_t i = 0; i < requests.size(); ++i) {
    if (random_fields_.size() == i) {
      random_fields_.emplace_back(place_.crew.comm, place_.geometry.box, requests[i], 1);
    }
    std::vector unit{random_fields_[i].unit};
    cache_.pass_on(unit);
    random_fields_[i].unit = unit[0];
    for (Field<T>* field : random_fields_[i].all()) cache_.pass_on(*field);
  }
}

template <class T>
std::vector<FieldSet<T>> SignedFields<T>::make(const TracerData& tracer, const SurveySums& sums) {
  const Geometry& geometry = place_.geometry;
  if (geometry.field_requests.empty()) return {};
  std::vector<FieldSet<T>> sets = build_data(tracer, sums.subtracted_alpha);
  const double squares = geometry.is_grid(tracer_) ? tracer.data.census.sums.w2 : sums.a2;
  place_.timer.time("transform", [&] {
    for (Index request = 0; request < count_of(sets); ++request) {
      combine(request, sets[request],
              std::pow(squares, geometry.field_requests[request].weight_power / 2.0),
              tracer.is_shifted ? 0 : sums.alpha);
    }
    if (!geometry.is_grid(tracer_)) return;
    exchange_windows(place_.crew, geometry.mesh_size(), geometry.grid->window_order, sets[0]);
    if (sets.size() > 1) sets[1].by_ell.at(0).clear();  // Its cells are no objects, and have no G
  });
  return sets;
}

template <class T>
FieldSet<T> SignedFields<T>::make_g(const Scanned& objects, int power, double taken) const {
  const Geometry& geometry = place_.geometry;
  std::vector requests{geometry.field_requests[1]};
  requests[0].weight_power = power;
  const auto meshes = geometry.meshes.empty() ? geometry.meshes : std::vector{geometry.meshes[1]};
  const Progress progress(place_.observer, "fields of " + objects.catalog.name());
  return std::move(
      source_on<T>(place_, meshes, requests, objects.census, memory_ - field_bytes() - taken)
          ->build(objects.catalog, place_.timer, progress)
          .front());
}

template <class T>
FieldSet<T> SignedFields<T>::make_products(std::vector<Object> own_objects) const {
  const double bytes = place_.crew.comm.reduced(
      Reduction::max, static_cast<double>(own_objects.size() * sizeof(Object)));
  const auto catalog = memory_catalog("the shared objects", std::move(own_objects));
  const Census census = take_census(
      place_.crew, *catalog,
      {.has_observer = !place_.geometry.fixed_los, .takes_any_sum = true, .takes_sketch = true},
      {});
  return make_g({*catalog, census}, 1, bytes);
}

template class SignedFields<float>;
template class SignedFields<double>;

}  // namespace skypoles
