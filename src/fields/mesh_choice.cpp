#include "fields/mesh_choice.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <set>

#include "fft/fftw.hpp"
#include "fields/nodes/node_layout.hpp"

namespace skypoles {

namespace {

constexpr double kNever = std::numeric_limits<double>::infinity();

/// Roughly, and no fewer than a shell that is not empty has.
double modes_in(const Box& box, const Shells& shells, int shell) {
  const double cubes = std::pow(shells.upper(shell), 3) - std::pow(shells.lower(shell), 3);
  return std::max(2.0, cubes * box.volume() / (6 * square(std::numbers::pi)));
}

/// Sizes that put kmax lower and lower in the band, with and without regard to FFTW's speed.
std::set<Int3> sizes_to_try(const Box& box, double kmax) {
  constexpr double kHighestBand = 0.88;
  constexpr int kSteps = 40;
  std::set<Int3> sizes;
  for (int step = 0; step < kSteps; ++step) {
    const double band = kHighestBand * std::pow(0.93, step);
    Int3 any{};
    Int3 quick{};
    for (int axis = 0; axis < 3; ++axis) {
      const double least =
          std::clamp(2 * kmax / box.fundamental(axis) / band, 16.0, kLargestMesh + 1.0);
      quick[axis] = any[axis] = smooth_size(static_cast<int>(std::ceil(least)), 8);
      while (!fftw::is_quick_size(quick[axis])) quick[axis] += 8;
    }
    for (const Int3& size : {any, quick}) {
      if (std::ranges::max(size) <= kLargestMesh) sizes.insert(size);
    }
  }
  return sizes;
}

/// Looks for the quickest mesh of one request, in one precision.
template <class T>
class MeshSearch {
 public:
  MeshSearch(const MeshNeeds& needs, const Census& objects, double accuracy)
      : needs_(needs), objects_(objects), accuracy_(accuracy) {
    for (const Harmonic& harmonic : needs.request.harmonics()) {
      ell_ = harmonic.ell();
      has_odd_orders_ = has_odd_orders_ || ell_ % 2 == 1;
    }
  }

  /// Adds it to the choice, unless that would take longer than `limit`.
  bool add_to(MeshChoice& choice, double limit) {
    least_seconds_ = limit - choice.seconds;
    for (const Int3& size : sizes_to_try(needs_.box, needs_.request.kmax)) {
      try_size({needs_.box, size, FlatKernel::kNarrowest, 1});
    }
    if (!best_) return false;
    choice.meshes.push_back(*best_);
    choice.seconds += least_seconds_;
    return true;
  }

 private:
  static constexpr bool kIsSingle = std::is_same_v<T, float>;
  static constexpr double kRoundingShare = 0.6;

  [[nodiscard]] double seconds_on(const Mesh& mesh) const {
    const NodeLayout layout(mesh, needs_.request, objects_);
    // Crowded cells are summed in double precision, whatever the fields are kept in.
    const double objects = static_cast<double>(objects_.objects) / mesh.filled_cells;
    const bool is_wide = !kIsSingle || crowding_of(objects, objects / 4) > mesh.most_crowding;
    return is_wide ? seconds_in<double>(layout) : seconds_in<float>(layout);
  }

  template <class Cell>
  [[nodiscard]] double seconds_in(const NodeLayout& layout) const {
    const Crew crew{Communicator::without_mpi(1)};
    return layout.assigning_effort<Cell>(crew.comm, objects_).total().core_seconds +
           layout.transform_cost<Cell>(crew).effort.core_seconds;
  }

  /// The square of what the accuracy leaves for a bin, after the errors that every object has.
  [[nodiscard]] double left_over(const FlatKernel& kernel, double cell,
                                 const Sensitivity& bin) const {
    return square(accuracy_) - square(aliasing_error(kernel, cell, bin)) -
           (kIsSingle ? square(kRoundingShare * accuracy_) : 0);
  }

  [[nodiscard]] double most_crowding(const FlatKernel& kernel, double cell) const {
    double error = 0;
    for (const Sensitivity& bin : needs_.bins) {
      error = std::max(error, rounding_error(kernel, cell, bin, ell_));
    }
    return kRoundingShare * accuracy_ / error;
  }

  /// The least distance from which on the harmonics may be taken at the nodes.
  [[nodiscard]] double near_distance(const FlatKernel& kernel, double cell,
                                     std::span<const double> left) const {
    constexpr double kStep = 1.12;
    const double farthest = length(objects_.extent.centre()) + length(objects_.extent.size());
    double near = (kernel.reach() + kernel.width()) * cell;
    for (std::size_t i = 0; i < left.size(); ++i) {
      const NodeError error(kernel, cell, needs_.bins[i]);
      const auto is_small = [&](double distance) {
        return square(error.at(distance, ell_, has_odd_orders_)) <= left[i];
      };
      // The error falls with distance, but may pass through a dip on the way.
      while (!is_small(near) || !is_small(kStep * kStep * near)) {
        near *= kStep;
        if (near > farthest) return kNever;
      }
    }
    return near;
  }

