#pragma once

#include <optional>
#include <vector>

#include "catalog/census.hpp"
#include "core/shells.hpp"
#include "estimators/multipoles.hpp"
#include "mesh/field_set.hpp"
#include "mesh/mesh.hpp"
#include "skypoles/estimators/settings.hpp"

namespace skypoles {

struct PowerJob {
  Shells shells;
  std::vector<MultipoleSpec> multipoles;
  PowerShotNoise shot_noise;
  bool midpoint;
  int wedges;
};

struct BispectrumJob {
  Shells shells;
  std::vector<MultipoleSpec> multipoles;
  BispectrumShotNoise shot_noise;
  bool by_triplets;  ///< Counts and the m = 0 multipoles too are summed triplet by triplet
  std::vector<Int3> bins;
  std::vector<Int3> tracers{Int3{}};  ///< On the three sides, counted from 0
};

/// The settings, checked, in physical units, and with the defaults that depend on the survey.
struct Job {
  Box box;
  std::optional<Mesh> mesh;
  std::optional<Vec3> fixed_los;  ///< A unit vector, if the box is periodic
  std::optional<PowerJob> power;
  std::optional<BispectrumJob> bispectrum;
  /// The fields F, and after them G if the shot noise needs them; no more than the job uses.
  std::vector<FieldRequest> field_requests;
};

/// What checked settings need to know of a catalogue.
CensusRequest census_request(const Settings& settings);
/// Takes checked settings, and the randoms' extent unless the box is periodic.
Job make_job(const Settings& settings, const Extent& survey, Index tracers = 1);

}  // namespace skypoles
