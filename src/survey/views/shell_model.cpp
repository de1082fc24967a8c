#include "survey/views/shell_model.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "catalog/part_of_catalog.hpp"
#include "catalog/shared_objects.hpp"
#include "parallel/lookout.hpp"

namespace skypoles {

namespace {

using Sample = ShellModel::Sample;

double chord_between(const Vec3& a, const Vec3& b) { return length(plus(a, b, -1)); }

double longest_chord(const ShellModel& centres, const ShellModel& around) {
  double longest = 0.01;
  for (const Sample& a : centres.samples[0]) {
    for (const Sample& b : around.samples[0]) {
      longest = std::max(longest, chord_between(a.direction, b.direction));
    }
  }
  return std::min(1.05 * longest, 2.0);
}

/// h about one point.
std::vector<double> rings_about(const Vec3& centre, std::span<const Sample> samples, double step) {
  std::vector<double> rings(kRings);
  std::array<double, ShellModel::kSlices> weights{};
  for (const auto& [direction, weight, slice] : samples) {
    const double place = std::min(chord_between(centre, direction) / step, kChords - 1.000001);
    const auto below = static_cast<Index>(place);
    double* pair = &rings[static_cast<Index>(slice) * kChords + below];
    pair[0] += weight * (static_cast<double>(below + 1) - place);
    pair[1] += weight * (place - static_cast<double>(below));
    weights[static_cast<Index>(slice)] += weight;
  }
  for (Index ring = 0; ring < kRings; ++ring) {
    // The solid angle of each chord's hat, where dΩ = 2π c dc.
    const auto chord = static_cast<double>(ring % kChords);
    const double hat = chord == kChords - 1 ? chord / 2 - 1.0 / 6 : std::max(chord, 1.0 / 6);
    if (rings[ring] != 0) rings[ring] /= weights[ring / kChords] * kTwoPi * square(step) * hat;
  }
  return rings;
}

}  // namespace

ShellModel::ShellModel(const Communicator& comm, const Scanned& randoms, double shell_width,
                       AlphaRule alpha)
    : first(static_cast<Index>(randoms.census.nearest / shell_width)), width(shell_width) {
  const auto objects = static_cast<double>(randoms.census.objects);
  const double few = std::min(4000 / objects, 0.2);
  const double many = std::min(50000 / objects, 0.4);
  const Extent& extent = randoms.census.extent;
  const auto count =
      static_cast<Index>((length(extent.centre()) + length(extent.size())) / width) - first + 1;
  std::vector<double> sums(3 * count);
  for_each_own_object(comm, randoms.catalog, [&](const Object& object) {
    const Index shell =
        std::max<Index>(static_cast<Index>(length(object.position) / width) - first, 0);
    const double w = object.weight * object.fkp_weight;
    sums[3 * shell] += w;
    sums[3 * shell + 1] += alpha == AlphaRule::total ? w : object.weight;
    sums[3 * shell + 2] += w * w;
    const double part = std::floor((lot_of(object) - few) / many) + 1;
    if (part > 2) return;
    samples[static_cast<Index>(part)].push_back(
        {unit(object.position), w, static_cast<double>(shell)});
  });
  comm.reduce(Reduction::sum, sums);
  double below = 0;
  for (Index shell = 0; shell < count; ++shell) {
    const double weight = sums[3 * shell];
    const auto slice = static_cast<int>(kSlices * (below + weight / 2) / randoms.census.sums.w);
    shells.push_back(
        {weight, sums[3 * shell + 1], sums[3 * shell + 2], std::clamp(slice, 0, kSlices - 1)});
    below += weight;
  }
  while (shells.back().noise == 0) shells.pop_back();
  for (std::vector<Sample>& own : samples) {
    std::erase_if(own, [](const Sample& sample) { return sample.weight == 0; });
    for (Sample& sample : own) sample.slice = shells[static_cast<Index>(sample.slice)].slice;
    own = comm.gathered(own);
    std::ranges::sort(own, {}, [](const Sample& s) { return std::tie(s.slice, s.direction); });
  }
}

// The two factors of a product come from different samples, so that it has no shot noise.
RingMoments::RingMoments(const Crew& crew, const ShellModel& centres, const ShellModel& around,
                         const Progress& progress)
    : chord_step(longest_chord(centres, around) / (kChords - 1)) {
  const std::vector<Sample>& points = centres.samples[0];
  std::array<double, ShellModel::kSlices> weights{};
  for (const Sample& point : points) weights[static_cast<Index>(point.slice)] += point.weight;
  auto firsts = crew.per_thread([] { return std::vector<double>(ShellModel::kSlices * kRings); });
  auto seconds =
      crew.per_thread([] { return std::vector<double>(ShellModel::kSlices * square(kRings)); });
  const Range own = even_part(count_of(points), crew.comm.rank(), crew.comm.size());
  for_each_until_stopped(crew, own.size(), progress, [&](Index i, int thread) {
    const Sample& point = points[own.begin + i];
    const auto slice = static_cast<Index>(point.slice);
    const double share = point.weight / weights[slice] / 2;
    const std::vector<double> a = rings_about(point.direction, around.samples[1], chord_step);
    const std::vector<double> b = rings_about(point.direction, around.samples[2], chord_step);
    for (Index ring = 0; ring < kRings; ++ring) {
      firsts[thread][slice * kRings + ring] += share * (a[ring] + b[ring]);
      double* row = &seconds[thread][(slice * kRings + ring) * kRings];
      for (Index other = 0; other < kRings; ++other) {
        row[other] += share * (a[ring] * b[other] + b[ring] * a[other]);
      }
    }
  });
  means = crew.total(std::move(firsts));
  products = crew.total(std::move(seconds));
}

}  // namespace skypoles
