#pragma once

#include <cmath>
#include <numbers>
#include <optional>

#include "core/digest.hpp"
#include "mocks/physics/bias.hpp"
#include "mocks/sky/mock_survey.hpp"

namespace skypoles {

/// All that a design's mocks have in common.
struct MockModel {
  MockDesign design;
  std::optional<MockSurvey> survey;  ///< None for a periodic box
  double redshift;
  double growth_rate;
  Int3 size;
  double cell;
  Box box;
  EvenTable root_power;  ///< √P(k) at the mocks' redshift, up to the Nyquist wavenumber
  LagrangianBias bias;
  int tracer = 0;  ///< Each has draws of its own

  /// Refuses a design that makes no sense.
  explicit MockModel(MockDesign given);
  /// The same field, with that design's bias and survey. Refuses a survey that leaves the mesh.
  [[nodiscard]] MockModel with_second_tracer(MockDesign second) &&;

  /// For the objects, from that of the field.
  [[nodiscard]] std::uint64_t own_seed(std::uint64_t seed) const {
    return tracer == 0 ? seed : mix(seed) ^ 2;
  }

  [[nodiscard]] double nyquist() const { return std::numbers::pi / cell; }
  [[nodiscard]] double galaxies() const { return survey ? survey->galaxies() : *design.galaxies; }

  /// The factor by which spreading galaxies over their cell damps a wave along one axis.
  [[nodiscard]] double cell_window(double q) const {
    return q == 0 ? 1 : std::sin(q * cell / 2) / (q * cell / 2);
  }

  /// What making a mock takes on each of so many ranks, at most.
  [[nodiscard]] double bytes(int ranks) const;
};

}  // namespace skypoles
