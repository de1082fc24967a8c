#include "sums/planes/sources.hpp"

#include <algorithm>

#include "parallel/exchange.hpp"

namespace skypoles::triplets {
namespace {

/// Appends the values of a sheet of a source that lie in `wanted`, and in one hand of nz.
template <class T>
std::complex<T>* pack(const Source<T>& source, const ModeSet& wanted, Index sheet, Hand nzs,
                      std::complex<T>* packed) {
  for (const ModeSet::Row& row : wanted.sheets()[sheet].rows) {
    const std::complex<T>* values =
        source.values->at(source.modes->sheets()[sheet].row(row.nx).offset);
    for (int place = 0; nzs.value_at(place) < row.length; ++place) {
      *packed++ = values[nzs.value_at(place)];
    }
  }
  return packed;
}

/// Collective. Each pair of sheets ±ny goes to every team, in a message of its own.
template <class T>
Field<T> deal(const Communicator& comm, Split split, const Source<T>& source, const ModeSet& to) {
  constexpr Index kBytes = sizeof(std::complex<T>);
  const ModeSet from(to.box(), to.kmax(), comm.rank(), comm.size(), {}, to.half());
  Field<T> packed(from.size());
  std::vector<Message> outgoing;
  std::complex<T>* end = packed.data();
  for (Index sheet = 0; sheet < count_of(from.sheets()); sheet += 2) {
    const int place = ModeSet::owner(from.sheets()[sheet].ny, split.size);
    for (int team = 0; team < split.teams; ++team) {
      const std::complex<T>* start = end;
      for (const Index own : {sheet, sheet + 1}) {
        end = pack(source, from, own, {team, split.teams}, end);
      }
      outgoing.push_back(
          {split.rank_of(team, place), (start - packed.data()) * kBytes, (end - start) * kBytes});
    }
  }
  std::vector<Message> incoming;
  for (Index pair = 0; 2 * pair < count_of(to.sheets()); ++pair) {
    incoming.push_back({ModeSet::owner(to.sheets()[2 * pair].ny, comm.size()),
                        to.pair(pair).begin * kBytes, to.pair(pair).size() * kBytes});
  }
  Field<T> dealt(to.size());
  pass_messages(comm, packed.data(), outgoing, dealt.data(), incoming);
  return dealt;
}

}  // namespace

ModeSet dealt_modes(const Box& box, double kmax, Split split, int rank, ModeSet::Half half) {
  const int beyond = box.reach(1, kmax) + 1;
  if (split.is_spare(rank)) return {box, kmax, beyond, beyond + 1, {}, half};  // It has no sheet
  return {box, kmax, split.place_of(rank), split.size, {split.team_of(rank), split.teams}, half};
}

template <class T>
DealtSources<T>::DealtSources(const Communicator& comm, Split split,
                              std::span<const Source<T>> sources, double kmax)
    : sources_(sources.begin(), sources.end()) {
  if (split.teams == 1) return;
  for (Source<T>& source : sources_) {
    const double reach = std::min(kmax, source.modes->kmax());
    const ModeSet::Half half = source.modes->half();
    auto modes = std::ranges::find_if(
        modes_, [&](const ModeSet& own) { return own.kmax() == reach && own.half() == half; });
    if (modes == modes_.end()) {
      modes =
          modes_.insert(modes, dealt_modes(source.modes->box(), reach, split, comm.rank(), half));
    }
    source = {&*modes, &values_.emplace_back(deal(comm, split, source, *modes)), source.parity};
  }
}

template class DealtSources<float>;
template class DealtSources<double>;

}  // namespace skypoles::triplets
