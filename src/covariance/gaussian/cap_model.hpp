#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "covariance/gaussian/power_model.hpp"
#include "survey/views/survey_grid.hpp"

namespace skypoles::gaussian {

/// What every block of one cap's covariance is made from. The team has one rank.
struct CapModel {
  Crew crew;
  Box box;
  const PowerModel& power;
  double i22;
  std::optional<Vec3> los;  ///< Of a periodic box
  const SurveyGrid* grid;   ///< Of a survey
  const Observer& observer;
};

/// Threads call make(item), and then the calling one calls take(item, made) in the items' order, so
/// that sums are the same on any number of threads.
template <class Make, class Take>
void in_batches(const Crew& crew, Index count, const Progress& progress, Make make, Take take) {
  const Index batch = Index{8} * crew.threads;
  for (Index first = 0; first < count; first += batch) {
    std::vector<decltype(make(0))> made(std::min(batch, count - first));
    crew.for_each(count_of(made), [&](Index i, int /*thread*/) { made[i] = make(first + i); });
    for (Index i = 0; i < count_of(made); ++i) take(first + i, made[i]);
    progress.report(fraction_of(first + count_of(made), count));
  }
}

}  // namespace skypoles::gaussian
