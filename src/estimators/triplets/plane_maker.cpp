#include "estimators/triplets/plane_maker.hpp"

#include "parallel/exchange.hpp"

namespace skypoles::triplets {

template <class T>
PlaneMaker<T>::PlaneMaker(const Team& team, const Sources<T>& sources, const Group& group,
                          const PlaneLayout& layout, int batches)
    : team_(team),
      sources_(sources),
      group_(group),
      layout_(layout),
      batches_(batches),
      batch_size_(group.grid[0] / batches),
      reach_(layout.reach()),
      along_x_(fftw::ComplexPlan<T>::tile(batch_size_, fftw::Direction::backward)),
      lines_before_{0},
      outgoing_(batch_size_ * layout.lines_of(team.comm.rank()) * kTileWidth),
      scratch_(team.per_thread([&] {
        return Scratch{Tiles<T>(batch_size_, group.grid[2] / kTileWidth),
                       Buffer<Complex>(batch_size_ * kTileWidth)};
      })) {
  const int ranks = team.comm.size();
  for (int rank = 0; rank < ranks; ++rank) {
    lines_before_.push_back(lines_before_.back() + layout.lines_of(rank));
  }
  if (ranks > 1) {
    incoming_ = Buffer<Complex>(ceil_div(batch_size_, ranks) * layout.total_lines() * kTileWidth);
  }
  for (int nz = -reach_[2]; nz <= reach_[2]; ++nz) {
    const auto [tile, column] = std::div(wrap(nz, group.grid[2]), static_cast<int>(kTileWidth));
    z_table_.push_back({tile, column, rotation<T>(0.5 * nz / group.grid[2])});
  }
}

template <class T>
void PlaneMaker<T>::set_phases(int batch) {
  x_table_.clear();
  for (int nx = -reach_[0]; nx <= reach_[0]; ++nx) {
    const double turns = static_cast<double>(nx) / group_.grid[0];
    // The quarter turn puts the offset grid in the imaginary part.
    x_table_.push_back({wrap(nx, batch_size_), rotation<T>(turns * batch),
                        rotation<T>(turns * (batch + 0.5) + 0.25)});
  }
}

/// Adds the row's modes with nz ≥ 0, or if Mirrored those with nz < 0, which are the conjugates of
/// the modes stored at −q.
template <class T>
template <bool Mirrored>
void PlaneMaker<T>::scatter(const ShellField& field, int ny, const TileSet& set,
                            Tiles<T>& tiles) const {
  constexpr int kSign = Mirrored ? -1 : 1;
  const int sheet = ModeSet::sheet_index(kSign * ny, team_.comm.size());
  const Complex* values = sources_.fields[field.source]->at(sources_.modes.start(sheet));
  const Complex half_cell_y = rotation<T>(0.5 * ny / group_.grid[1]);
  for (const ShellModes::Entry& entry : sources_.modes.entries(sheet, field.shell)) {
    if (Mirrored && entry.nz == 0) continue;
    const AlongX& x = x_table_[reach_[0] + kSign * entry.nx];
    const AlongZ& z = z_table_[reach_[2] + kSign * entry.nz];
    const Complex phase = x.on_grid + times(x.on_offset_grid, times(half_cell_y, z.half_cell));
    const Complex value = Mirrored ? std::conj(values[entry.offset]) : values[entry.offset];
    tiles.line(x.row, set.slot(z.tile))[z.column] += times(value, phase);
  }
}

template <class T>
void PlaneMaker<T>::make_row(Index field, int ny, Index planes, Scratch& scratch) {
  const PlaneLayout::Row& row = layout_.field(field).row(ny);
  scratch.tiles.clear(row.tiles.count());
  scatter<false>(group_.fields[field], ny, row.tiles, scratch.tiles);
  scatter<true>(group_.fields[field], ny, row.tiles, scratch.tiles);
  const Index plane_lines = layout_.lines_of(team_.comm.rank());
  for (Index slot = 0; slot < row.tiles.count(); ++slot) {
    along_x_(scratch.tiles.tile(slot), scratch.transformed.data());
    for (Index plane = 0; plane < planes; ++plane) {
      copy_line(scratch.transformed.at(plane * kTileWidth),
                outgoing_.at((plane * plane_lines + row.offset + slot) * kTileWidth));
    }
  }
}

template <class T>
void PlaneMaker<T>::send(Index planes) {
  const Communicator& comm = team_.comm;
  const Index plane_lines = layout_.lines_of(comm.rank());
  Routes routes;
  for (int rank = 0; rank < comm.size(); ++rank) {
    const Range theirs = even_part(planes, rank, comm.size());
    routes.send.push_back({theirs.begin * plane_lines, theirs.end * plane_lines});
    routes.receive.push_back(
        {own_planes_ * lines_before_[rank], own_planes_ * lines_before_[rank + 1]});
  }
  exchange(comm, routes, outgoing_.data(), incoming_.data(), kTileWidth);
}

template <class T>
std::vector<int> PlaneMaker<T>::make(int batch, int end) {
  const Communicator& comm = team_.comm;
  const Index planes = ceil_div(end - batch, batches_);
  set_phases(batch);
  team_.for_each(ceil_div(reach_[1] + 1 - comm.rank(), comm.size()), [&](Index pair, int thread) {
    const auto ny = static_cast<int>(comm.rank() + pair * comm.size());
    for (Index field = 0; field < count_of(group_.fields); ++field) {
      if (ny > layout_.field(field).reach) continue;
      make_row(field, ny, planes, scratch_[thread]);
      if (ny > 0) make_row(field, -ny, planes, scratch_[thread]);
    }
  });
  const Range own = even_part(planes, comm.rank(), comm.size());
  own_planes_ = own.size();
  if (comm.size() > 1) send(planes);
  std::vector<int> xs;
  for (Index i = own.begin; i < own.end; ++i) xs.push_back(static_cast<int>(batch + i * batches_));
  return xs;
}

template class PlaneMaker<float>;
template class PlaneMaker<double>;

}  // namespace skypoles::triplets
