#include "sums/planes/plane_maker.hpp"

#include <cstring>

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
      column_stride_(along_x_.size | 1),
      made_(room),
      arrived_(room + batches.stored_planes() * layout.lines_of(place_)),
      first_planes_(layout.split().size) {
  for (const Bundle& bundle : layout.bundles()) fillings_.push_back(filling_of(bundle));
  const Index columns = fillings_[0].ball.empty() ? 0 : stored_columns(0, 0);
  scratch_ = crew.per_thread([&] {
    return Scratch{Buffer<Line<T>>(std::max<Index>(2 * columns, 1) * column_stride_),
                   Buffer<Complex>(columns), Buffer<Complex>(2 * kBundleSize<T> * columns)};
  });
  for (int nz = -reach_[2]; nz <= reach_[2]; ++nz) {
    half_cells_.push_back(has_mirrors(layout.symmetry()) ? 1
                                                         : rotation<T>(0.5 * nz / group.grid[2]));
  }
}

template <class T>
double PlaneMaker<T>::bytes(const Crew& crew, const PlaneLayout& layout, const Batches& batches,
                            LastShell last) {
  const Index columns =
      last == LastShell::ball ? 2 * (layout.nzs().count_to(layout.reach()[2]) + kBundleSize<T>) : 1;
  const Index lines = columns * (batches.all / batches.count + 2);
  return static_cast<double>(crew.threads * lines * kCacheLine);
}

template <class T>
std::complex<T> PlaneMaker<T>::half_cell_y(int ny) const {
  return has_mirrors(layout_.symmetry()) ? 1 : rotation<T>(0.5 * ny / group_.grid[1]);
}

/// Up to whole bundles.
template <class T>
Index PlaneMaker<T>::stored_columns(Index bundle, int ny) const {
  return round_up(layout_.nzs().count_to(layout_.bundles()[bundle].row(ny).reach), kBundleSize<T>);
}

