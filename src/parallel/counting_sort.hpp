#pragma once

#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "parallel/crew.hpp"

namespace skypoles {

/// Writes convert(item) to `sorted` in order of key_of(item), which is below `keys`, and returns
/// where each key starts and the last one ends. It is stable, so the threads do not change the
/// order.
template <class Item, class KeyOf, class Sorted, class Convert = std::identity>
std::vector<Index> counting_sort(const Crew& crew, std::span<const Item> items, Index keys,
                                 const KeyOf& key_of, Sorted* sorted, const Convert& convert = {}) {
  constexpr Index kSpare = 16;  // Keeps two threads' counts out of one cache line
  auto places = crew.per_thread([&] { return std::vector<Index>(keys + kSpare); });
  const auto for_each_item = [&](auto visit) {
    crew.for_each(crew.threads, [&](Index stretch, int /*thread*/) {
      const Range own = even_part(count_of(items), stretch, crew.threads);
      // NOLINTNEXTLINE(performance-unnecessary-copy-initialization)
      const KeyOf own_key_of = key_of;  // No store can alias a local copy
      Index* by_key = places[stretch].data();
      for (const Item& item : items.subspan(own.begin, own.size())) {
        visit(item, by_key[own_key_of(item)]);
      }
    });
  };
  for_each_item([](const Item& /*item*/, Index& count) { ++count; });
  std::vector<Index> starts{0};
  for (Index key = 0, end = 0; key < keys; ++key) {
    for (auto& of_stretch : places) end += std::exchange(of_stretch[key], end);
    starts.push_back(end);
  }
  for_each_item([sorted, convert](const Item& item, Index& place) {
    __builtin_prefetch(sorted + place + 2, 1);
    sorted[place++] = convert(item);
  });
  return starts;
}

}  // namespace skypoles
