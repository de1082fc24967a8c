#include "statistics/sugiyama/pair_fields.hpp"

#include <algorithm>

namespace skypoles {
namespace {

Int3 parity_of(const Harmonic& harmonic) {
  const Int3 powers = harmonic.monomials().front().powers;
  return {powers[0] % 2, powers[1] % 2, powers[2] % 2};
}

/// Makes the sheets with ny ≥ 0 the part of F G* that has a parity. The others are not read.
template <class T>
void keep_part_of_product(const Crew& crew, const ModeSet& modes, const Int3& parity,
                          const Field<T>& g, Field<T>& f) {
  const auto sign = [&](int axis) { return static_cast<T>(1 - 2 * parity[axis]); };
  const bool is_real = sign(0) * sign(1) * sign(2) > 0;
  crew.for_each(count_of(modes.sheets()) / 2, [&](Index pair, int /*thread*/) {
    const ModeSet::Sheet& upper = modes.sheets()[2 * pair];
    const ModeSet::Sheet& lower = modes.sheets()[2 * pair + (upper.ny == 0 ? 0 : 1)];
    for (const ModeSet::Row& row : std::span(upper.rows).subspan(upper.rows.size() / 2)) {
      const std::array images{row.offset, upper.row(-row.nx).offset, lower.row(row.nx).offset,
                              lower.row(-row.nx).offset};
      for (Index nz = 0; nz < row.length; ++nz) {
        const auto at = [&](int i) {
          return times(f[images[i] + nz], std::conj(g[images[i] + nz]));
        };
        const std::complex<T> mean =
            (at(0) + sign(0) * at(1) + sign(1) * (at(2) + sign(0) * at(3))) / T{4};
        const auto part = is_real ? std::complex<T>(mean.real()) : std::complex<T>(0, mean.imag());
        f[images[1] + nz] = sign(0) * part;
        f[images[0] + nz] = part;
      }
    }
  });
}

}  // namespace

NoiseProducts::NoiseProducts(const Products& products) {
  const auto number_of = [&](const Part& part) {
    const auto number = std::ranges::find(parts, part) - parts.begin();
    if (number == count_of(parts)) parts.push_back(part);
    return static_cast<int>(number);
  };
  const std::vector<Products::Source>& sources = products.sources();
  for (const auto& [first, second, third] : products.all<3>()) {
    const Int3 a = parity_of(sources[first].leg.direction);
    const Int3 b = parity_of(sources[second].leg.direction);
    triples.push_back({number_of({sources[first], a}), number_of({sources[second], b}),
                       number_of({sources[third], {a[0] ^ b[0], a[1] ^ b[1], a[2] ^ b[2]}})});
  }
}

template <class T>
PairFields<T>::PairFields(const Fields<T>& f, const ModeSet& modes)
    : f_(f), wide_(modes.box(), 2 * modes.kmax(), f.crew.comm.rank(), f.crew.comm.size()) {}

template <class T>
PairFields<T>::PairFields(const Tracer<T>& tracer, const ModeSet& modes, const Products& products)
    : PairFields(tracer.f, modes) {
  for (const Products::Source& source : products.sources()) {
    if (!source.is_free) {
      add(modes, f_.leg_on(modes, source.leg));
    } else if (f_.fixed_los) {
      add(wide_, third_side(source.leg));
    } else {
      all_.push_back({&f_.set.modes, &f_.set.component(source.leg.sight)});
    }
  }
}

template <class T>
PairFields<T>::PairFields(const Tracer<T>& tracer, const ModeSet& modes,
                          const NoiseProducts& products)
    : PairFields(tracer.f, modes) {
  const Field<T> g0 = tracer.g.multipole_on(wide_, 0);
  for (const NoiseProducts::Part& part : products.parts) {
    const Leg& leg = part.source.leg;
    if (part.source.is_free) {
      Field<T> third = third_side(leg);
      keep_part_of_product(f_.crew, wide_, part.parity, g0, third);
      add(wide_, std::move(third), part.parity);
    } else {
      const auto direction = [&](const Mode& mode) { return direction_factor(leg, mode); };
      add(modes, make_field<T>(f_.crew, modes, direction), part.parity);
    }
  }
}

/// In a periodic box, the mean density is taken from q = 0.
template <class T>
Field<T> PairFields<T>::third_side(const Leg& leg) const {
  Field<T> third = f_.leg_on(wide_, leg);
  if (f_.fixed_los && f_.crew.comm.is_root()) third[wide_.sheets()[0].row(0).offset] = 0;
  return third;
}

template <class T>
void PairFields<T>::add(const ModeSet& modes, Field<T> field, const Int3& parity) {
  all_.push_back({&modes, &own_.emplace_back(std::move(field)), parity});
}

template class PairFields<float>;
template class PairFields<double>;

}  // namespace skypoles