template <class T>
void PlaneMaker<T>::set_phases(int batch) {
  x_table_.clear();
  for (int nx = -reach_[0]; nx <= reach_[0]; ++nx) {
    const double turns = static_cast<double>(nx) / group_.grid[0];
    // The quarter turn puts the offset grid in the imaginary part.
    x_table_.push_back({wrap(nx, along_x_.size),
                        {rotation<T>(turns * batch), rotation<T>(turns * (batch + 0.5) + 0.25)}});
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
    const Complex phase = x.phases.on_grid + times(x.phases.on_offset_grid, column.half_cell);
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

/// A ball has too many modes to scatter one by one. Those that are on other modes than its last
/// are scattered all the same.
template <class T>
auto PlaneMaker<T>::filling_of(const Bundle& bundle) const -> Filling {
  const int last = group_.fields[bundle.fields.end - 1].source;
  Filling filling{.ball_modes = sources_.fields[last].modes};
  for (Index lane = 0; lane < bundle.fields.size(); ++lane) {
    const auto [shell, source] = group_.fields[bundle.fields.begin + lane];
    const auto [modes, values, parity] = sources_.fields[source];
    if (sources_.shells.is_ball(shell) && modes->kmax() == filling.ball_modes->kmax() &&
        modes->half() == filling.ball_modes->half()) {
      filling.ball.resize(kBundleSize<T>);
      filling.ball[lane] = values->data();
      continue;
    }
    std::vector<Lanes>& runs = filling.shells;
    if (runs.empty() || runs.back().shell != shell || runs.back().modes != modes ||
        runs.back().first + count_of(runs.back().values) != lane) {
      runs.push_back({shell, modes, lane});
    }
    runs.back().values.push_back(values->data());
  }
  return filling;
}

/// Starts the columns of a stored sheet, and of its mirror image through q = 0, with the ball.
template <class T>
void PlaneMaker<T>::fold_ball(Index bundle, int ny, Scratch& scratch) const {
  const Filling& filling = fillings_[bundle];
  const Hand nzs = layout_.nzs();
  const Index sheet = ModeSet::sheet_index(ny, layout_.split().size);
  const int places = nzs.count_to(layout_.bundles()[bundle].row(ny).reach);
  const std::span half_cells(scratch.half_cells.data(), stored_columns(bundle, ny));
  std::vector<Index> lengths;  // Of the row of each |nx|
  const Complex along_y = half_cell_y(ny);
  for (int place = places - 1; place >= 0; --place) {
    half_cells[place] = times(along_y, half_cells_[reach_[2] + nzs.value_at(place)]);
    const Range crossing = sources_.shells.crossing(sheet / 2, place, group_.fields.back().shell);
    lengths.resize(std::max(count_of(lengths), crossing.end), place + 1);
  }
  const auto reach = static_cast<int>(lengths.size()) - 1;
  const int size = along_x_.size;
  for (int first = -reach; first < size - reach; ++first) {
    scratch.ball_rows.clear();
    for (int nx = first; nx <= reach; nx += size) {
      scratch.ball_rows.push_back({filling.ball_modes->sheets()[sheet].row(nx).offset,
                                   lengths[std::abs(nx)], x_table_[reach_[0] + nx].phases});
    }
    plane_loops_.fold_ball(
        {scratch.ball_rows, filling.ball, half_cells, scratch.columns.at(wrap(first, size)),
         scratch.columns.at(count_of(half_cells) * column_stride_ + wrap(-first, size)),
         column_stride_},
        scratch.ball_sums.data());
  }
}

/// Makes the columns whose modes are in the stored sheet of ny: those of (ny, nz ≥ 0), or with a
/// negative sign those of (−ny, nz < 0).
template <class T>
void PlaneMaker<T>::make_half_row(Index bundle, int ny, int sign, Scratch& scratch) const {
  const Filling& filling = fillings_[bundle];
  const PlaneLayout::Row& row = layout_.bundles()[bundle].row(sign * ny);
  const Complex along_y = half_cell_y(sign * ny);
  const Index sheet = ModeSet::sheet_index(ny, layout_.split().size);
  const Hand nzs = layout_.nzs();
  const Range both = layout_.places_to(row.reach);
  const Range places = sign > 0 ? Range{0, both.end} : Range{both.begin, 0};
  const Index first_column = sign > 0 ? 0 : stored_columns(bundle, ny);
  for (Index place = places.begin; place < places.end; ++place) {
    const int nz = nzs.value_at(place);
    const int stored = Hand::place_of(nz, nzs.owners);
    const Complex half_cell = times(along_y, half_cells_[reach_[2] + nz]);
    Line<T>* lines =
        scratch.columns.at(filling.ball.empty() ? 0 : (first_column + stored) * column_stride_);
    if (filling.ball.empty()) std::memset(static_cast<void*>(lines), 0, along_x_.size * kCacheLine);
    for (const auto& [shell, modes, first, values] : filling.shells) {
      const Range crossing = sources_.shells.crossing(sheet / 2, stored, shell);
      if (crossing.empty()) continue;
      const auto& rows = modes->sheets()[sheet].rows;
      scatter({rows.data() + rows.size() / 2, sign, stored, half_cell}, crossing, values, first,
              lines);
    }
    loops_.transform(along_x_, lines, made_ + row.middle + place);
  }
}

template <class T>
void PlaneMaker<T>::make_sheet(Index bundle, int ny, Scratch& scratch) const {
  if (!fillings_[bundle].ball.empty()) fold_ball(bundle, ny, scratch);
  make_half_row(bundle, ny, 1, scratch);
  make_half_row(bundle, ny, -1, scratch);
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
    for (Index bundle = 0; bundle < count_of(fillings_); ++bundle) {
      if (ny > layout_.bundles()[bundle].reach) continue;
      make_sheet(bundle, ny, scratch_[thread]);
      if (ny > 0 && !has_mirrors(layout_.symmetry())) make_sheet(bundle, -ny, scratch_[thread]);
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
