#include "sums/triplets/triplet_sums.hpp"

#include <algorithm>
#include <utility>

namespace skypoles::triplets {
namespace {

/// Each batch visits all of a rank's modes, but a larger one has more fresh pages to wait for.
double largest_batch_bytes(const Box& box, double kmax, int ranks) {
  return std::clamp(100 * ModeSet::estimate_size(box, kmax, ranks), 1.5e8, ranks == 1 ? 1e9 : 6e8);
}

}  // namespace

template <class T>
TripletSums<T>::TripletSums(const Team& team, const Box& box, const Shells& shells,
                            std::span<const Int3> bins, std::vector<Form> forms, double memory,
                            LastShell last)
    : team_(team),
      box_(box),
      shells_(shells),
      bins_(bins),
      forms_(std::move(forms)),
      last_(last),
      batch_bytes_(std::min(largest_batch_bytes(box, shells.kmax(), team.comm.size()), memory / 2)),
      groups_(group_bins(box, shells, bins, forms_, kBundleSize<T>)) {}

/// The fewest batches that fit, but not so many that a rank has no plane in a batch.
template <class T>
Batches TripletSums<T>::choose_batches(const Group& group, const PlaneLayout& layout,
                                       Symmetry symmetry) const {
  const int ranks = team_.comm.size();
  Batches chosen{group.grid[0], points_needed(group.grid[0], symmetry)};
  for (int count = 2; count * ranks <= chosen.all; ++count) {
    if (static_cast<double>(chosen.lines(layout, ranks) * kCacheLine) <= batch_bytes_) break;
    if (chosen.all % count == 0) chosen.count = count;
  }
  return chosen;
}

/// The groups take turns in the same memory, since the system is slow to hand out fresh pages.
template <class T>
Index TripletSums<T>::most_lines(Symmetry symmetry) const {
  Index most = 0;
  for (const Group& group : groups_) {
    const PlaneLayout layout = layout_of(group);
    most = std::max(most, choose_batches(group, layout, symmetry).lines(layout, team_.comm.size()));
  }
  return most;
}

template <class T>
double TripletSums<T>::bytes() const {
  constexpr double kTilingBytesPerTerm = 48;
  double most = 0;
  for (const Group& group : groups_) {
    const Index terms = count_of(group.bins) * count_of(forms_);
    // Tiles are seldom less than half full.
    most = std::max(most, PlaneSummer<T>::bytes(team_, group, layout_of(group), 2 * terms) +
                              kTilingBytesPerTerm * static_cast<double>(terms));
  }
  const Index lines = std::max(most_lines(Symmetry::none), most_lines(Symmetry::mirror));
  return most + static_cast<double>(lines * kCacheLine) +
         ShellModes::bytes(box_, shells_, team_.comm.size());
}

template <class T>
Effort TripletSums<T>::effort(Symmetry symmetry) const {
  constexpr double kSecondsPerCost = 0.8e-11 * sizeof(T);
  const int ranks = team_.comm.size();
  Effort total;
  for (const Group& group : groups_) {
    const Index lines = layout_of(group).total_lines() * points_needed(group.grid[0], symmetry);
    total += {kSecondsPerCost * group.cost * (symmetry == Symmetry::mirror ? 0.5 : 1),
              static_cast<double>(lines * kCacheLine) * fraction_of(ranks - 1, ranks)};
  }
  return total;
}

template <class T>
std::vector<double> TripletSums<T>::sum_group(const Group& group, const Sources<T>& sources,
                                              const Tiling& tiling, Symmetry symmetry,
                                              Line<T>* room, const Progress& progress) const {
  const PlaneLayout layout = layout_of(group);
  const Batches batches = choose_batches(group, layout, symmetry);
  PlaneMaker<T> maker(team_, sources, group, layout, batches, room);
  PlaneSummer<T> summer(team_, group, layout, tiling, symmetry);
  for (int batch = 0; batch < std::min(batches.count, batches.end); ++batch) {
    const std::vector<int> xs = maker.make(batch);
    for (Index i = 0; i < count_of(xs); ++i) {
      summer.add_plane(maker, i, xs[i]);
      progress.step(batch, batches.count).report(fraction_of(i, xs.size()));
    }
  }
  return summer.total();
}

template <class T>
std::vector<std::vector<double>> TripletSums<T>::run(std::span<const Source<T>> sources,
                                                     Buffer<Line<T>>& room, Symmetry symmetry,
                                                     const Progress& progress,
                                                     int registers) const {
  const ShellModes shell_modes(team_, box_, shells_, last_);
  room.make_room(most_lines(symmetry));
  std::vector<std::vector<double>> sums(forms_.size(), std::vector<double>(bins_.size()));
  double whole = 0;
  for (const Group& group : groups_) whole += group.cost;
  double done = 0;
  for (const Group& group : groups_) {
    const Tiling tiling = tile_group(group, bins_, forms_, registers);
    const std::vector<double> terms =
        sum_group(group, {shell_modes, sources}, tiling, symmetry, room.data(),
                  progress.part(done / whole, (done + group.cost) / whole));
    done += group.cost;
    auto term = terms.begin();
    for (std::vector<double>& of_form : sums) {
      for (const Index bin : group.bins) of_form[bin] = *term++ / group.points();
    }
  }
  progress.report(1);
  return sums;
}

template class TripletSums<float>;
template class TripletSums<double>;

}  // namespace skypoles::triplets
