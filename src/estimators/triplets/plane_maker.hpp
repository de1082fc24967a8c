#pragma once

#include <span>
#include <vector>

#include "estimators/triplets/plane_layout.hpp"
#include "estimators/triplets/shell_modes.hpp"
#include "mesh/tiles.hpp"

namespace skypoles::triplets {

/// What the shell fields are made from. All must outlive their users.
template <class T>
struct Sources {
  const ShellModes& modes;
  std::span<const Field<T>* const> fields;
};

/// The first step from modes to real space: transforms a group's fields along x, and brings whole
/// planes to the ranks. A batch is every `batches`-th plane, which a shorter transform gives.
///
/// The real part of the result is a field on the grid, and the imaginary part is the same field on
/// the offset grid, so one complex transform serves both.
template <class T>
class PlaneMaker {
 public:
  using Complex = std::complex<T>;

  /// `batches` divides the number of planes.
  PlaneMaker(const Team& team, const Sources<T>& sources, const Group& group,
             const PlaneLayout& layout, int batches);

  /// Collective. Makes the planes x ≡ batch that are below `end`. Returns this rank's x.
  std::vector<int> make(int batch, int end);

  /// A row of the plane that is `own_plane`-th in what make() last returned.
  [[nodiscard]] const Complex* row(Index own_plane, const PlaneLayout::Row& row) const {
    const Index before = own_planes_ * lines_before_[row.owner];
    const Index line = before + own_plane * layout_.lines_of(row.owner) + row.offset;
    return (team_.comm.size() == 1 ? outgoing_ : incoming_).at(line * kTileWidth);
  }

 private:
  /// What a mode's nx or nz contributes: where it goes, and its phases.
  struct AlongX {
    int row;
    Complex on_grid;
    Complex on_offset_grid;
  };
  struct AlongZ {
    int tile;
    int column;
    Complex half_cell;
  };
  struct Scratch {
    Tiles<T> tiles;
    Buffer<Complex> transformed;
  };

  void set_phases(int batch);
  template <bool Mirrored>
  void scatter(const ShellField& field, int ny, const TileSet& set, Tiles<T>& tiles) const;
  void make_row(Index field, int ny, Index planes, Scratch& scratch);
  void send(Index planes);

  Team team_;
  Sources<T> sources_;
  const Group& group_;
  const PlaneLayout& layout_;
  int batches_;
  int batch_size_;
  Int3 reach_;
  fftw::ComplexPlan<T> along_x_;
  std::vector<AlongX> x_table_;
  std::vector<AlongZ> z_table_;
  std::vector<Index> lines_before_;
  Index own_planes_ = 0;
  Buffer<Complex> outgoing_;
  Buffer<Complex> incoming_;
  std::vector<Scratch> scratch_;
};

}  // namespace skypoles::triplets
