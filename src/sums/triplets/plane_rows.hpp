#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "fft/line_kernel.hpp"
#include "parallel/exchange.hpp"
#include "sums/triplets/plane_layout.hpp"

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
        stride_(layout.row_stride()),
        part_(layout.row_part(layout.team())),
        made_(room),
        columns_(layout.bundles().size()) {
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      columns_[i].resize(2 * layout.bundles()[i].row(0).reach + 1);
    }
    Index free = (rows + 1) * stride_;
    for (int team = 0; team < layout.split().teams; ++team) {
      const bool is_own = team == layout.team();
      find_columns(layout, team, room + (is_own ? own_.begin * stride_ : free));
      if (is_own) continue;
      list_messages(layout, team, even_part(rows, team, layout.split().teams), free);
      free += own_.size() * stride_;
    }
  }

  /// With the spare row of a LinePlan.
  static Index lines(const PlaneLayout& layout, int rows) {
    const int teams = layout.split().teams;
    return (rows + 1 + (teams - 1) * ceil_div(rows, teams)) * layout.row_stride();
  }

  /// Where a bundle's transform along y goes, for the nz at a place in this team's hand.
  [[nodiscard]] Line<T>* made(Index bundle, Index place) const {
    return made_ + part_.middles[bundle] + place;
  }

  /// Collective among those ranks.
  void exchange() const {
    if (!outgoing_.empty()) pass_messages(comm_, made_, outgoing_, made_, incoming_);
  }

  /// The rows that this team takes.
  [[nodiscard]] Range own() const { return own_; }

  /// A bundle's line for nz and one of those rows is at columns(bundle)[nz][offset(y)].
  [[nodiscard]] const Line<T>* const* columns(Index bundle) const {
    return &columns_[bundle][columns_[bundle].size() / 2];
  }
  [[nodiscard]] Index offset(Index y) const { return (y - own_.begin) * stride_; }

  /// What this team has made of some rows, to be fetched ahead.
  [[nodiscard]] std::span<const std::byte> made_bytes(Range ys) const {
    ys = overlap(ys, own_);
    return std::as_bytes(
        std::span(made_ + std::min(ys.begin, own_.end) * stride_, ys.size() * stride_));
  }

 private:
  void find_columns(const PlaneLayout& layout, int team, const Line<T>* first_row) {
    const Hand nzs{team, layout.split().teams};
    const PlaneLayout::RowPart part = layout.row_part(team);
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const int reach = layout.bundles()[i].row(0).reach;
      const Range places = nzs.places_to(reach);
      for (Index place = places.begin; place < places.end; ++place) {
        columns_[i][reach + nzs.value_at(place)] = first_row + part.middles[i] + place;
      }
    }
  }

  void list_messages(const PlaneLayout& layout, int team, Range their_rows, Index arrival) {
    const int rank = layout.split().rank_of(team, layout.split().place_of(comm_.rank()));
    const Index row_bytes = stride_ * kCacheLine;
    outgoing_.push_back({rank, their_rows.begin * row_bytes, part_.lines * kCacheLine,
                         their_rows.size(), row_bytes});
    incoming_.push_back({rank, arrival * kCacheLine, layout.row_part(team).lines * kCacheLine,
                         own_.size(), row_bytes});
  }

  Communicator comm_;
  Range own_;
  Index stride_;
  PlaneLayout::RowPart part_;
  Line<T>* made_;
  std::vector<std::vector<const Line<T>*>>
      columns_;  ///< [bundle][nz], in the first of its own rows
  std::vector<Message> outgoing_;
  std::vector<Message> incoming_;
};

}  // namespace skypoles::triplets
