#include "statistics/sugiyama/pair_fields.hpp"

#include <algorithm>

namespace skypoles {
namespace {

Int3 parity_of(const Harmonic& harmonic) {
  const Int3 powers = harmonic.monomials().front().powers;
  return {powers[0] % 2, powers[1] % 2, powers[2] % 2};
}

/// The part of F G* that has a parity, on modes with ny ≥ 0.
template <class T>
Field<T> part_of_product(const Crew& crew, const ModeSet& modes, const Int3& parity,
                         const triplets::Source<T>& f, const triplets::Source<T>& g) {
  const auto sign = [&](int axis) { return static_cast<T>(1 - 2 * parity[axis]); };
  const bool is_real = sign(0) * sign(1) * sign(2) > 0;
  Field<T> parts(modes.size());
  crew.for_each(count_of(modes.sheets()) / 2, [&](Index pair, int /*thread*/) {
    const ModeSet::Sheet& sheet = modes.sheets()[2 * pair];
    const auto images = [&](const triplets::Source<T>& source, int nx) {
      const auto at = [&](Index twin, int x) {
        return source.values->at(source.modes->sheets()[2 * pair + twin].row(x).offset);
      };
      const Index twin = sheet.ny == 0 ? 0 : 1;
      return std::array{at(0, nx), at(0, -nx), at(twin, nx), at(twin, -nx)};
    };
    for (const ModeSet::Row& row : std::span(sheet.rows).subspan(sheet.rows.size() / 2)) {
      const auto a = images(f, row.nx);
      const auto b = images(g, row.nx);
      for (Index nz = 0; nz < row.length; ++nz) {
        const auto at = [&](int i) { return times(a[i][nz], std::conj(b[i][nz])); };
        const std::complex<T> mean =
            (at(0) + sign(0) * at(1) + sign(1) * (at(2) + sign(0) * at(3))) / T{4};
        const auto part = is_real ? std::complex<T>(mean.real()) : std::complex<T>(0, mean.imag());
        parts[sheet.row(-row.nx).offset + nz] = sign(0) * part;
        parts[row.offset + nz] = part;
      }
    }
  });
  return parts;
}

}  // namespace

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
          part_of_product<T>(crew_, upper_, part.parity, third_side(part.source),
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
