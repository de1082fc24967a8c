#pragma once

#include <array>
#include <optional>

#include "core/box.hpp"
#include "core/maths/cosmology.hpp"
#include "core/maths/random_stream.hpp"
#include "mocks/sky/footprint.hpp"

namespace skypoles {

/// RA, DEC, Z and NZ; in a periodic box X, Y and Z.
using MockObject = std::array<double, 4>;

/// Where a survey's galaxies are expected.
class MockSurvey {
 public:
  explicit MockSurvey(const MockDesign& design);

  [[nodiscard]] double galaxies() const { return galaxies_; }
  [[nodiscard]] double nearest() const { return nearest_; }
  [[nodiscard]] double farthest() const { return farthest_; }
  [[nodiscard]] double median_redshift() const { return redshift_(distance_by_count_(0.5)); }
  [[nodiscard]] double peak_density() const { return peak_density_; }
  [[nodiscard]] Extent extent() const;

  /// An unclustered object.
  [[nodiscard]] MockObject draw(RandomStream& random) const;

  /// What the survey keeps of an object from a population of the peak density.
  [[nodiscard]] std::optional<MockObject> observe(const Vec3& position, RandomStream& random) const;

 private:
  MockSurvey(const MockDesign& design, const Cosmology& cosmology);

  Rectangles footprint_;
  Curve nz_;
  double nearest_;
  double farthest_;
  EvenTable redshift_;       ///< By distance
  Curve distance_by_count_;  ///< Within which a fraction of the galaxies lies
  double galaxies_ = 0;
  double peak_density_ = 0;
};

}  // namespace skypoles
