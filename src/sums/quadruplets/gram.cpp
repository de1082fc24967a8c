#include "sums/quadruplets/gram.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/plans/rates.hpp"

namespace skypoles::quadruplets {
namespace {

/// Copies a map's modes in a sheet of a lower level, each times those that it stands for.
template <class Value>
void gather(const Buffer<Value>& map, const ModeSet::Sheet& from, const ModeSet::Sheet& to,
            Value* out) {
  for (const ModeSet::Row& row : to.rows) {
    const Value* values = map.at(from.row(row.nx).offset);
    std::transform(values, values + row.length, out, [](Value value) { return value + value; });
    if (row.length > 0) *out = *values;
    out += row.length;
  }
}

/// This rank's part of the products of level a's maps from b = `lowest` with level c's, as
/// [thread][b][d].
template <class T, class Value>
std::vector<std::vector<long double>> block_of(const Levels& levels, const PairMaps<Value>& first,
                                               int a, int lowest, const PairMaps<Value>& second,
                                               int c) {
  const std::span sheets = levels.of_shell[c].sheets();
  const Index most = sheets.empty() ? 0 : sheets[0].size;
  auto sums =
      levels.crew.per_thread([&] { return std::vector<long double>(Index{a + 1} * (c + 1)); });
  auto rooms = levels.crew.per_thread([&] { return Buffer<Value>((a + 1) * most); });
  levels.crew.for_each_in_turn(count_of(sheets), [&](Index i, int thread) {
    std::vector<const T*> rows(a + 1);
    std::vector<const T*> columns(c + 1);
    for (int b = lowest; b <= a; ++b) {
      Value* row = rooms[thread].at(b * most);
      gather(first[pair_index(a, b)], levels.of_shell[a].sheets()[i], sheets[i], row);
      rows[b] = reinterpret_cast<const T*>(row);
    }
    for (int d = 0; d <= c; ++d) {
      columns[d] = reinterpret_cast<const T*>(second[pair_index(c, d)].at(sheets[i].offset));
    }
    add_dot_products(std::span(rows).subspan(lowest), columns,
                     sheets[i].size * (std::is_same_v<Value, T> ? 1 : 2),
                     std::span(sums[thread]).subspan(Index{lowest} * (c + 1)));
  });
  return sums;
}

template <class Sum, class T, class Value>
PairTable<Sum> table_of(const Levels& levels, const PairMaps<Value>& first,
                        const PairMaps<Value>& second, Pairings pairings) {
  PairTable<Sum> table(levels.shells.size());
  for (int a = 0; a < levels.shells.size(); ++a) {
    for (int c = 0; c <= a; ++c) {
      for (const std::vector<long double>& sums :
           block_of<T>(levels, first, a, pairings == Pairings::all ? 0 : c, second, c)) {
        for (Index i = 0; i < count_of(sums); ++i) {
          table.at(pair_index(a, i / (c + 1)), pair_index(c, i % (c + 1))) +=
              static_cast<Sum>(sums[i]);
        }
      }
    }
  }
  levels.crew.comm.reduce(Reduction::sum, table.values());
  return table;
}

}  // namespace

template <class T>
PairTable<> gram(const Levels& levels, const PairMaps<std::complex<T>>& first,
                 const PairMaps<std::complex<T>>& second, Pairings pairings) {
  return table_of<double, T>(levels, first, second, pairings);
}

template PairTable<> gram(const Levels&, const PairMaps<std::complex<float>>&,
                          const PairMaps<std::complex<float>>&, Pairings);
template PairTable<> gram(const Levels&, const PairMaps<std::complex<double>>&,
                          const PairMaps<std::complex<double>>&, Pairings);

PairTable<Index> exact_gram(const Levels& levels, const PairMaps<double>& counts) {
  return table_of<Index, double>(levels, counts, counts, Pairings::in_order);
}

Effort gram_effort(const Crew& crew, const Box& box, const Shells& shells, double value_bytes) {
  Effort effort;
  for (int c = 0; c < shells.size(); ++c) {
    const auto rows = static_cast<double>(pair_index(shells.size(), 0) - pair_index(c, 0));
    effort +=
        ModeSet::effort(box, 2 * shells.upper(c), crew.comm.size(),
                        rows * value_bytes * (rates::kAddedByte + (c + 1) * rates::kGramByte));
  }
  return effort;
}

}  // namespace skypoles::quadruplets
