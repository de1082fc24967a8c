#include "catalog/occupancy.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace skypoles {
namespace {

constexpr int kSide = 64;
/// So many objects are never all absent by chance.
constexpr double kSureCount = 30;

/// The counts in a block of some cells, at each of its places in the box.
struct BlockCounts {
  Int3 places{kSide, kSide, kSide};
  std::vector<double> counts;

  /// Makes the block `cells` long. One that spans the box has only one place.
  void lengthen(int axis, int cells) {
    const Index step = Index{axis < 2 ? places[2] : 1} * (axis < 1 ? places[1] : 1);
    places[axis] = cells == kSide ? 1 : kSide;
    std::vector<double> sums(counts.size() / kSide * places[axis]);
    for (Index line = 0; line < count_of(counts) / kSide; ++line) {
      const double* from = &counts[line / step * step * kSide + line % step];
      double* to = &sums[line / step * step * places[axis] + line % step];
      double sum = 0;
      for (int i = 0; i < cells; ++i) sum += from[i * step];
      for (int i = 0; i < places[axis]; ++i) {
        to[i * step] = sum;
        sum += from[(i + cells) % kSide * step] - from[i * step];
      }
    }
    counts = std::move(sums);
  }
};

/// Whether the blocks vary as little as they would with a sure count of independent objects. The
/// spread is taken above the median, which a hole leaves as it is.
bool should_all_be_filled(std::vector<double> counts) {
  std::erase(counts, 0);
  const auto quantile = [&](double part) {
    const auto place =
        counts.begin() + static_cast<Index>(part * static_cast<double>(counts.size()));
    std::nth_element(counts.begin(), place, counts.end());
    return *place;
  };
  const double median = quantile(0.5);
  const double spread = std::log(quantile(0.84) / median);
  return median >= kSureCount && square(spread) * kSureCount < 1;
}

}  // namespace

Occupancy::Occupancy(const Vec3& box) : box_(box), counts_(Index{kSide} * kSide * kSide) {}

void Occupancy::add(std::span<const Object> objects) {
  const Vec3 scale{kSide / box_[0], kSide / box_[1], kSide / box_[2]};
  for (const Object& object : objects) {
    int cell = 0;
    for (int axis = 0; axis < 3; ++axis) {
      cell = cell * kSide + static_cast<int>(object.position[axis] * scale[axis]) % kSide;
    }
    counts_[cell] += object.weight == 0 ? 0 : 1;
  }
}

void Occupancy::add(const Occupancy& other) { add_scaled(counts_, 1, other.counts_); }

void Occupancy::share(const Communicator& comm) { comm.reduce(Reduction::sum, counts_); }

std::optional<Extent> Occupancy::find_hole_of(const Int3& cells) const {
  BlockCounts block{.counts = counts_};
  for (const bool spans_box : {true, false}) {
    for (int axis = 0; axis < 3; ++axis) {
      if ((cells[axis] == kSide) == spans_box) block.lengthen(axis, cells[axis]);
    }
  }
  Index place = std::ranges::find(block.counts, 0) - block.counts.begin();
  if (place == count_of(block.counts) || !should_all_be_filled(block.counts)) return std::nullopt;
  Extent hole;
  for (int axis = 2; axis >= 0; place /= block.places[axis--]) {
    hole.low[axis] = box_[axis] * fraction_of(place % block.places[axis], kSide);
    hole.high[axis] = hole.low[axis] + box_[axis] * fraction_of(cells[axis], kSide);
  }
  return hole;
}

/// Whether the objects lie in a few clumps, between which any block may be empty.
bool Occupancy::is_mostly_empty(double objects) const {
  constexpr int kCoarse = 8;
  BlockCounts block{.counts = counts_};
  for (int axis = 0; axis < 3; ++axis) block.lengthen(axis, kSide / kCoarse);
  const double filled = 1 - fraction_of(std::ranges::count(block.counts, 0), block.counts.size());
  return filled < -std::expm1(-objects / std::pow(kCoarse, 3)) / 4;
}

// The files of a simulation hold slabs, columns or compact regions.
std::optional<Extent> Occupancy::find_hole(const Vec3& spacing) const {
  constexpr std::array<Int3, 7> kThinAxes{
      {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 0}, {1, 0, 1}, {0, 1, 1}, {1, 1, 1}}};
  const double objects = std::accumulate(counts_.begin(), counts_.end(), 0.0);
  const double mean_spacing = std::cbrt(box_[0] * box_[1] * box_[2] / objects);
  const double least_part = std::max(0.01, 1.5 * kSureCount / objects);
  for (const double part : {16 * least_part, 4 * least_part, least_part}) {
    if (part > 0.5) continue;
    for (const Int3& is_thin : kThinAxes) {
      const double side = std::pow(part, 1.0 / (is_thin[0] + is_thin[1] + is_thin[2]));
      Int3 cells{kSide, kSide, kSide};
      for (int axis = 0; axis < 3; ++axis) {
        const double gap = 1.5 * std::max(mean_spacing, spacing[axis]) / box_[axis];
        if (is_thin[axis] == 0) continue;
        cells[axis] = static_cast<int>(std::ceil(kSide * std::min(std::max(side, gap), 1.0)));
      }
      if (const auto hole = find_hole_of(cells))
        return is_mostly_empty(objects) ? std::nullopt : hole;
    }
  }
  return std::nullopt;
}

}  // namespace skypoles
