#include "mesh/pruned_transform.hpp"

namespace skypoles {
namespace {

Index tiles_for(Index columns) { return ceil_div(columns, kTileWidth); }

/// Room for nz from 0 to its reach. It is an odd number of lines, since a power of two would put a
/// column in a single cache set.
Index row_width(const Box& box, double kmax) {
  return (tiles_for(box.reach(2, kmax) + 1) | 1) * kTileWidth;
}

/// What one plane sends to one rank.
Index parcel_size(const Box& box, double kmax, int ranks) {
  return ModeSet::most_sheets(box, kmax, ranks) * row_width(box, kmax);
}

/// Midway through the range of k, which keeps its powers within single precision.
double k_unit(const ModeSet& modes) { return std::sqrt(modes.kmax() * modes.box().fundamental(0)); }

/// The polynomial at z = 0, step, 2·step and so on.
template <class T>
void evaluate(const Harmonic::AlongZ& line, T step, int count, T* values) {
  std::fill_n(values, count, static_cast<T>(line.coefficients[0]));
  for (int k = 1; k < line.terms; ++k) {
    const auto coefficient = static_cast<T>(line.coefficients[k]);
    for (int n = 0; n < count; ++n) {
      values[n] = values[n] * square(static_cast<T>(n) * step) + coefficient;
    }
  }
  if (!line.odd) return;
  for (int n = 0; n < count; ++n) values[n] *= static_cast<T>(n) * step;
}

}  // namespace

template <class T>
PrunedTransform<T>::PrunedTransform(const Team& team, const Patch& patch, const ModeSet& modes)
    : team_(team),
      patch_(patch),
      modes_(modes),
      size_(patch.mesh().size),
      reach_(modes.box().reach(modes.kmax())),
      tiles_(tiles_for(reach_[2] + 1)),
      width_(row_width(modes.box(), modes.kmax())),
      along_z_(size_[2]),
      along_y_(fftw::ComplexPlan<T>::tile(size_[1], fftw::Direction::forward, width_)),
      along_x_(fftw::ComplexPlan<T>::tile(size_[0], fftw::Direction::forward, width_)),
      transpose_(team.comm, patch.size()[0],
                 parcel_size(modes.box(), modes.kmax(), team.comm.size())),
      scratch_(team.per_thread([&] {
        const int rows = std::max(size_[0], size_[1]);
        return Scratch{Buffer<T>(size_[2]), Buffer<Complex>(size_[2] / 2 + 1 + kTileWidth),
                       Tiles<T>(rows, tiles_), Buffer<Complex>(rows * width_), Buffer<T>(width_)};
      })) {}

template <class T>
double PrunedTransform<T>::bytes(const Team& team, const Patch& patch, double kmax) {
  const Mesh& mesh = patch.mesh();
  const int ranks = team.comm.size();
  const Index parcels = round_up(patch.size()[0], ranks) * (ranks == 1 ? 1 : 2);
  const Index scratch_rows = Index{2} * team.threads * std::max(mesh.size[0], mesh.size[1]);
  const Index numbers =
      parcels * parcel_size(mesh.box, kmax, ranks) + scratch_rows * row_width(mesh.box, kmax);
  return static_cast<double>(numbers) * sizeof(Complex);
}

template <class T>
int PrunedTransform<T>::sheet_width(int ny) const {
  return modes_.box().reach(2, modes_.kmax(), square(ny * modes_.box().fundamental(1))) + 1;
}

template <class T>
void PrunedTransform<T>::set_corrections(int grid) {
  for (int axis = 0; axis < 3; ++axis) {
    const double share = axis == 0 ? 1.0 / patch_.mesh().interlacing : 1;
    corrections_[axis].clear();
    for (int n = -reach_[axis]; n <= reach_[axis]; ++n) {
      corrections_[axis].emplace_back(share * patch_.correction(axis, n, grid));
    }
  }
}

/// Sums a row's parts, wrapped into the mesh. Returns false if it is all zeros.
template <class T>
bool PrunedTransform<T>::load_row(const PlaneExchange<T>& component, Index plane, int y,
                                  T* row) const {
  const Index cells = patch_.size()[2];
  std::fill_n(row, size_[2], T{0});
  component.for_each_part(plane, [&](const T* part) {
    for (Index first = 0; first < cells; first += size_[2]) {
      const T* values = part + y * cells + first;
      const Index count = std::min<Index>(size_[2], cells - first);
      for (Index z = 0; z < count; ++z) row[z] += values[z];
    }
  });
  return std::any_of(row, row + size_[2], [](T value) { return value != 0; });
}

template <class T>
void PrunedTransform<T>::transform_plane(const PlaneExchange<T>& component, Index plane,
                                         Scratch& scratch) {
  scratch.tiles.clear(tiles_);
  Complex* spectrum = scratch.spectrum.data();
  for (int y = 0; y < patch_.size()[1]; ++y) {
    if (!load_row(component, plane, y, scratch.row.data())) continue;
    along_z_(scratch.row.data(), spectrum);
    for (int nz = 0; nz <= reach_[2]; ++nz) spectrum[nz] = times(spectrum[nz], correction(2, nz));
    scratch.tiles.add_row(y % size_[1], tiles_, spectrum);
  }
  for (Index tile = 0; tile < tiles_; ++tile) {
    along_y_(scratch.tiles.tile(tile), scratch.plane.at(tile * kTileWidth));
  }
  const int ranks = team_.comm.size();
  for (int ny = -reach_[1]; ny <= reach_[1]; ++ny) {
    Complex* parcel = transpose_.outgoing(plane, ModeSet::owner(ny, ranks));
    std::copy_n(scratch.plane.at(wrap(ny, size_[1]) * width_),
                round_up(sheet_width(ny), kTileWidth),
                parcel + ModeSet::sheet_index(ny, ranks) * width_);
  }
}

template <class T>
void PrunedTransform<T>::transform_sheet(Index sheet, Scratch& scratch) const {
  const Index tiles = tiles_for(sheet_width(modes_.sheets()[sheet].ny));
  scratch.tiles.clear(tiles);
  for (int x = 0; x < patch_.size()[0]; ++x) {
    scratch.tiles.add_row(x % size_[0], tiles, transpose_.incoming(x) + sheet * width_);
  }
  for (Index tile = 0; tile < tiles; ++tile) {
    along_x_(scratch.tiles.tile(tile), scratch.plane.at(tile * kTileWidth));
  }
}

template <class T>
void PrunedTransform<T>::add_sheet(Index sheet, const Harmonic& harmonic, Scratch& scratch,
                                   Field<T>& field) const {
  const auto& [ny, rows] = modes_.sheets()[sheet];
  const Vec3 step = scaled(modes_.box().wavevector(1, 1, 1), 1 / k_unit(modes_));
  T* weights = scratch.weights.data();
  for (const ModeSet::Row& row : rows) {
    evaluate(harmonic.along_z(row.nx * step[0], ny * step[1]), static_cast<T>(step[2]), row.length,
             weights);
    const Complex factor = times(correction(0, row.nx), correction(1, ny));
    const Complex* values = scratch.plane.at(wrap(row.nx, size_[0]) * width_);
    Complex* sums = field.at(row.offset);
    for (int nz = 0; nz < row.length; ++nz) sums[nz] += weights[nz] * times(values[nz], factor);
  }
}

template <class T>
void PrunedTransform<T>::add(const PlaneExchange<T>& component, int grid,
                             std::span<const Target> targets) {
  set_corrections(grid);
  team_.for_each(component.own_planes(), [&](Index plane, int thread) {
    transform_plane(component, plane, scratch_[thread]);
  });
  transpose_.execute();
  team_.for_each(count_of(modes_.sheets()), [&](Index sheet, int thread) {
    transform_sheet(sheet, scratch_[thread]);
    for (const Target& target : targets) {
      add_sheet(sheet, target.harmonic, scratch_[thread], *target.field);
    }
  });
}

void check_transform_size(int ranks, const Patch& patch, double kmax) {
  fftw::check_transpose(ranks, patch.size()[0], parcel_size(patch.mesh().box, kmax, ranks));
}

template <class T>
void normalise_harmonics(const Team& team, const ModeSet& modes, int ell, Field<T>& field) {
  if (ell == 0) return;
  const double unit2 = square(k_unit(modes));
  team.for_each(count_of(modes.sheets()), [&](Index sheet, int /*thread*/) {
    for_each_mode(modes, sheet, [&](const Mode& mode) {
      const double ratio2 = mode.k2() > 0 ? unit2 / mode.k2() : 0;
      double factor = ell % 2 == 1 ? std::sqrt(ratio2) : 1;
      for (int i = 0; i < ell / 2; ++i) factor *= ratio2;
      field[mode.index] *= static_cast<T>(factor);
    });
  });
}

template class PrunedTransform<float>;
template class PrunedTransform<double>;
template void normalise_harmonics(const Team&, const ModeSet&, int, Field<float>&);
template void normalise_harmonics(const Team&, const ModeSet&, int, Field<double>&);

}  // namespace skypoles
