#pragma once

#include "sums/triplets/triplet_sums.hpp"
#include "sums/triplets/triplet_walk.hpp"

namespace skypoles::triplets {

/// Sums over the triplets of some bins, by FFTs or by a walk. The shells and bins must outlive it.
struct TripletSummer {
  Crew crew;
  Box box;
  const Shells& shells;
  std::span<const Int3> bins;
  bool by_walk;
  double memory;  ///< What a rank may use, in bytes

  /// The modes that the sources are on.
  [[nodiscard]] ModeSet modes() const {
    return {box, shells.kmax(), crew.comm.rank(), crew.comm.size()};
  }
  [[nodiscard]] TripletWalk::Size walk_size() const { return {box, shells, bins}; }

  /// The memory that so many sources take on the fullest rank.
  template <class T>
  [[nodiscard]] double field_bytes(Index fields) const {
    return static_cast<double>(fields * sizeof(std::complex<T>)) *
           ModeSet::estimate_size(box, shells.kmax(), crew.comm.size());
  }

  /// What sum() uses on the fullest rank, the sources included.
  template <class T>
  [[nodiscard]] double bytes(Index sources, const std::vector<SourceTriple>& triples,
                             Symmetry symmetry = Symmetry::none) const {
    return field_bytes<T>(sources) + (by_walk ? walk_size().bytes(2 * sources)
                                              : by_fft<T>(sources, triples, symmetry).bytes());
  }

  template <class T>
  [[nodiscard]] Effort effort(Index sources, const std::vector<SourceTriple>& triples,
                              Symmetry symmetry = Symmetry::none) const {
    if (by_walk) return {walk_size().seconds(static_cast<double>(triples.size())), 0};
    return by_fft<T>(sources, triples, symmetry).effort();
  }

  /// Collective. See TripletSums::run.
  template <class T>
  [[nodiscard]] std::vector<std::vector<double>> sum(const ModeSet& modes,
                                                     const std::vector<const Field<T>*>& sources,
                                                     const std::vector<SourceTriple>& triples,
                                                     const Progress& progress,
                                                     Symmetry symmetry = Symmetry::none) const {
    if (by_walk) {
      return TripletWalk(crew, box, shells, bins)
          .sum_products<T>(modes, sources, triples, progress);
    }
    Buffer<Line<T>> room;
    return by_fft<T>(count_of(sources), triples, symmetry)
        .run(sources_on<T>(modes, sources), room, progress);
  }

 private:
  template <class T>
  [[nodiscard]] TripletSums<T> by_fft(Index sources, const std::vector<SourceTriple>& triples,
                                      Symmetry symmetry) const {
    return {crew, box, shells, bins, triples, memory - field_bytes<T>(sources), symmetry};
  }
};

}  // namespace skypoles::triplets
