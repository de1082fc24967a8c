#pragma once

#include <array>
#include <string>
#include <vector>

#include "core/box.hpp"
#include "core/cosmology.hpp"
#include "mocks/random_stream.hpp"

namespace skypoles {

/// In degrees.
struct SkyRectangle {
  double ra_min;
  double ra_max;
  double dec_min;
  double dec_max;
};

struct SurveyDesign {
  std::string name;
  double omega_m;
  double bias;
  double galaxies;                             ///< The mean number
  double cell;                                 ///< Of the mock's mesh, in Mpc/h
  std::vector<SkyRectangle> footprint;         ///< They do not overlap
  std::vector<std::array<double, 2>> profile;  ///< Redshift and relative density, joined by lines
};

std::vector<SurveyDesign> built_in_surveys();
SurveyDesign built_in_survey(const std::string& name);

/// RA, DEC, Z and NZ.
using SkyObject = std::array<double, 4>;

/// Where a survey's galaxies are expected.
class Survey {
 public:
  explicit Survey(SurveyDesign design);

  [[nodiscard]] const SurveyDesign& design() const { return design_; }
  [[nodiscard]] const Cosmology& cosmology() const { return cosmology_; }
  [[nodiscard]] double nearest() const { return distances_.front(); }
  [[nodiscard]] double farthest() const { return distances_.back(); }
  [[nodiscard]] double median_redshift() const { return redshift_at(0.5); }
  [[nodiscard]] Extent extent() const;

  [[nodiscard]] bool covers(double ra, double dec) const;
  [[nodiscard]] double density(double redshift) const;
  [[nodiscard]] double peak_density() const;
  /// An unclustered object.
  [[nodiscard]] SkyObject draw(RandomStream& random) const;

 private:
  /// The redshift below which this fraction of the galaxies lies.
  [[nodiscard]] double redshift_at(double fraction) const;

  SurveyDesign design_;
  Cosmology cosmology_;
  double density_scale_ = 1;
  std::vector<double> area_before_{0};  ///< Steradians in the rectangles before each
  std::vector<double> redshifts_;
  std::vector<double> distances_;
  std::vector<double> count_below_{0};  ///< For each of redshifts_, in proportion
};

}  // namespace skypoles
