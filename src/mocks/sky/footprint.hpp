#pragma once

#include <array>
#include <vector>

#include "core/maths/random_stream.hpp"
#include "mocks/design.hpp"

namespace skypoles {

/// Right ascension and declination, in degrees.
using SkyPlace = std::array<double, 2>;

/// A part of the sky.
class Footprint {
 public:
  virtual ~Footprint() = default;

  /// A place in it, at random.
  [[nodiscard]] virtual SkyPlace draw(RandomStream& random) const = 0;

  [[nodiscard]] virtual bool covers(const SkyPlace& place) const = 0;
};

/// They must not overlap.
class Rectangles final : public Footprint {
 public:
  explicit Rectangles(std::vector<SkyRectangle> parts);

  [[nodiscard]] const std::vector<SkyRectangle>& parts() const { return parts_; }

  /// In steradians.
  [[nodiscard]] double area() const { return area_before_.back(); }

  [[nodiscard]] SkyPlace draw(RandomStream& random) const override;
  [[nodiscard]] bool covers(const SkyPlace& place) const override;

 private:
  std::vector<SkyRectangle> parts_;
  std::vector<double> area_before_{0};  ///< Of the rectangles before each
};

}  // namespace skypoles
