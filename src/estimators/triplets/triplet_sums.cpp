#include "estimators/triplets/triplet_sums.hpp"

#include <algorithm>
#include <utility>

namespace skypoles::triplets {
namespace {

/// Each batch visits every mode, which stops mattering at about this size.
constexpr double kLargestBatchBytes = 512e6;

}  // namespace

template <class T>
TripletSums<T>::TripletSums(const Team& team, const Box& box, const Shells& shells,
                            std::span<const Int3> bins, std::vector<Form> forms, double memory)
    : team_(team),
      box_(box),
      shells_(shells),
      bins_(bins),
      forms_(std::move(forms)),
      batch_bytes_(std::min(kLargestBatchBytes, memory / 2)),
      groups_(group_bins(box, shells, bins, forms_)) {}

template <class T>
double TripletSums<T>::plane_bytes(const PlaneLayout& layout, Index planes) const {
  const int ranks = team_.comm.size();
  const Index incoming = ranks == 1 ? 0 : ceil_div(planes, ranks) * layout.total_lines();
  return static_cast<double>((planes * layout.most_lines() + incoming) * kTileWidth) *
         sizeof(std::complex<T>);
}

/// The fewest batches that fit, but not so many that a rank has no plane in a batch.
template <class T>
int TripletSums<T>::choose_batches(const Group& group, const PlaneLayout& layout) const {
  const int planes = group.grid[0];
  int chosen = 1;
  for (int batches = 2; batches * team_.comm.size() <= planes; ++batches) {
    if (plane_bytes(layout, planes / chosen) <= batch_bytes_) break;
    if (planes % batches == 0) chosen = batches;
  }
  return chosen;
}

template <class T>
double TripletSums<T>::bytes() const {
  constexpr double kTilingBytesPerTerm = 48;
  double most = 0;
  for (const Group& group : groups_) {
    const PlaneLayout layout(box_, shells_, group, team_.comm.size());
    const Index terms = count_of(group.bins) * count_of(forms_);
    // Tiles are seldom less than half full.
    most = std::max(most, plane_bytes(layout, group.grid[0] / choose_batches(group, layout)) +
                              PlaneSummer<T>::bytes(team_, group, layout, 2 * terms) +
                              kTilingBytesPerTerm * static_cast<double>(terms));
  }
  return most + sizeof(ShellModes::Entry) *
                    ModeSet::estimate_size(box_, shells_.kmax(), team_.comm.size());
}

template <class T>
Effort TripletSums<T>::effort(Symmetry symmetry) const {
  constexpr double kSecondsPerCost = 0.9e-11 * sizeof(T);
  const int ranks = team_.comm.size();
  Effort total;
  for (const Group& group : groups_) {
    const Index lines = PlaneLayout(box_, shells_, group, ranks).total_lines() *
                        points_needed(group.grid[0], symmetry);
    total += {kSecondsPerCost * group.cost * (symmetry == Symmetry::mirror ? 0.5 : 1),
              static_cast<double>(lines * kTileWidth) * sizeof(std::complex<T>) *
                  fraction_of(ranks - 1, ranks)};
  }
  return total;
}

template <class T>
std::vector<double> TripletSums<T>::sum_group(const Group& group, const Sources<T>& sources,
                                              const Tiling& tiling, Symmetry symmetry,
                                              const Progress& progress) const {
  const PlaneLayout layout(box_, shells_, group, team_.comm.size());
  const int batches = choose_batches(group, layout);
  const int planes = points_needed(group.grid[0], symmetry);
  PlaneMaker<T> maker(team_, sources, group, layout, batches);
  PlaneSummer<T> summer(team_, group, layout, tiling, symmetry);
  for (int batch = 0; batch < std::min(batches, planes); ++batch) {
    const std::vector<int> xs = maker.make(batch, planes);
    for (Index i = 0; i < count_of(xs); ++i) {
      summer.add_plane(maker, i, xs[i]);
      progress.step(batch, batches).report(fraction_of(i, xs.size()));
    }
  }
  return summer.total();
}

template <class T>
std::vector<std::vector<double>> TripletSums<T>::run(const ModeSet& modes,
                                                     std::span<const Field<T>* const> sources,
                                                     Symmetry symmetry,
                                                     const Progress& progress) const {
  const ShellModes shell_modes(team_, modes, shells_);
  std::vector<std::vector<double>> sums(forms_.size(), std::vector<double>(bins_.size()));
  double whole = 0;
  for (const Group& group : groups_) whole += group.cost;
  double done = 0;
  for (const Group& group : groups_) {
    const Tiling tiling = tile_group(group, bins_, forms_);
    const std::vector<double> slots =
        sum_group(group, {shell_modes, sources}, tiling, symmetry,
                  progress.part(done / whole, (done + group.cost) / whole));
    done += group.cost;
    auto slot = tiling.slots.begin();
    for (std::vector<double>& of_form : sums) {
      for (const Index bin : group.bins) of_form[bin] = slots[*slot++] / group.points();
    }
  }
  progress.report(1);
  return sums;
}

template class TripletSums<float>;
template class TripletSums<double>;

}  // namespace skypoles::triplets
