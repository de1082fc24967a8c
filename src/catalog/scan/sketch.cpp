#include "catalog/scan/sketch.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <tuple>

namespace skypoles {

namespace {

/// Without its last digits, which may differ between processors.
Digest leading_bits(double x) { return std::bit_cast<Digest>(x) >> 24; }

}  // namespace

bool Sketch::picks(const Vec3& position) const {
  const Digest hash = leading_bits(position[0]) * 0x9E3779B97F4A7C15 +
                      leading_bits(position[1]) * 0xBF58476D1CE4E5B9 +
                      leading_bits(position[2]) * 0x94D049BB133111EB;
  return hash <= std::numeric_limits<Digest>::max() >> halvings_;
}

void Sketch::thin(int halvings) {
  halvings_ = halvings;
  std::erase_if(points_, [&](const Point& point) { return !picks(point.position); });
}

void Sketch::add(std::span<const Object> objects) {
  for (const Object& object : objects) {
    if (!picks(object.position)) continue;
    points_.push_back({object.position, object.weight * object.fkp_weight});
    while (count_of(points_) > kMost && halvings_ < kMostHalvings) thin(halvings_ + 1);
  }
}

void Sketch::add(const Sketch& other) {
  points_.insert(points_.end(), other.points_.begin(), other.points_.end());
  thin(std::max(halvings_, other.halvings_));
}

void Sketch::share(const Communicator& comm) {
  thin(static_cast<int>(comm.reduced<Index>(Reduction::max, halvings_)));
  const auto total = [&] { return comm.reduced(Reduction::sum, count_of(points_)); };
  while (total() > kMost && halvings_ < kMostHalvings) thin(halvings_ + 1);
  points_ = comm.gathered(points_);
  std::ranges::sort(points_, {},
                    [](const Point& point) { return std::tie(point.position, point.weight); });
  // Repeats would pass for a survey of no volume.
  const auto repeats =
      std::unique(points_.begin(), points_.end(),
                  [](const Point& a, const Point& b) { return a.position == b.position; });
  repeated_part_ = fraction_of(points_.end() - repeats, points_.size());
  points_.erase(repeats, points_.end());
}

double Sketch::part_within(double distance) const {
  return fraction_of(
      std::ranges::count_if(points_,
                            [&](const Point& point) { return length(point.position) < distance; }),
      points_.size());
}

// The cells shrink until a point has about one neighbour in its own.
double Sketch::filled_volume(const Extent& extent) const {
  constexpr Index kMostCells = 1024;
  const double longest = std::ranges::max(extent.size());
  double volume = std::pow(longest, 3);
  for (Index cells = 2; cells <= kMostCells && longest > 0; cells += cells / 2) {
    const double side = longest / static_cast<double>(cells);
    std::vector<std::pair<Index, double>> by_cell;
    for (const auto& [position, weight] : points_) {
      Index cell = 0;
      for (int axis = 0; axis < 3; ++axis) {
        cell = cell * (cells + 1) + static_cast<Index>((position[axis] - extent.low[axis]) / side);
      }
      by_cell.emplace_back(cell, std::abs(weight));
    }
    std::ranges::sort(by_cell);
    double sum = 0;
    double pairs = 0;
    double before = 0;  // In the same cell
    for (std::size_t i = 0; i < by_cell.size(); ++i) {
      before =
          i > 0 && by_cell[i].first == by_cell[i - 1].first ? before + by_cell[i - 1].second : 0;
      pairs += 2 * before * by_cell[i].second;
      sum += by_cell[i].second;
    }
    if (!(pairs * static_cast<double>(points_.size()) > square(sum) / 2)) break;
    volume = std::pow(side, 3) * square(sum) / pairs;
  }
  return volume;
}

}  // namespace skypoles
