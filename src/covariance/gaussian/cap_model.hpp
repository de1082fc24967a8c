#pragma once

#include <optional>
#include <vector>

#include "core/progress.hpp"
#include "covariance/gaussian/field_powers.hpp"
#include "parallel/crew.hpp"

namespace skypoles::gaussian {

class SurveyWaves;

/// What every block of one cap's covariance is made from. All the ranks have the same.
struct CapModel {
  Crew crew;
  Box box;
  const FieldPowers& powers;
  std::optional<Vec3> los;  ///< Of a periodic box
  const SurveyGrid* grid;   ///< Of a survey, as is the next
  const SurveyWaves* waves;
  const Observer& observer;
};

/// This rank's, if so many are dealt in turn.
inline std::vector<Index> own_items(const Communicator& comm, Index count) {
  std::vector<Index> items;
  for (Index item = comm.rank(); item < count; item += comm.size()) items.push_back(item);
  return items;
}

/// Threads call make(item), and then the calling one calls take(item, made) in the items' order, so
/// that sums are the same on any number of threads.
template <class Make, class Take>
void in_batches(const Crew& crew, std::span<const Index> items, const Progress& progress, Make make,
                Take take) {
  const Index batch = Index{8} * crew.threads;
  for (Index first = 0; first < count_of(items); first += batch) {
    std::vector<decltype(make(0))> made(std::min(batch, count_of(items) - first));
    crew.for_each(count_of(made),
                  [&](Index i, int /*thread*/) { made[i] = make(items[first + i]); });
    for (Index i = 0; i < count_of(made); ++i) take(items[first + i], made[i]);
    progress.report(fraction_of(first + count_of(made), items.size()));
  }
}

/// Collective. Gives every rank the numbers that each has set, where the others have zeros.
inline void share_numbers(const Communicator& comm, Buffer<float>& numbers) {
  comm.unite_bits({reinterpret_cast<std::uint64_t*>(numbers.data()),
                   static_cast<std::size_t>(numbers.size() / 2)});
}

}  // namespace skypoles::gaussian
