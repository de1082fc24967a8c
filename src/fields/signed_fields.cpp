#include "fields/signed_fields.hpp"

#include "catalog/joined_catalog.hpp"
#include "fields/direct_fields.hpp"
#include "fields/mesh_source.hpp"

namespace skypoles {

template <class T>
SignedFields<T>::SignedFields(Workplace place, Index tracer, double memory)
    : place_(std::move(place)),
      randoms_(place_.randoms[tracer]),
      memory_(memory),
      field_bytes_(skypoles::field_bytes<T>(place_.geometry.box, place_.geometry.field_requests,
                                            place_.team.comm.size())) {
  const Geometry& geometry = place_.geometry;
  if (!randoms_ || !geometry.keeps_randoms || geometry.field_requests.empty()) return;
  keeps_fields_ = geometry.accuracy == 0;
  field_bytes_ += keeps_fields_ ? field_bytes_ : random_grids_.emplace(place_, *randoms_).bytes();
}

template <class T>
std::optional<Census> SignedFields<T>::apart(const Census& data) const {
  if (random_grids_) return random_grids_->on_patch(data);
  return !randoms_ || keeps_fields_ ? std::optional(data) : std::nullopt;
}

template <class T>
std::unique_ptr<FieldSource<T>> SignedFields<T>::source(const Census& census, Addend addend) const {
  const Geometry& geometry = place_.geometry;
  const Team& team = place_.team;
  const double spare = memory_ - field_bytes();
  if constexpr (std::is_same_v<T, double>) {
    if (geometry.meshes.empty()) {
      return std::make_unique<DirectFields>(team, geometry.box, geometry.field_requests,
                                            census.objects);
    }
  }
  return mesh_source<T>(team, geometry.meshes, geometry.field_requests, census, spare, addend);
}

template <class T>
Costs SignedFields<T>::costs(const Census& data) const {
  const Geometry& geometry = place_.geometry;
  Costs costs;
  if (geometry.field_requests.empty()) return costs;
  if (random_grids_) costs = random_grids_->costs(memory_ - field_bytes_);
  const std::optional<Census> alone = apart(data);
  const Census assigned =
      alone ? *alone : joined_census(data, randoms_->census, data.sums.w / randoms_->census.sums.w);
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
                               costs.effort.core_seconds});
  return costs;
}

template <class T>
std::vector<FieldSet<T>> SignedFields<T>::build(const Scanned& scanned, const std::string& role,
                                                Addend addend) const {
  return source(scanned.census, addend)
      ->build(scanned.catalog, place_.timer, Progress(place_.observer, "fields of the " + role));
}

template <class T>
std::vector<FieldSet<T>> SignedFields<T>::build_data(const Scanned& data, double alpha) const {
  if (const std::optional<Census> alone = apart(data.census)) {
    return build({data.catalog, *alone}, "data",
                 random_grids_ ? random_grids_->addend(data.census, alpha) : Addend{});
  }
  const MappedCatalog randoms(randoms_->catalog, [alpha](std::span<Object> objects) {
    for (Object& object : objects) object.weight *= -alpha;
  });
  return build(
      {JoinedCatalog(data.catalog, randoms), joined_census(data.census, randoms_->census, alpha)},
      "data and randoms");
}

template <class T>
void SignedFields<T>::combine(Index request, FieldSet<T>& data, const SurveySums& sums) {
  constexpr Index kRun = 1 << 16;
  const int power = place_.geometry.field_requests[request].weight_power;
  const double unit = std::pow(sums.a2, power / 2.0);
  FieldSet<T>& randoms = keeps_fields_ ? random_fields_[request] : data;
  const double data_factor = data.unit / unit;
  const double randoms_factor =
      keeps_fields_ ? std::pow(-sums.alpha, power) * randoms.unit / unit : 0;
  const std::vector<Field<T>*> fields = data.all();
  const std::vector<Field<T>*> others = randoms.all();
  for (std::size_t f = 0; f < fields.size(); ++f) {
    Field<T>& field = *fields[f];
    const Field<T>& other = *others[f];
    place_.team.for_each(ceil_div(field.size(), kRun), [&](Index run, int /*thread*/) {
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
  random_fields_ = place_.cache.template load_fields<T>(digest);
  if (!random_fields_.empty()) return;
  random_fields_ = build(*randoms_, "randoms");
  place_.cache.save_fields(digest, random_fields_);
}

template <class T>
std::vector<FieldSet<T>> SignedFields<T>::make(const Scanned& data, const SurveySums& sums) {
  if (place_.geometry.field_requests.empty()) return {};

  std::vector<FieldSet<T>> sets = build_data(data, sums.alpha);
  place_.timer.time("transform", [&] {
    for (Index request = 0; request < count_of(sets); ++request) {
      combine(request, sets[request], sums);
    }
  });
  return sets;
}

template class SignedFields<float>;
template class SignedFields<double>;

}  // namespace skypoles
