#include "statistics/trispectrum/disconnected.hpp"

#include <algorithm>

#include "core/refuse.hpp"
#include "sums/quadruplets/gram.hpp"
#include "sums/shell_means.hpp"

namespace skypoles {

using quadruplets::Bin;
using quadruplets::Levels;
using quadruplets::pair_index;

namespace {

/// An empty one counts as zeros.
void add_sums(SumsByOrder& sums, double factor, const SumsByOrder& other) {
  sums.resize(std::max(sums.size(), other.size()));
  for (std::size_t i = 0; i < other.size(); ++i) add_scaled(sums[i], factor, other[i]);
}

/// With the first leg in either.
template <class T>
SumsByOrder mixed_sums(const Levels& levels, std::span<const Bin> bins, const MapsByOrder<T>& one,
                       const MapsByOrder<T>& other) {
  SumsByOrder sums = paired_sums(levels, bins, one, other);
  add_sums(sums, 1, paired_sums(levels, bins, other, one));
  return sums;
}

/// Each map at K = 0, which is its mean over space.
template <class T>
std::vector<double> means_of(const Levels& levels,
                             const quadruplets::PairMaps<std::complex<T>>& maps) {
  std::vector<double> means(maps.size());
  for (int a = 0; a < levels.shells.size() && levels.crew.comm.is_root(); ++a) {
    means[pair_index(a, a)] = maps[pair_index(a, a)][levels.of_shell[a].find({0, 0, 0})].real();
  }
  levels.crew.comm.reduce(Reduction::sum, means);
  return means;
}

}  // namespace

template <class T>
SumsByOrder paired_sums(const Levels& levels, std::span<const Bin> bins,
                        const MapsByOrder<T>& first, const MapsByOrder<T>& second) {
  SumsByOrder sums;
  for (const auto& maps : first) {
    const auto table = quadruplets::gram(levels, maps, second[0]);
    std::vector<double>& own = sums.emplace_back();
    for (const Bin& bin : bins) own.push_back(table.all_pairings(bin));
  }
  return sums;
}

// Only a shell with itself has pairs that add up to zero.
template <class T>
SumsByOrder own_disconnected(const Levels& levels, std::span<const Bin> bins,
                             std::span<const int> ells, const MapsByOrder<T>& maps,
                             const Fields<T>& f) {
  const ShellMeans means(levels.crew, levels.modes, levels.shells);
  const std::vector<Index> modes = means.counts();
  const Field<T> monopole = f.multipole_on(levels.modes, 0);
  const std::vector<double> plain = means_of(levels, maps[0]);
  SumsByOrder sums;
  for (std::size_t order = 0; order < ells.size(); ++order) {
    const std::vector<double> tilted = means_of(levels, maps[order]);
    const std::vector<double> fourths = means.of([&](const Mode& mode) {
      return legendre(ells[order], dot(mode.direction(), *f.fixed_los)) *
             square(std::norm(std::complex<double>(monopole[mode.index])));
    });
    std::vector<double>& own = sums.emplace_back();
    for (const auto& [a, b, c, d] : bins) {
      const double product = tilted[pair_index(a, b)] * plain[pair_index(c, d)];
      own.push_back(a == d ? 3 * (product - fourths[a] * static_cast<double>(modes[a])) : product);
    }
  }
  return sums;
}

template <class T>
void Companions<T>::add(DistinctPairs<T> mock) {
  if (std::ranges::count(digests_, mock.digest) > 0) {
    refuse("{} has the same objects as another of them", mock.name);
  }
  if (digests_.empty()) {
    unit_ = mock.unit;
    sum_ = std::move(mock.maps);
  } else {
    const double scale = mock.unit / unit_;
    add_sums(cross_squares_, scale, mixed_sums(levels_, bins_, sum_, mock.maps));
    for (std::size_t order = 0; order < sum_.size(); ++order) {
      levels_.crew.for_each(count_of(sum_[order]), [&](Index pair, int /*thread*/) {
        Field<T>& sum = sum_[order][pair];
        for (Index i = 0; i < sum.size(); ++i) {
          sum[i] += static_cast<T>(scale) * mock.maps[order][pair][i];
        }
      });
    }
  }
  digests_.push_back(mock.digest);
}

template <class T>
SumsByOrder Companions<T>::disconnected(const DistinctPairs<T>& data) const {
  const double scale = unit_ / data.unit;
  SumsByOrder with_data;
  SumsByOrder between;
  add_sums(with_data, scale, mixed_sums(levels_, bins_, sum_, data.maps));
  add_sums(between, square(scale), cross_squares_);
  const bool is_among = std::ranges::count(digests_, data.digest) > 0;
  const auto others = static_cast<double>(size() - (is_among ? 1 : 0));
  if (others < 2) refuse("{} is one of trispectrum.companions, which needs two others", data.name);
  if (is_among) {
    add_sums(with_data, -2, data.squares);
    add_sums(between, -1, with_data);
  }
  SumsByOrder sums;
  add_sums(sums, 1 / others, with_data);
  add_sums(sums, -1 / (others * (others - 1)), between);
  add_sums(sums, -2 * square(scale), of_randoms_);
  return sums;
}

template SumsByOrder paired_sums(const Levels&, std::span<const Bin>, const MapsByOrder<float>&,
                                 const MapsByOrder<float>&);
template SumsByOrder paired_sums(const Levels&, std::span<const Bin>, const MapsByOrder<double>&,
                                 const MapsByOrder<double>&);
template SumsByOrder own_disconnected(const Levels&, std::span<const Bin>, std::span<const int>,
                                      const MapsByOrder<float>&, const Fields<float>&);
template SumsByOrder own_disconnected(const Levels&, std::span<const Bin>, std::span<const int>,
                                      const MapsByOrder<double>&, const Fields<double>&);
template class Companions<float>;
template class Companions<double>;

}  // namespace skypoles
