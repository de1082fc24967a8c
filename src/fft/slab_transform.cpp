#include "fft/slab_transform.hpp"

#include <algorithm>

namespace skypoles {

template <class T>
SlabTransform<T>::SlabTransform(const Crew& crew, const ModeSet& modes, const Int3& mesh,
                                const Int3& patch)
    : crew_(crew),
      modes_(modes),
      size_(mesh),
      patch_(patch),
      slab_planes_(ceil_div(std::max(mesh[0], patch[0]), crew.comm.size())),
      mesh_(crew, mesh, slab_planes_) {
  route_sheets();
}

// FFTW leaves the modes in slabs of y, and a ModeSet deals them by |ny|.
template <class T>
void SlabTransform<T>::route_sheets() {
  constexpr Index kBytes = sizeof(std::complex<T>);
  const int ranks = crew_.comm.size();
  Index packed = 0;
  for (int turn = 0; turn <= 2 * modes_.box().reach(1, modes_.kmax()); ++turn) {
    const int ny = turn % 2 == 1 ? (turn + 1) / 2 : -turn / 2;  // In the order of a ModeSet
    if (!own_ys().contains(wrap(ny, size_[1]))) continue;
    const Index size = sheets_.emplace_back(modes_.make_sheet(ny, packed)).size;
    of_slab_.push_back({ModeSet::owner(ny, ranks), packed * kBytes, size * kBytes});
    packed += size;
  }
  for (const ModeSet::Sheet& sheet : modes_.sheets()) {
    const auto holder = static_cast<int>(wrap(sheet.ny, size_[1]) / ceil_div(size_[1], ranks));
    of_field_.push_back({holder, sheet.offset * kBytes, sheet.size * kBytes});
  }
  if (ranks > 1) packed_ = Field<T>(packed);
}

template <class T>
void SlabTransform<T>::fill_plane(Index plane, const RowOf& row_of, T* room, T* cells) const {
  for (Index y = 0; y < patch_[1]; ++y) {
    const T* row = row_of(plane, y, room);
    T* sums = cells + y % size_[1] * mesh_.row_size();
    for (int z = 0; row != nullptr && z < patch_[2]; z += size_[2]) {
      std::transform(row + z, row + std::min(z + size_[2], patch_[2]), sums, sums, std::plus<>());
    }
  }
}

template <class T>
void SlabTransform<T>::fill_slab(const RowOf& row_of) {
  const Index plane_size = size_[1] * mesh_.row_size();
  const Range slab = slab_of(crew_.comm.rank());
  const Index inside = overlap(slab, {0, size_[0]}).size();
  Buffer<T> overhang(overlap(slab, {size_[0], patch_[0]}).size() * plane_size);
  auto rooms = crew_.per_thread([&] { return Buffer<T>(round_up(patch_[2], kCacheLine)); });
  crew_.for_each(std::max(inside, planes().size()), [&](Index plane, int thread) {
    T* cells = plane < inside ? mesh_.cells(plane, 0) : overhang.at((plane - inside) * plane_size);
    std::fill_n(cells, plane_size, T{0});
    if (plane < planes().size()) fill_plane(plane, row_of, rooms[thread].data(), cells);
  });
  add_overhang(overhang);
}

/// The patch's planes beyond the mesh are ghosts of its first ones.
template <class T>
void SlabTransform<T>::add_overhang(const Buffer<T>& own) {
  const Index plane_size = size_[1] * mesh_.row_size();
  const Index bytes = plane_size * Index{sizeof(T)};
  std::vector<Message> outgoing;
  std::vector<Message> incoming;
  std::vector<Index> planes;
  for (Index x = size_[0]; x < patch_[0]; ++x) {
    const auto from = static_cast<int>(x / slab_planes_);
    const auto to = static_cast<int>(x % size_[0] / slab_planes_);
    if (from == crew_.comm.rank()) outgoing.push_back({to, count_of(outgoing) * bytes, bytes});
    if (to != crew_.comm.rank()) continue;
    incoming.push_back({from, count_of(incoming) * bytes, bytes});
    planes.push_back(x % size_[0] % slab_planes_);
  }
  Buffer<T> ghosts(count_of(planes) * plane_size);
  pass_messages(crew_.comm, own.data(), outgoing, ghosts.data(), incoming);
  for (Index i = 0; i < count_of(planes); ++i) {
    T* cells = mesh_.cells(planes[i], 0);
    std::transform(cells, cells + plane_size, ghosts.at(i * plane_size), cells, std::plus<>());
  }
}

/// Calls visit(row, its modes in the mesh) for each row of the slab's sheets.
template <class T>
void SlabTransform<T>::for_each_row(const auto& visit) {
  crew_.for_each(count_of(sheets_), [&](Index sheet, int /*thread*/) {
    const Index y = wrap(sheets_[sheet].ny, size_[1]) - own_ys().begin;
    for (const ModeSet::Row& row : sheets_[sheet].rows) {
      visit(row, mesh_.modes(y, wrap(row.nx, size_[0])));
    }
  });
}

template <class T>
void SlabTransform<T>::to_modes(const RowOf& row_of, Field<T>& field) {
  fill_slab(row_of);
  mesh_.transform(fftw::Direction::forward);
  const bool is_alone = crew_.comm.size() == 1;
  for_each_row([&](const ModeSet::Row& row, const std::complex<T>* modes) {
    std::copy_n(modes, row.length, (is_alone ? field : packed_).at(row.offset));
  });
  if (!is_alone) pass_messages(crew_.comm, packed_.data(), of_slab_, field.data(), of_field_);
}

template <class T>
void SlabTransform<T>::to_space(const Field<T>& field) {
  const bool is_alone = crew_.comm.size() == 1;
  if (!is_alone) pass_messages(crew_.comm, field.data(), of_field_, packed_.data(), of_slab_);
  std::fill(mesh_.modes(0, 0), mesh_.modes(own_ys().size(), 0), 0);
  for_each_row([&](const ModeSet::Row& row, std::complex<T>* modes) {
    std::copy_n((is_alone ? field : packed_).at(row.offset), row.length, modes);
  });
  mesh_.transform(fftw::Direction::backward);
}

template <class T>
void SlabTransform<T>::take(const RowOf& row_of, const Harmonic& azimuthal) {
  for (Field<T>* field : {&component_, &taken_}) {
    if (field->size() < modes_.size()) *field = Field<T>(modes_.size());
  }
  to_modes(row_of, component_);
  for_each_mode(crew_, modes_, [&, scale = 1 / k_unit(modes_)](const Mode& mode) {
    const auto [x, y, z] = scaled(mode.q, scale);
    taken_[mode.index] += static_cast<T>(azimuthal.azimuthal(y, z)) * component_[mode.index];
  });
}

template <class T>
void SlabTransform<T>::add_to(std::span<const Target> targets) {
  for_each_mode(crew_, modes_, [&, scale = 1 / k_unit(modes_)](const Mode& mode) {
    const auto [x, y, z] = scaled(mode.q, scale);
    const std::complex<T> sum = std::exchange(taken_[mode.index], 0);
    for (const auto& [polar, azimuthal, field] : targets) {
      (*field)[mode.index] +=
          static_cast<T>(polar(x, y * y + z * z) * azimuthal.azimuthal(y, z)) * sum;
    }
  });
}

TransformDemand slab_demand(const Crew& crew, const Patch& patch, double kmax,
                            double number_bytes) {
  const int ranks = crew.comm.size();
  const Box& box = patch.mesh().box;
  const auto [nx, ny, nz] = patch.mesh().size;
  const double mesh_bytes = number_bytes * nx * ny * (nz + 2);
  const double part = std::max(
      fraction_of(transformed_planes(patch, 0, ranks).size(), nx),
      std::max(fraction_of(ceil_div(nx, ranks), nx), fraction_of(ceil_div(ny, ranks), ny)));
  const double mode_bytes = 2 * number_bytes * ModeSet::estimate_size(box, kmax, 1);
  const Effort weighing = ModeSet::effort(box, kmax, ranks, rates::kWeighMode);
  Effort take = Effort::shared(rates::kSlabTransform * mesh_bytes, part, ranks) + weighing;
  take.bytes_sent = (mesh_bytes + mode_bytes) * fraction_of(ranks - 1, ranks);
  take.messages = 2 * (ranks - 1);
  // On several ranks, FFTW's transpose may copy the slab, and the modes in it are packed.
  return {take, weighing,
          (ranks > 1 ? 2.7 : 1) * part * mesh_bytes +
              4 * number_bytes * ModeSet::estimate_size(box, kmax, ranks)};
}

template class SlabTransform<float>;
template class SlabTransform<double>;

}  // namespace skypoles
