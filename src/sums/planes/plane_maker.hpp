#pragma once

#include <span>
#include <vector>

#include "sums/planes/plane_layout.hpp"
#include "sums/planes/plane_loops.hpp"
#include "sums/planes/shell_modes.hpp"
#include "sums/planes/sources.hpp"
#include "sums/triplets/sharing.hpp"

namespace skypoles::triplets {

/// What the shell fields are made from. All must outlive their users.
template <class T>
struct Sources {
  const ShellModes& shells;
  std::span<const Source<T>> fields;
};

/// The first step from modes to real space: transforms a group's fields along x, and brings whole
/// planes of their team's nz to the ranks.
///
/// The real part of the result is a field on the grid, and the imaginary part is the same field on
/// the offset grid, so one complex transform serves both. With mirrors, the lines still
/// lack that grid's phases along y and z.
template <class T>
class PlaneMaker {
 public:
  /// `room` has space for batches.lines().
  PlaneMaker(const Crew& crew, const Sources<T>& sources, const Group& group,
             const PlaneLayout& layout, const Batches& batches, Line<T>* room);

  /// About what one takes, beside its room.
  static double bytes(const Crew& crew, const PlaneLayout& layout, const Batches& batches,
                      LastShell last);

  /// Collective in the team. Makes a batch of planes, and returns this rank's x.
  std::vector<int> make(int batch);

  /// The middle of a row of the plane that is `own_plane`-th in what make() last returned.
  [[nodiscard]] const Line<T>* row(Index own_plane, const PlaneLayout::Row& row) const {
    return first_planes_[row.owner] + own_plane * layout_.lines_of(row.owner) + row.middle;
  }

 private:
  using Complex = std::complex<T>;
  using Bundle = PlaneLayout::Bundle;

  /// What a mode's nx contributes: where it goes, and its phases.
  struct AlongX {
    int line;
    BatchPhases<T> phases;
  };
  /// The modes of one ny and nz.
  struct Column {
    const ModeSet::Row* rows;  ///< At nx = 0, in the sheet that stores them
    int sign;                  ///< Of nz
    int place;                 ///< Of |nz|, in those rows
    Complex half_cell;         ///< The offset grid's phase along y and z
  };

  /// Lanes of a bundle that have one shell and one set of modes.
  struct Lanes {
    int shell;
    const ModeSet* modes;
    Index first;
    std::vector<const Complex*> values{};
  };

  /// The sources of a bundle's lanes.
  struct Filling {
    std::vector<Lanes> shells{};
    std::vector<const Complex*> ball{};  ///< For each lane, or empty if none has the ball
    const ModeSet* ball_modes = nullptr;
  };

  struct Scratch {
    Buffer<Line<T>> columns;  ///< One, or with a ball those of each nz of a sheet, and of each −nz
    Buffer<Complex> half_cells;
    Buffer<Complex> ball_sums;
    std::vector<BallRow<T>> ball_rows{};
  };

  [[nodiscard]] Filling filling_of(const Bundle& bundle) const;
  [[nodiscard]] Complex half_cell_y(int ny) const;
  [[nodiscard]] Index stored_columns(Index bundle, int ny) const;
  void fold_ball(Index bundle, int ny, Scratch& scratch) const;
  void set_phases(int batch);
  void scatter(const Column& column, Range crossing, std::span<const Complex* const> sources,
               Index first_lane, Line<T>* lines) const;
  void make_half_row(Index bundle, int ny, int sign, Scratch& scratch) const;
  void make_sheet(Index bundle, int ny, Scratch& scratch) const;
  void send(Index planes);

  Crew crew_;
  Sources<T> sources_;
  const Group& group_;
  const PlaneLayout& layout_;
  Batches batches_;
  int place_;  ///< In the team
  Int3 reach_;
  LineLoops<T> loops_ = LineLoops<T>::for_processor();
  PlaneLoops<T> plane_loops_ = PlaneLoops<T>::for_processor();
  LinePlan<T> along_x_;
  Index column_stride_;
  std::vector<Filling> fillings_;  ///< For each bundle
  std::vector<AlongX> x_table_;
  std::vector<Complex> half_cells_;  ///< Along z, from nz = −reach
  Line<T>* made_;
  Line<T>* arrived_;
  std::vector<const Line<T>*> first_planes_;  ///< Each rank's part of this rank's first plane
  std::vector<Scratch> scratch_;
};

}  // namespace skypoles::triplets
