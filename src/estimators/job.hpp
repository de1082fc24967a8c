#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/shells.hpp"
#include "mesh/field_builder.hpp"
#include "skypoles/estimators/settings.hpp"

namespace skypoles {

struct MultipoleSpec {
  std::string name;
  int ell = 0;
};

struct PowerJob {
  Shells shells;
  std::vector<MultipoleSpec> multipoles;
  PowerShotNoise shot_noise;
};

struct BispectrumJob {
  Shells shells;
  std::vector<MultipoleSpec> multipoles;
  BispectrumShotNoise shot_noise;
  std::vector<Int3> bins;
};

/// The settings, checked, in physical units, and with the defaults that depend on the survey.
struct Job {
  Mesh mesh;
  std::optional<PowerJob> power;
  std::optional<BispectrumJob> bispectrum;

  /// The fields F, and after them G if the shot noise needs them.
  [[nodiscard]] std::vector<FieldRequest> field_requests() const;
};

/// Refuses what is wrong whatever the survey.
void check_settings(const Settings& settings);
/// Takes checked settings and the randoms' extent.
Job make_job(const Settings& settings, const Extent& survey);

}  // namespace skypoles
