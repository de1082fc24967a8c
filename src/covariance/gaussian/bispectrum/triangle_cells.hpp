#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "covariance/gaussian/cap_model.hpp"
#include "covariance/gaussian/contribution.hpp"

namespace skypoles::gaussian {

struct Triangle {
  Vec3 k;
  std::array<Vec3, 3> sides;  ///< Their directions, in a frame whose x axis is the line of sight
  double weight;              ///< The triplets that it stands for

  [[nodiscard]] std::array<Vec3, 3> wavevectors() const {
    return {scaled(sides[0], k[0]), scaled(sides[1], k[1]), scaled(sides[2], k[2])};
  }
};

/// Both bases of the bispectrum as weights on one set of triangles. A cell is three shells in
/// descending order, and the shells have the edges of every bin.
class TriangleCells {
 public:
  /// One order of a cell's sides that puts its triangles in a measured bin.
  struct Member {
    int part;  ///< Among the contributions
    Index bin;
    Int3 order;
    Index slot;   ///< Where its multipoles start among the cell's entries
    Int3 fields;  ///< On each of the cell's sides
  };

  struct Cell {
    Int3 shells;
    std::vector<Member> members;
    std::vector<Index> entries;  ///< In the data vector, or kLeftOut

    /// The orders of its sides that leave its shells as they are.
    [[nodiscard]] int symmetry() const {
      if (shells[0] == shells[2]) return 6;
      return shells[0] == shells[1] || shells[1] == shells[2] ? 2 : 1;
    }
  };

  /// The parts must outlive it. A survey's shells are split at low k, where its window changes
  /// fast.
  TriangleCells(std::span<const Contribution> parts, bool is_survey);

  [[nodiscard]] std::span<const Contribution> parts() const { return parts_; }
  [[nodiscard]] const Shells& shells() const { return shells_; }
  [[nodiscard]] const std::vector<Cell>& cells() const { return cells_; }

  /// What a member's entries multiply the monopole's F F F by.
  [[nodiscard]] double scale(const Member& member) const {
    return parts_[member.part].scale(member.bin);
  }

  /// The same for one of its multipoles.
  [[nodiscard]] double weight(const Member& member, Index multipole,
                              const Triangle& triangle) const;

 private:
  void add_members(int part);

  std::span<const Contribution> parts_;
  Shells shells_;
  std::vector<Cell> cells_;
};

/// Collective. Adds up what rows_of(cell) gives for each cell's entries, into a row for each of
/// `entries`.
template <class RowsOf>
std::vector<double> rows_by_entry(const Crew& crew, const TriangleCells& cells, Index entries,
                                  Index width, const Progress& progress, RowsOf rows_of) {
  std::vector<double> all(entries * width);
  in_batches(
      crew, own_items(crew.comm, count_of(cells.cells())), progress,
      [&](Index i) { return rows_of(cells.cells()[i]); },
      [&](Index i, const std::vector<double>& rows) {
        for (Index j = 0; j < count_of(rows); ++j) {
          const Index entry = cells.cells()[i].entries[j / width];
          if (entry != kLeftOut) all[entry * width + j % width] += rows[j];
        }
      });
  crew.comm.reduce(Reduction::sum, all);
  return all;
}

}  // namespace skypoles::gaussian
