#include "sums/triplets/pair_sums.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace skypoles::triplets {
namespace {

double longest_third(const Shells& shells, const ShellPair& bin) {
  return shells.upper(bin[0]) + shells.upper(bin[1]);
}

}  // namespace

// A smaller ball allows a smaller grid, but each level transforms its own ball, and off the
// diagonal nearly all the shells too. The limit on a diagonal level's bins bounds its memory.
template <class T>
PairSums<T>::PairSums(const Crew& crew, const Box& box, const Shells& shells,
                      std::span<const ShellPair> bins, std::vector<SourceTriple> triples,
                      double memory, Symmetry symmetry)
    : crew_(crew),
      box_(box),
      bins_(count_of(bins)),
      triples_(std::move(triples)),
      memory_(memory),
      symmetry_(symmetry) {
  const bool is_diagonal =
      std::ranges::all_of(bins, [](const ShellPair& bin) { return bin[0] == bin[1]; });
  const double ratio = is_diagonal ? 1.3 : 2;
  const Index most = is_diagonal ? 8 : bins_;
  const auto third = [&](Index bin) { return longest_third(shells, bins[bin]); };
  std::vector<Index> order(bins.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), third);
  for (auto first = order.begin(); first != order.end();) {
    const auto end = std::find_if(first, first + std::min<Index>(most, order.end() - first),
                                  [&](Index bin) { return ratio * third(bin) < third(*first); });
    add_level(shells, bins, {first, end});
    first = end;
  }
}

// With the ball between the two shells, the kernel's tiles are blocks of a Gram matrix.
template <class T>
void PairSums<T>::add_level(const Shells& shells, std::span<const ShellPair> bins,
                            std::vector<Index> members) {
  int lowest = shells.size();
  int highest = 0;
  for (const Index bin : members) {
    lowest = std::min(lowest, std::ranges::min(bins[bin]));
    highest = std::max(highest, std::ranges::max(bins[bin]));
  }
  std::vector<double> edges{shells.lower(lowest)};
  for (int shell = lowest; shell <= highest; ++shell) edges.push_back(shells.upper(shell));
  edges.push_back(longest_third(shells, bins[members.front()]));
  std::vector<Int3> own;
  own.reserve(members.size());
  for (const Index bin : members) {
    own.push_back({bins[bin][1] - lowest, highest - lowest + 1, bins[bin][0] - lowest});
  }
  levels_.push_back({Shells(std::move(edges)), std::move(members), std::move(own)});
}

template <class T>
TripletSums<T> PairSums<T>::sums_of(const Level& level) const {
  std::vector<SourceTriple> triples;
  triples.reserve(triples_.size());
  for (const auto& [first, second, third] : triples_) triples.push_back({second, third, first});
  return {crew_,   box_,      level.shells,   level.bins, std::move(triples),
          memory_, symmetry_, LastShell::ball};
}

template <class T>
double PairSums<T>::bytes() const {
  double most = 0;
  for (const Level& level : levels_) most = std::max(most, sums_of(level).bytes());
  return most + static_cast<double>(2 * bins_ * count_of(triples_)) * sizeof(double);
}

template <class T>
Effort PairSums<T>::effort() const {
  Effort total;
  for (const Level& level : levels_) total += sums_of(level).effort();
  return total;
}

template <class T>
std::vector<std::vector<double>> PairSums<T>::run(std::span<const Source<T>> sources,
                                                  const Progress& progress) const {
  std::vector sums(triples_.size(), std::vector<double>(bins_));
  const double whole = effort().core_seconds;
  double done = 0;
  Buffer<Line<T>> room;
  for (const Level& level : levels_) {
    const TripletSums<T> summer = sums_of(level);
    const double share = summer.effort().core_seconds / whole;
    const auto by_triple = summer.run(sources, room, progress.part(done, done + share));
    done += share;
    for (std::size_t triple = 0; triple < triples_.size(); ++triple) {
      for (std::size_t i = 0; i < level.members.size(); ++i) {
        sums[triple][level.members[i]] = by_triple[triple][i];
      }
    }
  }
  progress.report(1);
  return sums;
}

template class PairSums<float>;
template class PairSums<double>;

}  // namespace skypoles::triplets
