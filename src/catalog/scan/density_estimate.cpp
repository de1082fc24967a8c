#include "catalog/scan/density_estimate.hpp"

#include <cmath>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "catalog/part_of_catalog.hpp"
#include "catalog/scan/census.hpp"
#include "catalog/shared_objects.hpp"
#include "core/maths/cosmology.hpp"
#include "core/refuse.hpp"

namespace skypoles {
namespace {

constexpr double kSampledRandoms = 1e6;
constexpr int kPixelBits = 22;  // Along each of the two axes of the finest pixels

/// A pixel of equal area. Dropping two bits gives the pixel of four times the area that holds it.
std::uint64_t pixel_of(const Vec3& position) {
  const auto cell = [](double fraction) {
    return std::min<std::uint64_t>(static_cast<std::uint64_t>(std::ldexp(fraction, kPixelBits)),
                                   (1U << kPixelBits) - 1);
  };
  const std::uint64_t across = cell(cartesian_to_sky(position)[0] / 360);
  const std::uint64_t up = cell(std::max(0.0, (1 + unit(position)[2]) / 2));
  std::uint64_t pixel = 0;
  for (int bit = 0; bit < kPixelBits; ++bit) {
    pixel |= ((across >> bit & 1) | (up >> bit & 1) << 1) << (2 * bit);
  }
  return pixel;
}

struct SkyPoint {
  std::uint64_t pixel;
  double distance;
  double weight;
};

/// Collective. The same randoms on every rank and for any number of ranks, sorted by pixel.
std::vector<SkyPoint> sample_randoms(const Communicator& comm, const Catalog& randoms,
                                     Index objects) {
  std::vector<SkyPoint> points;
  for_each_own_object(
      comm, PartOfCatalog(randoms, 0, fraction_of(kSampledRandoms, objects)),
      [&](const Object& object) {
        points.push_back({pixel_of(object.position), length(object.position), object.weight});
      });
  if (comm.size() > 1) points = comm.gathered(points);
  std::ranges::sort(points, {},
                    [](const SkyPoint& point) { return std::pair(point.pixel, point.distance); });
  return points;
}

/// Σ over pixels of the square of their weight.
double squares_in_pixels(std::span<const SkyPoint> points, int dropped_bits) {
  double squares = 0;
  double weight = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    weight += points[i].weight;
    const bool last = i + 1 == points.size() ||
                      points[i + 1].pixel >> dropped_bits != points[i].pixel >> dropped_bits;
    if (last) squares += square(std::exchange(weight, 0));
  }
  return squares;
}

// Pixels on the footprint's edge bias the area upwards, so the smallest that hold enough pairs
// serve. Pairs in the finest are taken for one place on the sky, used twice.
double area_from_pairs(std::span<const SkyPoint> points, double weight) {
  const double enough = std::min(20000.0, static_cast<double>(points.size())) *
                        square(fraction_of(weight, points.size()));
  const double alone = squares_in_pixels(points, 0);
  for (int level = 1; level <= kPixelBits; ++level) {
    const double pairs = squares_in_pixels(points, 2 * level) - alone;
    if (pairs >= enough) {
      return std::ldexp(2 * kTwoPi, 2 * (level - kPixelBits)) * (square(weight) - alone) / pairs;
    }
  }
  refuse("the randoms are too few to show the survey's area; give sky-area");
}

}  // namespace

DensityEstimate estimate_density(const Communicator& comm, const Catalog& data,
                                 const Catalog& randoms, std::optional<double> square_degrees) {
  const double galaxies = take_census({comm}, data, {}, {}).sums.c;
  const std::vector<SkyPoint> points =
      sample_randoms(comm, randoms, take_census({comm}, randoms, {}, {}).objects);
  const auto [nearest, farthest] = std::ranges::minmax(points, {}, &SkyPoint::distance);
  const Index bins = std::clamp<Index>(count_of(points) / 5000, 2, 100);
  const double width = (farthest.distance - nearest.distance) / static_cast<double>(bins);
  if (!(width > 0)) refuse("{}: all are at one distance, so they show no density", randoms.name());
  std::vector<double> weights(bins);
  for (const SkyPoint& point : points) {
    weights[std::min(static_cast<Index>((point.distance - nearest.distance) / width), bins - 1)] +=
        point.weight;
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  DensityEstimate estimate{
      {}, square_degrees ? *square_degrees * square(kDegree) : area_from_pairs(points, total)};
  for (Index bin = 0; bin < bins; ++bin) {
    const double inner = nearest.distance + static_cast<double>(bin) * width;
    const double volume = estimate.area * (std::pow(inner + width, 3) - std::pow(inner, 3)) / 3;
    estimate.by_distance.points.push_back(
        {inner + width / 2, std::max(0.0, galaxies * weights[bin] / total / volume)});
  }
  return estimate;
}

double alpha_from_density(const Communicator& comm, const Catalog& randoms,
                          std::optional<double> square_degrees) {
  const DensityEstimate own = estimate_density(comm, randoms, randoms, square_degrees);
  std::array<double, 2> sums{};
  for_each_own_object(comm, randoms, [&](const Object& object) {
    sums[0] += object.weight * object.nbar;
    sums[1] += object.weight * own(length(object.position));
  });
  comm.reduce(Reduction::sum, sums);
  return sums[0] / sums[1];
}

}  // namespace skypoles
