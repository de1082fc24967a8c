#include "statistics/trispectrum/shot_noise.hpp"

#include <algorithm>
#include <cmath>

#include "sums/planes/parity.hpp"

namespace skypoles {

using quadruplets::Levels;
using quadruplets::pair_index;

namespace {

template <class T>
Field<T> field_of(const Levels& levels, const Harmonic& harmonic) {
  return make_field<T>(levels.crew, levels.modes,
                       [&](const Mode& mode) { return harmonic(mode.direction()); });
}

template <class T, class Value>
Buffer<T> real_parts(const Buffer<Value>& values) {
  Buffer<T> parts(values.size());
  for (Index i = 0; i < values.size(); ++i) parts[i] = static_cast<T>(std::real(values[i]));
  return parts;
}

}  // namespace

template <class T>
TrispectrumNoise<T>::TrispectrumNoise(std::vector<int> ells, const std::optional<Vec3>& los)
    : ells_(std::move(ells)), harmonics_(harmonics_of(ells_)) {
  std::erase_if(harmonics_,
                [&](const Harmonic& own) { return los && std::abs(own(*los)) < 1e-15; });
}

// The sources are those of sources_of().
template <class T>
quadruplets::FreePairSums<T> TrispectrumNoise<T>::summer(const Crew& crew, const Box& box,
                                                         const Shells& shells,
                                                         double memory) const {
  std::vector<std::array<int, 2>> products;
  const auto first_order = static_cast<int>(2 * harmonics());
  for (int i = 0; i < first_order; i += 2) products.push_back({i, i + 1});
  for (int i = 0; i < count_of(ells_); ++i) products.push_back({first_order + i, 0});
  return {crew, box, shells, std::move(products), memory};
}

template <class T>
void TrispectrumNoise<T>::prepare(const Levels& levels, quadruplets::PairMaps<double> counts,
                                  const Progress& progress) {
  masks_.clear();
  masks_.resize(harmonics_.size());
  for (Buffer<double>& map : counts) masks_[0].push_back(real_parts<T>(std::exchange(map, {})));
  std::vector<Field<T>> fields;
  for (Index i = 1; i < harmonics(); ++i) {
    fields.push_back(field_of<T>(levels, harmonics_[i]));
    masks_[i].resize(counts.size());
  }
  if (fields.empty()) return;
  const auto keep = [&](Index first, Index pair, const Field<T>& map) {
    masks_[first + 1][pair] = real_parts<T>(map);
  };
  quadruplets::convolve<T>(levels, fields, field_of<T>(levels, {0, 0}), keep, progress);
}

template <class T>
void TrispectrumNoise<T>::remove_pairs(const Levels& levels, const Fields<T>& g, double unit,
                                       MapsByOrder<T>& maps) const {
  for (Index i = 0; i < harmonics(); ++i) {
    const Harmonic& harmonic = harmonics_[i];
    const Harmonic stored = g.fixed_los ? Harmonic(0, 0) : harmonic;
    const auto factor =
        static_cast<T>(g.set.unit / unit * (g.fixed_los ? harmonic(*g.fixed_los) : 1));
    for (int a = 0; a < levels.shells.size(); ++a) {
      const std::span sheets = levels.of_shell[a].sheets();
      levels.crew.for_each(count_of(sheets) * (a + 1), [&](Index item, int /*thread*/) {
        const auto [sheet, pair] = std::pair(item / (a + 1), pair_index(a, item % (a + 1)));
        for (const ModeSet::Row& row : sheets[sheet].rows) {
          const std::complex<T>* squares =
              g.set.component(stored).at(g.set.modes_of(stored).sheets()[sheet].row(row.nx).offset);
          const T* mask = masks_[i][pair].at(row.offset);
          std::complex<T>* map = maps[order_of(harmonic)][pair].at(row.offset);
          for (int nz = 0; nz < row.length; ++nz) map[nz] -= factor * mask[nz] * squares[nz];
        }
      });
    }
  }
}

/// For each harmonic, Sℓm(q̂) and then F0 Hℓm* − Σ a⁴ Sℓm(x̂). After them, Fℓ H0* for each order.
template <class T>
std::vector<Field<T>> TrispectrumNoise<T>::sources_of(const Levels& levels,
                                                      const Tracer<T>& tracer) const {
  const ModeSet& modes = levels.modes;
  const auto product = [&](const Int3& parity, const Field<T>& f, const Field<T>& h) {
    return triplets::part_of_product<T>(levels.crew, modes, parity, {&modes, &f}, {&modes, &h});
  };
  const Field<T> monopole = tracer.f.multipole_on(modes, 0);
  std::vector<Field<T>> fields;
  for (const Harmonic& harmonic : harmonics_) {
    const Int3 parity = triplets::parity_of(harmonic);
    fields.push_back(field_of<T>(levels, harmonic));
    Field<T>& own =
        fields.emplace_back(product(parity, monopole, tracer.h.component_on(modes, harmonic)));
    // Against an odd harmonic, a constant sums to nothing.
    if (parity != Int3{}) continue;
    const int ell = harmonic.ell();
    const double fourths =
        ell == 0 ? tracer.sums.a4 : tracer.sums.a4_moments.at(ell)[ell + harmonic.m()];
    const auto constant = static_cast<T>(fourths / tracer.f.set.unit / tracer.h.set.unit);
    for (Index i = 0; i < own.size(); ++i) own[i] -= constant;
  }
  for (const int ell : ells_) {
    fields.push_back(
        product({}, tracer.f.multipole_on(modes, ell), tracer.h.multipole_on(modes, 0)));
  }
  return fields;
}

template <class T>
std::vector<std::vector<double>> TrispectrumNoise<T>::of_three_or_four(
    const Levels& levels, const Tracer<T>& tracer, std::span<const quadruplets::Bin> bins,
    double memory, const Progress& progress) const {
  const std::vector<Field<T>> fields = sources_of(levels, tracer);
  std::vector<triplets::Source<T>> sources;
  for (Index i = 0; i < count_of(fields); ++i) {
    const Int3 parity = i < 2 * harmonics() ? triplets::parity_of(harmonics_[i / 2]) : Int3{};
    sources.push_back({&levels.modes, &fields[i], parity});
  }
  const auto tables = summer(levels.crew, levels.modes.box(), levels.shells, memory)
                          .run(levels, masks_[0], sources, progress);
  const double unit = tracer.h.set.unit / std::pow(tracer.f.set.unit, 3);
  std::vector sums(ells_.size(), std::vector<double>(bins.size()));
  for (Index bin = 0; bin < count_of(bins); ++bin) {
    // The leg that is alone is the first, or any of the other three.
    for (Index order = 0; order < count_of(ells_); ++order) {
      sums[order][bin] = unit * tables[harmonics() + order].paired(bins[bin], 1);
    }
    for (Index i = 0; i < harmonics(); ++i) {
      sums[order_of(harmonics_[i])][bin] += unit * tables[i].all_pairings(bins[bin]);
    }
  }
  return sums;
}

template class TrispectrumNoise<float>;
template class TrispectrumNoise<double>;

}  // namespace skypoles
