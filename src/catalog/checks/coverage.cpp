#include "catalog/checks/coverage.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

namespace skypoles {
namespace {

/// An object's distance, and then its place on a map of the sky.
using Place = Vec3;

/// A rank's sample of one catalogue.
struct PlacedSample {
  std::vector<Place> places;
  std::vector<double> weights;
  double count = 0;  ///< On all the ranks
};

/// Lambert's map, which keeps areas, centred on the randoms.
class SkyMap {
 public:
  /// Collective.
  SkyMap(const Communicator& comm, const Census& randoms) {
    for (const Census::Sampled& object : randoms.sample) {
      const Vec3 direction = unit(object.position);
      for (int axis = 0; axis < 3; ++axis) centre_[axis] += direction[axis];
    }
    comm.reduce(Reduction::sum, centre_);
    centre_ = length(centre_) > 0 ? unit(centre_) : Vec3{1, 0, 0};
    east_ = unit(cross(std::abs(centre_[2]) < 0.99 ? Vec3{0, 0, 1} : Vec3{1, 0, 0}, centre_));
    north_ = cross(centre_, east_);
  }

  /// Collective.
  [[nodiscard]] PlacedSample place(const Communicator& comm, const Census& census) const {
    PlacedSample sample;
    for (const Census::Sampled& object : census.sample) {
      if (object.weight == 0) continue;
      const Vec3 direction = unit(object.position);
      const double stretch = std::sqrt(2 / std::max(1 + dot(direction, centre_), 1e-12));
      sample.places.push_back({length(object.position), stretch * dot(direction, east_),
                               stretch * dot(direction, north_)});
      sample.weights.push_back(std::abs(object.weight));
    }
    sample.count = static_cast<double>(comm.reduced(Reduction::sum, count_of(sample.places)));
    return sample;
  }

 private:
  Vec3 centre_{};
  Vec3 east_{};
  Vec3 north_{};
};

/// The share of the data's weight, and of the randoms', in each cell of a grid of places.
class CoverageGrid {
 public:
  /// Collective.
  CoverageGrid(const Communicator& comm, std::span<const PlacedSample, 2> samples,
               const Extent& extent, const Int3& size)
      : size_(size) {
    for (int which = 0; which < 2; ++which) {
      std::vector<double>& shares = shares_[which];
      shares.resize(Index{size[0]} * size[1] * size[2]);
      for (std::size_t i = 0; i < samples[which].places.size(); ++i) {
        shares[cell_of(samples[which].places[i], extent)] += samples[which].weights[i];
      }
      comm.reduce(Reduction::sum, shares);
      const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
      for (double& share : shares) share /= total;
    }
  }

  /// The largest gap between the two cumulative distributions along an axis.
  [[nodiscard]] double largest_gap(int axis) const {
    std::vector<double> gaps(size_[axis]);
    for (Index cell = 0; cell < count_of(shares_[0]); ++cell) {
      gaps[cell / stride(axis) % size_[axis]] += shares_[0][cell] - shares_[1][cell];
    }
    std::partial_sum(gaps.begin(), gaps.end(), gaps.begin());
    return std::max(std::ranges::max(gaps), -std::ranges::min(gaps));
  }

  /// As if the randoms filled them evenly.
  [[nodiscard]] double filled_cells() const {
    return 1 / std::inner_product(shares_[1].begin(), shares_[1].end(), shares_[1].begin(), 0.0);
  }

  /// How many independent objects would make the two differ as much as they do, in the cells that
  /// both reach. Clustering makes that fewer than there are.
  [[nodiscard]] double independent_objects() const {
    double scatter = 0;
    double cells = 0;
    for (Index cell = 0; cell < count_of(shares_[0]); ++cell) {
      const double data = shares_[0][cell];
      const double randoms = shares_[1][cell];
      if (data == 0 || randoms == 0) continue;
      scatter += square(data - randoms) / randoms;
      ++cells;
    }
    return scatter > 0 ? cells / scatter : Extent::kFar;
  }

  /// The other catalogue's share in the largest patch of adjacent cells that this one leaves empty,
  /// of cells in which that share is `least` or more.
  [[nodiscard]] double largest_hole(int which, double least) const {
    std::vector<double> unmatched = shares_[1 - which];
    for (Index cell = 0; cell < count_of(unmatched); ++cell) {
      if (shares_[which][cell] > 0 || unmatched[cell] < least) unmatched[cell] = 0;
    }
    double largest = 0;
    for (Index cell = 0; cell < count_of(unmatched); ++cell) {
      if (unmatched[cell] > 0) largest = std::max(largest, take_patch(cell, unmatched));
    }
    return largest;
  }

