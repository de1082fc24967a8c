#include "catalog/scan/occupancy.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace skypoles {
namespace {

constexpr int kCellsAlong = 64;
/// A block is a hole if its chance of being empty is e to minus this, or less.
constexpr double kSureExponent = 50;

/// The counts in a block of some cells, at each of its places in the box.
class BlockCounts {
 public:
  BlockCounts(std::span<const double> in_cells, const Int3& cells) : cells_(cells) {
    // The axes that it spans go first, since they leave the least to do.
    for (const bool spans_box : {true, false}) {
      for (int axis = 0; axis < 3; ++axis) {
        if ((cells[axis] == kCellsAlong) != spans_box) continue;
        in_cells = counts_ = summed_along(axis, in_cells);
      }
    }
  }

  [[nodiscard]] std::optional<Extent> find_empty(const Vec3& box) const {
    Index place = std::ranges::find(counts_, 0) - counts_.begin();
    if (place == count_of(counts_)) return std::nullopt;
    Extent hole;
    for (int axis = 2; axis >= 0; place /= places_[axis--]) {
      hole.low[axis] = box[axis] * fraction_of(place % places_[axis], kCellsAlong);
      hole.high[axis] = hole.low[axis] + box[axis] * fraction_of(cells_[axis], kCellsAlong);
    }
    return hole;
  }

  [[nodiscard]] double filled_part() const {
    return 1 - fraction_of(std::ranges::count(counts_, 0), counts_.size());
  }

  /// Minus the logarithm of the chance of no object, for a negative binomial like these counts. Its
  /// width is taken above the median, which a hole leaves as it is.
  [[nodiscard]] double exponent_of_emptiness() const {
    std::vector<double> filled = counts_;
    std::erase(filled, 0);
    const auto quantile = [&](double part) {
      const auto at =
          filled.begin() + static_cast<Index>(part * static_cast<double>(filled.size()));
      std::nth_element(filled.begin(), at, filled.end());
      return *at;
    };
    const double median = quantile(0.5);
    const double variance = std::max(square(std::log(quantile(0.84) / median)), 1 / median);
    return std::log1p(median * variance) / variance;
  }

 private:
  std::vector<double> summed_along(int axis, std::span<const double> counts) {
    const Index step = Index{axis < 2 ? places_[2] : 1} * (axis < 1 ? places_[1] : 1);
    const int cells = cells_[axis];
    const int places = places_[axis] = cells == kCellsAlong ? 1 : kCellsAlong;
    std::vector<double> sums(counts.size() / kCellsAlong * places);
    for (Index outer = 0; outer < count_of(counts) / kCellsAlong / step; ++outer) {
      const auto from = [&](int i) {
        return &counts[(outer * kCellsAlong + i % kCellsAlong) * step];
      };
      double* to = &sums[outer * places * step];
      for (int i = 0; i < cells; ++i) std::transform(to, to + step, from(i), to, std::plus());
      for (int i = 0; i + 1 < places; ++i, to += step) {
        for (Index j = 0; j < step; ++j) to[step + j] = to[j] + from(i + cells)[j] - from(i)[j];
      }
    }
    return sums;
  }

  Int3 cells_;
  Int3 places_{kCellsAlong, kCellsAlong,
               kCellsAlong};  ///< Only one along an axis that the block spans
  std::vector<double> counts_;
};

/// A block with this part of the volume, whose thin sides are alike, but at least `least` of the
/// box's.
Int3 block_of(double part, const Int3& is_thin, const Vec3& least) {
  const double side = std::pow(part, 1.0 / (is_thin[0] + is_thin[1] + is_thin[2]));
  Int3 cells{};
  for (int axis = 0; axis < 3; ++axis) {
    const double own = is_thin[axis] == 0 ? 1 : std::min(std::max(side, least[axis]), 1.0);
    cells[axis] = static_cast<int>(std::ceil(kCellsAlong * own));
  }
  return cells;
}

}  // namespace

Occupancy::Occupancy(const Vec3& box)
    : box_(box), counts_(Index{kCellsAlong} * kCellsAlong * kCellsAlong) {}

void Occupancy::add(std::span<const Object> objects) {
  const Vec3 scale{kCellsAlong / box_[0], kCellsAlong / box_[1], kCellsAlong / box_[2]};
  for (const Object& object : objects) {
    int cell = 0;
    for (int axis = 0; axis < 3; ++axis) {
      cell =
          cell * kCellsAlong + static_cast<int>(object.position[axis] * scale[axis]) % kCellsAlong;
    }
    counts_[cell] += object.weight == 0 ? 0 : 1;
  }
}

void Occupancy::add(const Occupancy& other) { add_scaled(counts_, 1, other.counts_); }

void Occupancy::share(const Communicator& comm) { comm.reduce(Reduction::sum, counts_); }

/// Whether the objects lie in a few clumps, between which any block may be empty.
bool Occupancy::is_mostly_empty(double objects) const {
  constexpr int kCells = 8;
  const double expected = objects * std::pow(fraction_of(kCells, kCellsAlong), 3);
  return BlockCounts(counts_, {kCells, kCells, kCells}).filled_part() < -std::expm1(-expected) / 4;
}

// The files of a simulation hold slabs, columns or compact regions.
std::optional<Extent> Occupancy::find_hole(const Vec3& spacing) const {
  constexpr std::array<Int3, 7> kThinAxes{
      {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 0}, {1, 0, 1}, {0, 1, 1}, {1, 1, 1}}};
  const double objects = std::accumulate(counts_.begin(), counts_.end(), 0.0);
  const double mean_spacing = std::cbrt(box_[0] * box_[1] * box_[2] / objects);
  Vec3 least{};
  for (int axis = 0; axis < 3; ++axis) {
    least[axis] = 1.5 * std::max(mean_spacing, spacing[axis]) / box_[axis];
  }
  for (const Int3& is_thin : kThinAxes) {
    for (double part = std::max(0.01, 1.5 * kSureExponent / objects); part < 0.5; part *= 1.6) {
      const BlockCounts block(counts_, block_of(part, is_thin, least));
      const std::optional<Extent> hole = block.find_empty(box_);
      if (!hole) break;
      if (block.exponent_of_emptiness() > kSureExponent && !is_mostly_empty(objects)) return hole;
    }
  }
  return std::nullopt;
}

}  // namespace skypoles
