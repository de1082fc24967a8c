#include "sums/planes/plane_maker.hpp"

#include "parallel/exchange.hpp"

namespace skypoles::triplets {

template <class T>
PlaneMaker<T>::PlaneMaker(const Crew& crew, const Sources<T>& sources, const Group& group,
                          const PlaneLayout& layout, const Batches& batches, Line<T>* room)
    : crew_(crew),
      sources_(sources),
      group_(group),
      layout_(layout),
      batches_(batches),
      place_(layout.split().place_of(crew.comm.rank())),
      reach_(layout.reach()),
      along_x_(batches.all / batches.count, layout.lines_of(place_), batches.planes_in(0)),
      made_(room),
      arrived_(room + batches.stored_planes() * layout.lines_of(place_)),
      first_planes_(layout.split().size),
      scratch_(crew.per_thread([&] { return Buffer<Line<T>>(along_x_.size); })) {
  for (const Bundle& bundle : layout.bundles()) lanes_.push_back(lanes_of(bundle));
  for (int nz = -reach_[2]; nz <= reach_[2]; ++nz) {
    half_cells_.push_back(rotation<T>(0.5 * nz / group.grid[2]));
  }
}

template <class T>
void PlaneMaker<T>::set_phases(int batch) {
  x_table_.clear();
  for (int nx = -reach_[0]; nx <= reach_[0]; ++nx) {
    const double turns = static_cast<double>(nx) / group_.grid[0];
    // The quarter turn puts the offset grid in the imaginary part.
    x_table_.push_back({wrap(nx, along_x_.size), rotation<T>(turns * batch),
                        rotation<T>(turns * (batch + 0.5) + 0.25)});
  }
}

/// Adds one shell's modes in a column to the lanes of its sources. The modes with nz < 0 are the
/// conjugates of those stored at −q.
template <class T>
void PlaneMaker<T>::scatter(const Column& column, Range crossing,
                            std::span<const Complex* const> sources, Index first_lane,
                            Line<T>* lines) const {
  const int sign = column.sign;
  const Index ahead = sign * kBundleSize<T>;  // The next columns read on along the stored rows
  const AlongX* x_table = &x_table_[reach_[0]];
  const auto add = [&](Index nx) {
    const AlongX& x = x_table[nx];
    const Complex phase = x.on_grid + times(x.on_offset_grid, column.half_cell);
    const Complex turned = Complex(-phase.imag(), phase.real()) * static_cast<T>(sign);
    const Index index = column.rows[sign * nx].offset + column.place;
    Complex* sum = &lines[x.line].fields[first_lane];
    for (const Complex* source : sources) {
      __builtin_prefetch(source + index + ahead, 0, 2);
      *sum++ += phase * source[index].real() + turned * source[index].imag();
    }
  };
  for (Index nx = crossing.begin; nx < crossing.end; ++nx) {
    add(nx);
    if (nx > 0) add(-nx);
  }
}

template <class T>
auto PlaneMaker<T>::lanes_of(const Bundle& bundle) const -> std::vector<Lanes> {
  std::vector<Lanes> runs;
  for (Index lane = 0; lane < bundle.fields.size(); ++lane) {
    const auto [shell, source] = group_.fields[bundle.fields.begin + lane];
    const auto [modes, values] = sources_.fields[source];
    if (runs.empty() || runs.back().shell != shell || runs.back().modes != modes) {
      runs.push_back({shell, modes, lane});
    }
    runs.back().values.push_back(values->data());
  }
  return runs;
}

template <class T>
void PlaneMaker<T>::make_row(Index bundle, int ny, Buffer<Line<T>>& lines) const {
  const PlaneLayout::Row& row = layout_.bundles()[bundle].row(ny);
  const Complex half_cell_y = rotation<T>(0.5 * ny / group_.grid[1]);
  const int ranks = layout_.split().size;
  const std::array sheets{ModeSet::sheet_index(ny, ranks), ModeSet::sheet_index(-ny, ranks)};
  const Hand nzs = layout_.nzs();
  const Range places = nzs.places_to(row.reach);
  for (Index place = places.begin; place < places.end; ++place) {
    const int nz = nzs.value_at(place);
    const int stored = Hand::place_of(nz, nzs.owners);
    const Complex half_cell = times(half_cell_y, half_cells_[reach_[2] + nz]);
    lines.clear();
    for (const auto& [shell, modes, first, values] : lanes_[bundle]) {
      const Range crossing = sources_.shells.crossing(sheets[0] / 2, stored, shell);
      if (crossing.empty()) continue;
      const auto& rows = modes->sheets()[sheets[nz < 0 ? 1 : 0]].rows;
      scatter({rows.data() + rows.size() / 2, nz < 0 ? -1 : 1, stored, half_cell}, crossing, values,
              first, lines.data());
    }
    loops_.transform(along_x_, lines.data(), made_ + row.middle + place);
  }
}

/// What stays on this rank is not copied.
template <class T>
void PlaneMaker<T>::send(Index planes) {
  const Split& split = layout_.split();
  const Index own_planes = even_part(planes, place_, split.size).size();
  const Index plane_lines = layout_.lines_of(place_);
  std::vector<Message> outgoing;
  std::vector<Message> incoming;
  Index received = 0;
  for (int place = 0; place < split.size; ++place) {
    const Range theirs = even_part(planes, place, split.size);
    first_planes_[place] =
        place == place_ ? made_ + theirs.begin * plane_lines : arrived_ + received;
    if (place == place_) continue;
    const int rank = split.rank_of(layout_.team(), place);
    const Index arriving = own_planes * layout_.lines_of(place);
    outgoing.push_back(
        {rank, theirs.begin * plane_lines * kCacheLine, theirs.size() * plane_lines * kCacheLine});
    incoming.push_back({rank, received * kCacheLine, arriving * kCacheLine});
    received += arriving;
  }
  pass_messages(crew_.comm, made_, outgoing, arrived_, incoming);
}

template <class T>
std::vector<int> PlaneMaker<T>::make(int batch) {
  const Hand nys{place_, layout_.split().size};
  set_phases(batch);
  crew_.for_each(nys.count_to(reach_[1]), [&](Index pair, int thread) {
    const int ny = nys.value_at(pair);
    for (Index bundle = 0; bundle < count_of(lanes_); ++bundle) {
      if (ny > layout_.bundles()[bundle].reach) continue;
      make_row(bundle, ny, scratch_[thread]);
      if (ny > 0) make_row(bundle, -ny, scratch_[thread]);
    }
  });
  const Index planes = batches_.planes_in(batch);
  send(planes);
  const Range own = even_part(planes, place_, nys.owners);
  std::vector<int> xs;
  for (Index i = own.begin; i < own.end; ++i) {
    xs.push_back(static_cast<int>(batch + i * batches_.count));
  }
  return xs;
}

template class PlaneMaker<float>;
template class PlaneMaker<double>;

}  // namespace skypoles::triplets
