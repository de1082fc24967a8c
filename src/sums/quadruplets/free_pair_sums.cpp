#include "sums/quadruplets/free_pair_sums.hpp"

#include <algorithm>

namespace skypoles::quadruplets {
namespace {

/// A level's map on the modes of the last level that have ny ≥ 0.
template <class T>
Field<T> widened(const Crew& crew, const Buffer<T>& map, const ModeSet& from, const ModeSet& to) {
  Field<T> wide(to.size());
  crew.for_each(count_of(from.sheets()) / 2, [&](Index pair, int /*thread*/) {
    for (const ModeSet::Row& row : from.sheets()[2 * pair].rows) {
      std::copy_n(map.at(row.offset), row.length,
                  wide.at(to.sheets()[2 * pair].row(row.nx).offset));
    }
  });
  return wide;
}

}  // namespace

template <class T>
FreePairSums<T>::FreePairSums(const Crew& crew, const Box& box, const Shells& shells,
                              std::vector<std::array<int, 2>> products, double memory)
    : crew_(crew), box_(box), shells_(shells), products_(std::move(products)), memory_(memory) {
  for (int a = 0; a < shells.size(); ++a) {
    for (int b = 0; b <= a; ++b) pairs_.push_back({a, b});
  }
}

// A batch holds a map for each of its pairs, and transforms all the sources again.
template <class T>
auto FreePairSums<T>::batches() const -> std::vector<Batch> {
  constexpr Index kMostPairs = 24;
  const Index count = ceil_div(count_of(pairs_), kMostPairs);
  std::vector<Batch> all;
  for (Index i = 0; i < count; ++i) {
    const Range own = even_part(count_of(pairs_), i, count);
    all.push_back({std::span(pairs_).subspan(own.begin, own.size()),
                   std::span(pairs_).subspan(pair_index(pairs_[own.begin][0], 0))});
  }
  return all;
}

template <class T>
double FreePairSums<T>::held_bytes(const Batch& batch) const {
  return static_cast<double>(batch.free.size() * sizeof(T)) *
             ModeSet::estimate_size(box_, 2 * shells_.kmax(), crew_.comm.size()) +
         static_cast<double>(products_.size() * square(pairs_.size()) * sizeof(double));
}

/// The counts are the first sources.
template <class T>
triplets::PairSums<T> FreePairSums<T>::summer(const Batch& batch) const {
  const auto counts = static_cast<int>(batch.free.size());
  std::vector<triplets::SourceTriple> triples;
  for (const auto [u, v] : products_) {
    for (int i = 0; i < counts; ++i) triples.push_back({counts + u, counts + v, i});
  }
  return {crew_,
          box_,
          shells_,
          batch.weighted,
          std::move(triples),
          memory_ - held_bytes(batch),
          triplets::Symmetry::mirror};
}

template <class T>
double FreePairSums<T>::bytes() const {
  double most = 0;
  for (const Batch& batch : batches()) {
    most = std::max(most, held_bytes(batch) + summer(batch).bytes());
  }
  return most;
}

template <class T>
Effort FreePairSums<T>::effort() const {
  Effort total;
  for (const Batch& batch : batches()) total += summer(batch).effort();
  return total;
}

template <class T>
std::vector<PairTable<>> FreePairSums<T>::run(const Levels& levels, const PairMaps<T>& counts,
                                              std::span<const triplets::Source<T>> sources,
                                              const Progress& progress) const {
  const ModeSet upper(box_, 2 * shells_.kmax(), crew_.comm.rank(), crew_.comm.size(), {},
                      ModeSet::Half::upper);
  std::vector tables(products_.size(), PairTable<>(shells_.size()));
  const std::vector<Batch> all = batches();
  for (Index number = 0; number < count_of(all); ++number) {
    const auto [free, weighted] = all[number];
    std::vector<Field<T>> maps(free.size());
    std::vector<triplets::Source<T>> own;
    for (const auto [c, d] : free) {
      maps[own.size()] = widened(crew_, counts[pair_index(c, d)], levels.of_shell[c], upper);
      own.push_back({&upper, &maps[own.size()]});
    }
    own.insert(own.end(), sources.begin(), sources.end());
    const auto sums = summer(all[number]).run(own, progress.step(number, count_of(all)));
    for (Index triple = 0; triple < count_of(sums); ++triple) {
      const Index column = free.data() - pairs_.data() + triple % count_of(free);
      for (Index i = 0; i < count_of(weighted); ++i) {
        tables[triple / count_of(free)].at(&weighted[i] - pairs_.data(), column) = sums[triple][i];
      }
    }
  }
  return tables;
}

template class FreePairSums<float>;
template class FreePairSums<double>;

}  // namespace skypoles::quadruplets
