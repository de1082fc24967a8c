#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "fft/lines/line_loops.hpp"
#include "parallel/exchange.hpp"
#include "sums/planes/plane_layout.hpp"

namespace skypoles::triplets {

/// A plane of a group's fields between its transforms along y and along z. Each team makes all the
/// rows for its own nz, and then takes some of the rows for every nz. The ranks that do so together
/// have the same place in their teams.
template <class T>
class PlaneRows {
 public:
  /// The layout must outlive it. `room` has space for lines().
  PlaneRows(const Communicator& comm, const PlaneLayout& layout, int rows, Line<T>* room)
      : comm_(comm),
        own_(even_part(rows, layout.team(), layout.split().teams)),
        part_(layout.row_part(layout.team())),
        stride_(whole_stride(layout)),
        made_(room),
        whole_(layout.split().teams == 1 ? room : room + (rows + 1) * layout.row_stride()),
        columns_(layout.bundles().size()) {
    const Split& split = layout.split();
    const Index made_bytes = layout.row_stride() * kCacheLine;
    Index first = 0;
    for (int team = 0; team < split.teams; ++team) {
      const PlaneLayout::RowPart part = layout.row_part(team);
      find_columns(layout, {team, split.teams}, part, whole_ + first);
      const int rank = split.rank_of(team, split.place_of(comm.rank()));
      const Range theirs = even_part(rows, team, split.teams);
      outgoing_.push_back(
          {rank, theirs.begin * made_bytes, part_.lines * kCacheLine, theirs.size(), made_bytes});
      incoming_.push_back(
          {rank, first * kCacheLine, part.lines * kCacheLine, own_.size(), stride_ * kCacheLine});
      first += part.lines;
    }
  }

  /// With the spare row of a LinePlan.
  static Index lines(const PlaneLayout& layout, int rows) {
    const int teams = layout.split().teams;
    return (rows + 1) * layout.row_stride() +
           (teams == 1 ? 0 : ceil_div(rows, teams) * whole_stride(layout));
  }

  /// Where a bundle's transform along y goes, for the nz at a place in this team's hand.
  [[nodiscard]] Line<T>* made(Index bundle, Index place) const {
    return made_ + part_.middles[bundle] + place;
  }

  /// Collective among those ranks.
  void exchange() const {
    if (whole_ != made_) pass_messages(comm_, made_, outgoing_, whole_, incoming_);
  }

  /// The rows that this team takes.
  [[nodiscard]] Range own() const { return own_; }

  /// A bundle's line for nz and one of those rows is at columns(bundle)[nz][offset(y)].
  [[nodiscard]] const Line<T>* const* columns(Index bundle) const {
    return &columns_[bundle][columns_[bundle].size() / 2];
  }
  [[nodiscard]] Index offset(Index y) const { return (y - own_.begin) * stride_; }

  /// Those among some rows that it has, to be fetched ahead.
  [[nodiscard]] std::span<const std::byte> bytes_of(Range ys) const {
    ys = overlap(ys, own_);
    return std::as_bytes(
        std::span(whole_ + offset(std::min(ys.begin, own_.end)), ys.size() * stride_));
  }

 private:
  static Index whole_stride(const PlaneLayout& layout) {
    Index lines = 0;
    for (int team = 0; team < layout.split().teams; ++team) lines += layout.row_part(team).lines;
    return lines | 1;
  }

  void find_columns(const PlaneLayout& layout, Hand nzs, const PlaneLayout::RowPart& part,
                    const Line<T>* start) {
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const int reach = layout.bundles()[i].row(0).reach;
      const Range places = layout.places_to(reach, nzs.owner);
      columns_[i].resize(2 * reach + 1);
      for (Index place = places.begin; place < places.end; ++place) {
        columns_[i][reach + nzs.value_at(place)] = start + part.middles[i] + place;
      }
    }
  }

  Communicator comm_;
  Range own_;
  PlaneLayout::RowPart part_;
  Index stride_;    ///< Of the whole rows
  Line<T>* made_;   ///< This team's part of every row
  Line<T>* whole_;  ///< Its own rows, with each team's part in turn
  std::vector<std::vector<const Line<T>*>>
      columns_;  ///< [bundle][nz], in the first of its own rows
  std::vector<Message> outgoing_;
  std::vector<Message> incoming_;
};

}  // namespace skypoles::triplets
