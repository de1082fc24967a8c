#include "sums/triplets/triplet_sums.hpp"

#include <algorithm>
#include <utility>

#include "parallel/checkpoint.hpp"

namespace skypoles::triplets {
namespace {

/// Collective. A spare rank passes the checkpoints of sum_group.
void keep_in_step(const Communicator& comm, const Sharing& sharing, const Progress& progress) {
  for (const Batches& batches : sharing.batches) {
    const Index planes = batches.most_planes(sharing.split.size);
    for (Index i = 0; i < planes; ++i) checkpoint(comm, progress, 0);
  }
}

}  // namespace

template <class T>
TripletSums<T>::TripletSums(const Crew& crew, const Box& box, const Shells& shells,
                            std::span<const Int3> bins, std::vector<SourceTriple> triples,
                            double memory, Symmetry symmetry, LastShell last)
    : crew_(crew),
      box_(box),
      shells_(shells),
      bins_(bins),
      triples_(std::move(triples)),
      symmetry_(symmetry),
      last_(last),
      memory_(memory),
      groups_(group_bins(box, shells, bins, triples_, kBundleSize<T>, symmetry)) {}

template <class T>
Sharing TripletSums<T>::sharing() const {
  int sources = 1;
  for (const SourceTriple& triple : triples_) {
    sources = std::max(sources, std::ranges::max(triple) + 1);
  }
  return share_sums(
      crew_,
      {box_, shells_, groups_, count_of(triples_), sources, kBundleSize<T>, symmetry_, last_},
      memory_);
}

/// A spare rank has none.
template <class T>
auto TripletSums<T>::tasks(const Sharing& sharing, int team) const -> std::vector<Task> {
  std::vector<Task> all;
  for (std::size_t i = 0; i < groups_.size() && team < sharing.split.teams; ++i) {
    all.push_back(
        {groups_[i],
         PlaneLayout(box_, shells_, groups_[i], kBundleSize<T>, symmetry_, sharing.split, team),
         sharing.batches[i]});
  }
  return all;
}

template <class T>
double TripletSums<T>::bytes() const {
  constexpr double kTilingBytesPerTerm = 48;
  const Sharing shared = sharing();
  double most = 0;
  Index lines = 0;
  for (const int team : {0, 1, shared.split.teams - 1}) {  // One of these has about the most nz
    for (const Task& task : tasks(shared, team)) {
      const Index terms = count_of(task.group.bins) * count_of(triples_);
      // Tiles are seldom less than half full.
      most = std::max(most, PlaneSummer<T>::bytes(crew_, task.group, task.layout, 2 * terms) +
                                PlaneMaker<T>::bytes(crew_, task.layout, task.batches, last_) +
                                kTilingBytesPerTerm * static_cast<double>(terms));
      lines = std::max(lines, task.lines());
    }
  }
  return most + static_cast<double>(lines * kCacheLine) + shared.dealt_bytes +
         ShellModes::bytes(box_, shells_, shared.split);
}

template <class T>
std::vector<double> TripletSums<T>::sum_group(const Task& task, const Sources<T>& sources,
                                              int registers, Line<T>* room,
                                              const Progress& progress) const {
  const auto& [group, layout, batches] = task;
  const Tiling tiling = tile_group(group, bins_, triples_, registers);
  PlaneMaker<T> maker(crew_, sources, group, layout, batches, room);
  PlaneSummer<T> summer(crew_, group, layout, tiling, sources.fields, room + batches.lines(layout));
  for (int batch = 0; batch < std::min(batches.count, batches.end); ++batch) {
    const std::vector<int> xs = maker.make(batch);
    const Index most = ceil_div(batches.planes_in(batch), layout.split().size);
    for (Index i = 0; i < most; ++i) {
      if (i < count_of(xs)) summer.add_plane(maker, i, xs[i]);
      checkpoint(crew_.comm, progress.step(batch, batches.count), fraction_of(i, most));
    }
  }
  return summer.total();
}

template <class T>
std::vector<std::vector<double>> TripletSums<T>::run(std::span<const Source<T>> sources,
                                                     Buffer<Line<T>>& room,
                                                     const Progress& progress,
                                                     int registers) const {
  const Communicator& comm = crew_.comm;
  const Sharing shared = sharing();
  const DealtSources<T> dealt(comm, shared.split, sources, shells_.kmax());
  const ShellModes shell_modes(crew_, dealt_modes(box_, shells_.kmax(), shared.split, comm.rank()),
                               shells_, last_);
  const std::vector<Task> own = tasks(shared, shared.split.team_of(comm.rank()));
  // The groups take turns in the same memory, since the system is slow to hand out fresh pages.
  double whole = 0;
  for (const Task& task : own) {
    room.make_room(task.lines());
    whole += task.group.work.total();
  }
  std::vector<std::vector<double>> sums(triples_.size(), std::vector<double>(bins_.size()));
  double done = 0;
  for (const Task& task : own) {
    const double before = std::exchange(done, done + task.group.work.total() / whole);
    const std::vector<double> terms = sum_group(task, {shell_modes, dealt.get()}, registers,
                                                room.data(), progress.part(before, done));
    auto term = terms.begin();
    for (std::vector<double>& of_triple : sums) {
      for (const Index bin : task.group.bins) of_triple[bin] = *term++ / task.group.points();
    }
  }
  if (shared.split.is_spare(comm.rank())) keep_in_step(comm, shared, progress);
  for (std::vector<double>& of_triple : sums) comm.reduce(Reduction::sum, of_triple);
  progress.report(1);
  return sums;
}

template class TripletSums<float>;
template class TripletSums<double>;

}  // namespace skypoles::triplets
