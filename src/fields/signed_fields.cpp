#include "fields/signed_fields.hpp"

#include "catalog/joined_catalog.hpp"
#include "fields/direct_fields.hpp"
#include "fields/mesh_source.hpp"

namespace skypoles {

template <class T>
double SignedFields<T>::field_bytes() const {
  const Geometry& geometry = place_.geometry;
  return (keeps_randoms() ? 2 : 1) *
         skypoles::field_bytes<T>(geometry.box, geometry.field_requests, place_.team.comm.size());
}

template <class T>
std::unique_ptr<FieldSource<T>> SignedFields<T>::source(const Census& census) const {
  const Geometry& geometry = place_.geometry;
  const Team& team = place_.team;
  const double spare = memory_ - field_bytes();
  if constexpr (std::is_same_v<T, double>) {
    if (geometry.meshes.empty()) {
      return std::make_unique<DirectFields>(team, geometry.box, geometry.field_requests,
                                            census.objects);
    }
  }
  return mesh_source<T>(team, geometry.meshes, geometry.field_requests, census, spare);
}

template <class T>
Costs SignedFields<T>::costs(const Census& data) const {
  const Geometry& geometry = place_.geometry;
  Costs costs;
  if (geometry.field_requests.empty()) return costs;
  const Census both = joins_randoms() ? joined_census(data, randoms_->census, 1) : data;
  std::vector<const Census*> censuses{&both};
  if (keeps_randoms() && random_fields_.empty()) censuses.push_back(&randoms_->census);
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
std::vector<FieldSet<T>> SignedFields<T>::build(const Scanned& scanned,
                                                const std::string& role) const {
  return source(scanned.census)
      ->build(scanned.catalog, place_.timer, Progress(place_.observer, "fields of the " + role));
}

template <class T>
std::vector<FieldSet<T>> SignedFields<T>::build_joined(const Scanned& data, double alpha) const {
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
  FieldSet<T>& randoms = keeps_randoms() ? random_fields_[request] : data;
  const double data_factor = data.unit / unit;
  const double randoms_factor =
      keeps_randoms() ? std::pow(-sums.alpha, power) * randoms.unit / unit : 0;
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
  if (place_.geometry.field_requests.empty() || !keeps_randoms() || !random_fields_.empty()) return;
  const Digest digest = randoms_->census.digest;
  random_fields_ = place_.cache.template load_fields<T>(digest);
  if (!random_fields_.empty()) return;
  random_fields_ = build(*randoms_, "randoms");
  place_.cache.save_fields(digest, random_fields_);
}

template <class T>
std::vector<FieldSet<T>> SignedFields<T>::make(const Scanned& data, const SurveySums& sums) {
  if (place_.geometry.field_requests.empty()) return {};

  std::vector<FieldSet<T>> sets =
      joins_randoms() ? build_joined(data, sums.alpha) : build(data, "data");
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
