#pragma once

#include <algorithm>
#include <numeric>
#include <set>
#include <span>
#include <vector>

#include "fft/modes.hpp"
#include "parallel/exchange.hpp"
#include "parallel/plans/split.hpp"

namespace skypoles {

/// Collective. Adds to a field, on the modes that all the ranks share, the parts of it that some
/// teams have made. A team's ranks share the modes among themselves, as `part_modes`. The other
/// teams give an empty part.
template <class T>
void add_team_parts(const Crew& all, Split split, const std::set<int>& makers,
                    const ModeSet& part_modes, const Field<T>& part, const ModeSet& modes,
                    Field<T>& field) {
  constexpr Index kBytes = sizeof(std::complex<T>);
  // A pair of sheets ±ny has one owner in each team, and one among all the ranks.
  std::vector<Message> outgoing;
  for (Index pair = 0; part.size() > 0 && 2 * pair < count_of(part_modes.sheets()); ++pair) {
    outgoing.push_back({ModeSet::owner(part_modes.sheets()[2 * pair].ny, all.comm.size()),
                        part_modes.pair(pair).begin * kBytes,
                        part_modes.pair(pair).size() * kBytes});
  }
  std::vector<Message> incoming;
  Index arriving = 0;
  for (const int team : makers) {
    for (Index pair = 0; 2 * pair < count_of(modes.sheets()); ++pair) {
      incoming.push_back(
          {split.rank_of(team, ModeSet::owner(modes.sheets()[2 * pair].ny, split.size)),
           (arriving + modes.pair(pair).begin) * kBytes, modes.pair(pair).size() * kBytes});
    }
    arriving += modes.size();
  }
  Field<T> arrived(arriving);
  pass_messages(all.comm, part.data(), outgoing, arrived.data(), incoming);
  all.for_each(count_of(modes.sheets()) / 2, [&](Index pair, int /*thread*/) {
    const Range own = modes.pair(pair);
    for (Index first = own.begin; first < arriving; first += modes.size()) {
      std::transform(arrived.at(first), arrived.at(first + own.size()), field.at(own.begin),
                     field.at(own.begin), std::plus<>());
    }
  });
}

/// Of that, and of holding the parts, when each team has a part of so many fields.
inline Demand team_parts_cost(const Box& box, double kmax, int ranks, Split split,
                              std::span<const double> fields, double mode_bytes) {
  const double all = std::accumulate(fields.begin(), fields.end(), 0.0);
  const double most = std::ranges::max(fields);
  const auto size = [&](int owners) {
    return mode_bytes * ModeSet::estimate_size(box, kmax, owners);
  };
  return {{.bytes_sent = all * size(1) * (1 - 1.0 / split.teams),
           .excess_seconds = rates::kAddedByte * all * size(ranks),
           .messages = most * (1 - 1.0 / split.teams) *
                       static_cast<double>(ceil_div(box.reach(1, kmax) + 1, split.size))},
          most * size(split.size) + split.teams * size(ranks)};
}

}  // namespace skypoles
