#pragma once

#include <memory>
#include <vector>

#include "statistics/multipoles.hpp"
#include "statistics/statistic.hpp"

namespace skypoles {

/// The settings, checked and in h/Mpc.
struct PowerRecipe {
  Shells shells;
  std::vector<MultipoleSpec> multipoles;
  PowerShotNoise shot_noise;
  bool midpoint;
  int wedges;
};

SpectrumKind power_kind();
StatisticType power_type();

class PowerStatistic final : public Statistic {
 public:
  PowerStatistic(const PowerSettings& settings, bool periodic);

  [[nodiscard]] PowerRecipe recipe(const Geometry& geometry) const {
    return {shells(geometry), multipoles_, shot_noise_, midpoint_, wedges_};
  }

  [[nodiscard]] Needs needs() const override;
  [[nodiscard]] ConfigValues overruled_keys() const override;
  [[nodiscard]] std::unique_ptr<Measurer> measurer(const Workplace& place) const override;

 private:
  std::vector<MultipoleSpec> multipoles_;
  bool midpoint_;
  PowerShotNoise shot_noise_;
  int wedges_;
};

}  // namespace skypoles