 private:
  [[nodiscard]] Index stride(int axis) const {
    return Index{axis < 2 ? size_[2] : 1} * (axis < 1 ? size_[1] : 1);
  }

  [[nodiscard]] Index cell_of(const Place& place, const Extent& extent) const {
    Index cell = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const double along = (place[axis] - extent.low[axis]) / (extent.size()[axis] + 1e-9);
      cell +=
          stride(axis) * std::min<Index>(static_cast<Index>(along * size_[axis]), size_[axis] - 1);
    }
    return cell;
  }

  /// Sets to zero the values that are joined to a cell, and returns their sum.
  double take_patch(Index start, std::vector<double>& values) const {
    double sum = 0;
    for (std::vector<Index> pending{start}; !pending.empty();) {
      const Index cell = pending.back();
      pending.pop_back();
      if (values[cell] == 0) continue;
      sum += std::exchange(values[cell], 0);
      for (int axis = 0; axis < 3; ++axis) {
        const Index along = cell / stride(axis) % size_[axis];
        if (along > 0) pending.push_back(cell - stride(axis));
        if (along + 1 < size_[axis]) pending.push_back(cell + stride(axis));
      }
    }
    return sum;
  }

  Int3 size_;
  std::array<std::vector<double>, 2> shares_;
};

/// How the catalogues differ over a grid, in words, or nothing. `count` is the smaller sample's,
/// and `independent` what it is worth.
std::string mismatch_on(const CoverageGrid& grid, double count, double independent) {
  // Clustering alone moves a tenth of a small survey's galaxies, but leaves only small holes.
  const double gap = std::max({grid.largest_gap(0), grid.largest_gap(1), grid.largest_gap(2)});
  if (gap > 0.12 + 2.5 / std::sqrt(count)) {
    return fmt::format("their cumulative distributions differ by {:.0f}%", 100 * gap);
  }
  constexpr std::array kRoles{"data", "randoms"};
  for (int which = 0; which < 2; ++which) {
    const double hole = grid.largest_hole(which, 1.5 / independent);
    if (!(hole > std::max(0.025, 50 / independent))) continue;
    return fmt::format("there are no {} where {:.0f}% of the {} are", kRoles[which], 100 * hole,
                       kRoles[1 - which]);
  }
  return {};
}

/// Collective. Square cells, as fine as they can be while few are empty by chance.
Int3 sky_grid_size(const Communicator& comm, std::span<const PlacedSample, 2> samples,
                   const Extent& extent, double count) {
  constexpr double kObjectsInCell = 6;
  constexpr int kTrial = 8;
  constexpr double kMost = 128;
  const double filled = CoverageGrid(comm, samples, extent, {1, kTrial, kTrial}).filled_cells();
  const double cells = count / kObjectsInCell * square(kTrial) / filled;
  const double aspect = (extent.size()[1] + 1e-9) / (extent.size()[2] + 1e-9);
  const auto side = [&](double x) {
    return static_cast<int>(std::clamp(std::sqrt(x), 1.0 * kTrial, kMost));
  };
  return comm.root_value(Int3{1, side(cells * aspect), side(cells / aspect)});
}

}  // namespace

std::vector<std::string> doubts_about_coverage(const Communicator& comm, const Census& data,
                                               const Census& randoms) {
  constexpr int kDistanceBins = 64;
  const SkyMap map(comm, randoms);
  const std::array samples{map.place(comm, data), map.place(comm, randoms)};
  const double count = std::min(samples[0].count, samples[1].count);
  if (count == 0) return {};
  Extent extent;
  for (const PlacedSample& sample : samples) {
    for (const Place& place : sample.places) extent.include(place);
  }
  comm.reduce(Reduction::min, extent.low);
  comm.reduce(Reduction::max, extent.high);
  const CoverageGrid finest(comm, samples, extent, sky_grid_size(comm, samples, extent, count));
  // Two samples of `count` would differ as one of half as many does.
  const double independent = std::min(count, 2 * finest.independent_objects());
  std::vector<std::string> doubts;
  for (const auto& [where, size] :
       {std::pair("in distance", Int3{kDistanceBins, 1, 1}),
        {"on the sky", sky_grid_size(comm, samples, extent, independent)}}) {
    const std::string mismatch =
        mismatch_on(CoverageGrid(comm, samples, extent, size), count, independent);
    if (mismatch.empty()) continue;
    doubts.push_back(
        fmt::format("the data and randoms do not cover the same volume: {} {}", where, mismatch));
  }
  return doubts;
}

}  // namespace skypoles
