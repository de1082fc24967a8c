#include "survey/shared_noise.hpp"

#include <algorithm>
#include <utility>

#include "core/refuse.hpp"
#include "parallel/resources.hpp"

namespace skypoles {
namespace {

/// Of the memory, for each that a rank keeps. The search takes the other half.
constexpr double kBytesPerObject = 2 * (sizeof(CommonObject) + sizeof(Object));

}  // namespace

double SharedObjects::most_bytes(const Workplace& place, Index objects) {
  constexpr double kImbalance = 1.2;
  if (place.geometry.field_requests.size() < 2) return 0;
  return kBytesPerObject * kImbalance * fraction_of(objects, place.crew.comm.size());
}

SharedObjects::SharedObjects(Workplace place, std::set<int> ells)
    : place_(place), ells_(std::move(ells)) {
  ells_.insert(0);
}

SharedObjects::Part SharedObjects::part_of(const Scanned& first, const Scanned& second,
                                           double memory) const {
  Part part;
  part.moments.fill(blank_moments(ells_));
  for_each_common_part(
      place_.crew, first, second, memory / 2, [&](std::span<const CommonObject> objects) {
        part.objects += count_of(objects);
        for (int i = 0; i < 3; ++i) {
          const auto product = [i](const CommonObject& object) {
            const auto& [position, a, b] = object;
            return a * b * std::array{1.0, a, b}[i];
          };
          add_moments(objects, place_.geometry.fixed_los, product, part.moments[i]);
        }
        if (place_.geometry.field_requests.size() < 2) return;
        part.own.insert(part.own.end(), objects.begin(), objects.end());
        if (static_cast<double>(part.own.size()) * kBytesPerObject <= memory) return;
        // Joins take an eighth of any further memory.
        const double enough = place_.memory + most_bytes(place_, most_objects_) * 8 / 7;
        refuse("{}; use more nodes, or bispectrum.shot-noise = none",
               lack_of_memory(fmt::format("keeping the objects that {} and {} share",
                                          first.catalog.name(), second.catalog.name()),
                              enough, place_.crew.comm.size(), place_.memory));
      });
  const Communicator& comm = place_.crew.comm;
  part.objects = comm.reduced(Reduction::sum, part.objects);
  for (Moments& moments : part.moments) {
    for (auto& [ell, sums] : moments) comm.reduce(Reduction::sum, sums);
  }
  if (part.objects > 0) {
    note_that(place_.observer,
              "{} and {} share {} objects, which give the cross spectra shot noise",
              first.catalog.name(), second.catalog.name(), part.objects);
  }
  return part;
}

void SharedObjects::add(const Part& part, double first_factor, double second_factor) {
  const double both = first_factor * second_factor;
  const std::array factors{both, both * first_factor, both * second_factor};
  objects_ += part.objects;
  for (int i = 0; i < 3; ++i) {
    for (const auto& [ell, sums] : part.moments[i]) add_scaled(moments_[i][ell], factors[i], sums);
  }
  weighted_.reserve(weighted_.size() + part.own.size());
  for (const auto& [position, a, b] : part.own) weighted_.push_back({position, both * a * b});
}

void SharedObjects::find(std::span<const TracerData> tracers, std::span<const SurveySums> sums,
                         double memory) {
  objects_ = 0;
  moments_.fill(blank_moments(ells_));
  weighted_.clear();
  if (place_.geometry.grid) return;  // A grid has no shot noise
  const auto& first = tracers[0].subtracted;
  const auto& second = tracers[1].subtracted;
  most_objects_ = std::min(tracers[0].data.census.objects, tracers[1].data.census.objects) +
                  (first && second ? std::min(first->census.objects, second->census.objects) : 0);
  add(part_of(tracers[0].data, tracers[1].data, memory), 1, 1);
  if (!first || !second) return;
  const bool are_shifted = tracers[0].is_shifted || tracers[1].is_shifted;
  if (!of_randoms_ || are_shifted) of_randoms_ = part_of(*first, *second, memory);
  add(*of_randoms_, -sums[0].subtracted_alpha, -sums[1].subtracted_alpha);
  if (are_shifted || !place_.geometry.keeps_randoms) of_randoms_.reset();
}

SurveySums SharedObjects::sums(int sides_of_second) const {
  const Moments& cubes = moments_[sides_of_second];
  const double products = moments_[0].at(0)[0];
  return {.a2 = products,
          .a3 = cubes.at(0)[0],
          .expected_a2 = products,
          .a2_moments = moments_[0],
          .a3_moments = cubes};
}

}  // namespace skypoles
