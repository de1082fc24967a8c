#include "catalog/plausibility.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

namespace skypoles {
namespace {

/// An object's distance, and then the components of its direction.
using Features = std::array<double, 4>;

Features features_of(const Vec3& position) {
  const Vec3 direction = unit(position);
  return {length(position), direction[0], direction[1], direction[2]};
}

constexpr Index kFeatureBins = 64;

/// Collective. The sample's weight by [feature][bin].
std::vector<double> histograms(const Communicator& comm, const Census& census, const Features& low,
                               const Features& high) {
  std::vector<double> sums(low.size() * kFeatureBins);
  for (const Census::Sampled& object : census.sample) {
    const Features features = features_of(object.position);
    for (Index i = 0; i < count_of(features); ++i) {
      const double place = (features[i] - low[i]) / (high[i] - low[i] + 1e-9) * kFeatureBins;
      sums[i * kFeatureBins + std::min(static_cast<Index>(place), kFeatureBins - 1)] +=
          object.weight;
    }
  }
  comm.reduce(Reduction::sum, sums);
  return sums;
}

/// The largest gap between two cumulative distributions.
double largest_gap(std::span<const double> a, std::span<const double> b) {
  const double total_a = std::accumulate(a.begin(), a.end(), 0.0);
  const double total_b = std::accumulate(b.begin(), b.end(), 0.0);
  double gap = 0;
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    largest = std::max(largest, std::abs(gap += a[i] / total_a - b[i] / total_b));
  }
  return largest;
}

std::vector<std::string> doubts_about_sky(const Extent& given, const std::string& name) {
  std::vector<std::string> doubts;
  const double widest_ra = std::max(-given.low[0], given.high[0]);
  const double widest_dec = std::max(-given.low[1], given.high[1]);
  if (widest_ra <= kTwoPi + 1e-6 && widest_dec <= kTwoPi / 4 + 1e-6) {
    doubts.push_back(
        fmt::format("{}: RA is within {:.3g} and Dec within {:.3g} of 0; if they are radians, "
                    "write degrees() around them",
                    name, widest_ra, widest_dec));
  }
  if (given.high[2] > 100) {
    doubts.push_back(
        fmt::format("{}: redshifts reach {:.0f}; if they are cz in km/s, divide them by 299792.458",
                    name, given.high[2]));
  }
  return doubts;
}

}  // namespace

std::vector<std::string> doubts_about_units(const Census& census, const std::string& name,
                                            std::optional<Vec3> box) {
  constexpr double kObservableUniverse = 2e4;
  const Extent& given = census.given.extent;
  if (given.low[0] > given.high[0]) return {};
  if (census.given.is_sky) return doubts_about_sky(given, name);
  const double span = std::ranges::max(given.size());
  const double side = box ? std::ranges::max(*box) : kObservableUniverse;
  if (span > (box ? 1.8 : 1) * side) {
    return {fmt::format(
        "{}: positions span {:.4g}, more than {}; if they are in kpc/h, divide them by 1000", name,
        span, box ? fmt::format("the box of {:g} Mpc/h", side) : "the observable universe")};
  }
  if (!box || census.objects < 100 || span > 0.8 * side) return {};
  return {fmt::format(
      "{}: positions span only {:.4g} of the box's {:g} Mpc/h; check the box and the units", name,
      span, side)};
}

std::vector<std::string> doubts_about_coverage(const Communicator& comm, const Census& data,
                                               const Census& randoms) {
  Features low;
  Features high;
  low.fill(Extent::kFar);
  high.fill(-Extent::kFar);
  for (const Census* census : {&data, &randoms}) {
    for (const Census::Sampled& object : census->sample) {
      const Features features = features_of(object.position);
      std::ranges::transform(low, features, low.begin(), std::ranges::min);
      std::ranges::transform(high, features, high.begin(), std::ranges::max);
    }
  }
  comm.reduce(Reduction::min, low);
  comm.reduce(Reduction::max, high);
  const std::vector<double> of_data = histograms(comm, data, low, high);
  const std::vector<double> of_randoms = histograms(comm, randoms, low, high);
  const auto gap = [&](Index feature) {
    return largest_gap(std::span(of_data).subspan(feature * kFeatureBins, kFeatureBins),
                       std::span(of_randoms).subspan(feature * kFeatureBins, kFeatureBins));
  };
  // Clustering alone moves a tenth of a small survey's galaxies.
  const double allowed =
      0.12 + 2.5 / std::sqrt(static_cast<double>(std::min(data.objects, randoms.objects)));
  std::vector<std::string> doubts;
  for (const auto& [where, found] :
       {std::pair("in distance", gap(0)), {"on the sky", std::max({gap(1), gap(2), gap(3)})}}) {
    if (!(found > allowed)) continue;
    doubts.push_back(
        fmt::format("the data and randoms do not cover the same volume: {} their cumulative "
                    "distributions differ by {:.0f}%",
                    where, 100 * found));
  }
  return doubts;
}

}  // namespace skypoles