  void consider(const Mesh& mesh) {
    const double seconds = seconds_on(mesh);
    if (seconds >= least_seconds_) return;
    least_seconds_ = seconds;
    best_ = mesh;
  }

  void try_filters(Mesh mesh, const FlatKernel& kernel, std::span<const double> left) {
    const double cell = mesh.longest_cell();
    for (const int reach : {0, 2, 3, 4, 6, 8, 10, 13, 16, 20}) {
      // A harmonic spreads a wave by about ℓ/distance, and a filter is good from a few reaches out.
      const double band = needs_.request.kmax * cell + ell_ / (8.0 * (reach + 2));
      const FlatKernel flat = kernel.flattened(reach, std::min(band, 3.0));
      mesh.kernel = std::make_shared<FlatKernel>(kIsSingle ? flat.rounded() : flat);
      mesh.near = 0;
      if (seconds_on(mesh) >= least_seconds_) return;
      if (ell_ > 0) mesh.near = near_distance(*mesh.kernel, cell, left);
      consider(mesh);
    }
  }

  void try_size(Mesh mesh) {
    const double cell = mesh.longest_cell();
    mesh.filled_cells = needs_.filled_volume / (mesh.cell(0) * mesh.cell(1) * mesh.cell(2));
    mesh.most_crowding = kNever;
    for (; mesh.order <= FlatKernel::kWidest && seconds_on(mesh) < least_seconds_; ++mesh.order) {
      const FlatKernel kernel(mesh.order, needs_.request.kmax * cell);
      std::vector<double> left;
      for (const Sensitivity& bin : needs_.bins) left.push_back(left_over(kernel, cell, bin));
      if (std::ranges::min(left) < square(accuracy_) / 10) continue;
      mesh.most_crowding = most_crowding(kernel, cell);
      if (!kIsSingle || mesh.most_crowding >= 1) try_filters(mesh, kernel, left);
      return;
    }
  }

  const MeshNeeds& needs_;
  const Census& objects_;
  double accuracy_;
  int ell_ = 0;  ///< The highest
  bool has_odd_orders_ = false;
  std::optional<Mesh> best_;
  double least_seconds_ = kNever;
};

template <class T>
std::optional<MeshChoice> choose_in(std::span<const MeshNeeds> needs, const Census& objects,
                                    double accuracy, double limit) {
  MeshChoice choice{.is_single_precision = std::is_same_v<T, float>};
  for (const MeshNeeds& own : needs) {
    if (!MeshSearch<T>(own, objects, accuracy).add_to(choice, limit)) return std::nullopt;
  }
  return choice;
}

}  // namespace

// A survey's neighbouring modes move together, so a sum over one free wavevector scatters
// √padding times as much as the box's count of modes says, and a sum over two padding times.
std::vector<Sensitivity> sensitivities(const Box& box, const Shells& shells, int sides, int reach,
                                       int weight_power, double padding) {
  double modes = 0;
  for (int shell = 0; shell < shells.size(); ++shell) {
    modes = std::max(modes, modes_in(box, shells, shell));
  }
  padding = std::clamp(padding, 1.0, modes);
  if (sides == 1) return {{reach * shells.kmax(), 5 * std::sqrt(padding), std::sqrt(modes / 2)}};
  // A squeezed bin has the longest waves times the sum over a whole shell.
  std::vector<Sensitivity> all{
      {reach * shells.kmax(), 10 * padding, std::sqrt(modes * padding) / 2}};
  // Nothing takes the survey's own shape out of G or H.
  if (weight_power > 1) all.push_back({shells.upper(0), 0, all[0].bias});
  if (sides < 4 || weight_power == 3) return all;
  // Four sides in one shell hold three squares of the sum over it, of √(2 modes k/Δk) errors each.
  // They take F at that shell, and G where the pairs of modes nearly cancel.
  const double thinness = shells.kmax() / (shells.kmax() - shells.lower(shells.size() - 1));
  all.back().bias = std::max(all.back().bias, 6 * std::sqrt(2 * modes * thinness));
  if (weight_power == 1) all[0].scatter += 25 * std::sqrt(padding * thinness);
  return all;
}

std::optional<MeshChoice> choose_meshes(std::span<const MeshNeeds> needs, const Census& objects,
                                        double accuracy, bool allows_single) {
  const auto single =
      allows_single ? choose_in<float>(needs, objects, accuracy, kNever) : std::nullopt;
  const double limit = single.value_or(MeshChoice{.seconds = kNever}).seconds;
  const auto wide = choose_in<double>(needs, objects, accuracy, limit);
  return wide ? wide : single;
}

bool has_any_mesh(const Box& box, double kmax) { return !sizes_to_try(box, kmax).empty(); }

}  // namespace skypoles
