#include "statistics/sugiyama/pair_fields.hpp"

#include <algorithm>

#include "sums/planes/parity.hpp"

namespace skypoles {
using triplets::parity_of;

NoiseProducts::NoiseProducts(const Products& products, bool has_shared_objects) {
  const auto number_of = [&](const Part& part) {
    const auto number = std::ranges::find(parts, part) - parts.begin();
    if (number == count_of(parts)) parts.push_back(part);
    return static_cast<int>(number);
  };
  const std::vector<Products::Source>& sources = products.sources();
  for (const auto& [first, second, third] : products.all<3>()) {
    const int pair = sources[first].tracer + sources[second].tracer;
    places.emplace_back();
    if (pair == 1 && !has_shared_objects) continue;
    const Int3 a = parity_of(sources[first].leg.direction);
    const Int3 b = parity_of(sources[second].leg.direction);
    const triplets::SourceTriple triple{
        number_of({{false, 0, sources[first].leg}, a}),
        number_of({{false, 0, sources[second].leg}, b}),
        number_of({sources[third], {a[0] ^ b[0], a[1] ^ b[1], a[2] ^ b[2]}, pair})};
    places.back() = std::ranges::find(triples, triple) - triples.begin();
    if (places.back() == count_of(triples)) triples.push_back(triple);
  }
}

template <class T>
PairFields<T>::PairFields(std::span<const Tracer<T>> tracers, const ModeSet& modes)
    : tracers_(tracers),
      crew_(tracers[0].f.crew),
      wide_(modes.box(), 2 * modes.kmax(), crew_.comm.rank(), crew_.comm.size()),
      upper_(wide_.box(), wide_.kmax(), crew_.comm.rank(), crew_.comm.size(), {},
             ModeSet::Half::upper) {}

template <class T>
PairFields<T>::PairFields(const Ingredients<T>& in, const ModeSet& modes, const Products& products)
    : PairFields(in.tracers, modes) {
  for (const Products::Source& source : products.sources()) {
    if (source.is_free) {
      all_.push_back(third_side(source));
    } else {
      add(modes, tracers_[source.tracer].f.leg_on(modes, source.leg));
    }
  }
}

template <class T>
PairFields<T>::PairFields(const Ingredients<T>& in, const ModeSet& modes,
                          const NoiseProducts& products)
    : PairFields(in.tracers, modes) {
  for (const NoiseProducts::Part& part : products.parts) {
    if (part.source.is_free) {
      const FieldSet<T>& g = part.pair == 1 ? in.shared->g->set : tracers_[part.pair / 2].g.set;
      add(upper_,
          triplets::part_of_product<T>(crew_, upper_, part.parity, third_side(part.source),
                                       {&g.modes, &g.by_ell.at(0)}),
          part.parity);
    } else {
      const auto direction = [&](const Mode& mode) {
        return direction_factor(part.source.leg, mode);
      };
      add(modes, make_field<T>(crew_, modes, direction), part.parity);
    }
  }
}

/// A periodic box has only one, F0, and its mean density is taken from q = 0.
template <class T>
triplets::Source<T> PairFields<T>::third_side(const Products::Source& source) {
  const Fields<T>& f = tracers_[source.tracer].f;
  if (!f.fixed_los) return {&f.set.modes_of(source.leg.sight), &f.set.component(source.leg.sight)};
  Field<T>& own = in_box_[source.tracer];
  if (own.size() == 0) own = f.multipole_on(wide_, 0);
  if (crew_.comm.is_root()) own[wide_.sheets()[0].row(0).offset] = 0;
  return {&wide_, &own};
}

template <class T>
void PairFields<T>::add(const ModeSet& modes, Field<T> field, const Int3& parity) {
  all_.push_back({&modes, &own_.emplace_back(std::move(field)), parity});
}

template class PairFields<float>;
template class PairFields<double>;

}  // namespace skypoles
