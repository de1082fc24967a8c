#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <vector>

#include "parallel/crew.hpp"
#include "parallel/exchange.hpp"
#include "parallel/plans/area.hpp"

namespace skypoles {

/// The cells of an area of a grid, and their ways between ranks. An area's rows go only to the
/// ranks whose areas they lie in.
template <class T>
class AreaCells {
 public:
  AreaCells() = default;

  /// Zeros, with `stride` cells in each row.
  AreaCells(const Area& area, Index stride)
      : area_(area), stride_(stride), cells_(area.rows() * stride) {}

  [[nodiscard]] const Area& area() const { return area_; }

  /// Of a row, counted plane by plane.
  [[nodiscard]] Index number_of(Index x, Index y) const {
    return (x - area_.xs.begin) * area_.ys.size() + y - area_.ys.begin;
  }

  [[nodiscard]] T* row(Index number) { return cells_.at(number * stride_); }
  [[nodiscard]] const T* row(Index number) const { return cells_.at(number * stride_); }

  /// Adds another's cells in a part of both areas.
  void add(const Crew& crew, const AreaCells& other, const Area& part) {
    if (part.empty()) return;
    add_rows(crew, part, other.row(other.number_of(part.xs.begin, part.ys.begin)),
             other.area_.ys.size());
  }

  /// Collective. Adds to this rank's part of `wanted` what the other ranks have of it. Each has the
  /// cells of its part of `held` in its `source`, which may be this.
  void add_from_others(const Crew& crew, const AreaCells& source, std::span<const Area> held,
                       std::span<const Area> wanted) {
    const Communicator& comm = crew.comm;
    std::vector<Message> incoming;
    Index rows = 0;
    for (int rank = 0; rank < comm.size(); ++rank) {
      const Area part = overlap(held[rank], wanted[comm.rank()]);
      if (rank == comm.rank() || part.empty()) continue;
      const Index run = part.ys.size() * row_bytes();
      incoming.push_back({rank, rows * row_bytes(), run, part.xs.size(), run});
      rows += part.rows();
    }
    Buffer<T> arrived;
    comm.agree([&] { arrived = Buffer<T>(rows * stride_); });
    pass_messages(comm, source.cells_.data(),
                  source.messages(held[comm.rank()], wanted, comm.rank()), arrived.data(),
                  incoming);
    for (const Message& message : incoming) {
      const Area part = overlap(held[message.rank], wanted[comm.rank()]);
      add_rows(crew, part, arrived.at(message.offset / Index{sizeof(T)}), part.ys.size());
    }
  }

  /// Collective. The same for areas `held` that do not overlap, whose cells replace those here.
  void copy_from_others(const Communicator& comm, const AreaCells& source,
                        std::span<const Area> held, std::span<const Area> wanted) {
    pass_messages(comm, source.cells_.data(),
                  source.messages(held[comm.rank()], wanted, comm.rank()), cells_.data(),
                  messages(wanted[comm.rank()], held, comm.rank()));
  }

 private:
  [[nodiscard]] Index row_bytes() const { return stride_ * Index{sizeof(T)}; }

  /// Of what a part of this area has in common with each other rank's.
  [[nodiscard]] std::vector<Message> messages(const Area& own, std::span<const Area> others,
                                              int own_rank) const {
    std::vector<Message> all;
    for (int rank = 0; rank < count_of(others); ++rank) {
      const Area part = overlap(own, others[rank]);
      if (rank == own_rank || part.empty()) continue;
      all.push_back({rank, number_of(part.xs.begin, part.ys.begin) * row_bytes(),
                     part.ys.size() * row_bytes(), part.xs.size(), area_.ys.size() * row_bytes()});
    }
    return all;
  }

  void add_rows(const Crew& crew, const Area& part, const T* first, Index rows_in_plane) {
    crew.for_each(part.xs.size(), [&](Index plane, int /*thread*/) {
      const T* values = first + plane * rows_in_plane * stride_;
      T* sums = row(number_of(part.xs.begin + plane, part.ys.begin));
      std::transform(sums, sums + part.ys.size() * stride_, values, sums, std::plus<>());
    });
  }

  Area area_;
  Index stride_ = 0;
  Buffer<T> cells_;
};

}  // namespace skypoles
