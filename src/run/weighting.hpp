#pragma once

#include <optional>

#include "run/planning/geometry_fit.hpp"
#include "run/stages.hpp"

namespace skypoles {

/// The statistics of a job that have the same weight, with their own view of the survey and their
/// own fields. A job has one, unless a statistic has a key `weight`. Its parts refer to each other,
/// so it stays where it is.
struct Weighting {
  Request request;  ///< With those statistics alone
  Survey survey;
  Geometry geometry;
  Cache cache;
  std::optional<Stages> stages;

  /// The observer must outlive it.
  Weighting(Request own, Survey seen, Geometry fitted, const Communicator& comm, CachePolicy policy,
            const Observer& observer)
      : request(std::move(own)),
        survey(std::move(seen)),
        geometry(std::move(fitted)),
        cache(comm, std::move(policy), geometry, observer) {}
  Weighting(const Weighting&) = delete;
  Weighting& operator=(const Weighting&) = delete;
  ~Weighting() = default;

  [[nodiscard]] bool has(const std::string& statistic) const {
    return std::ranges::count(request.statistics, statistic, &Statistic::name) > 0;
  }
};

}  // namespace skypoles
