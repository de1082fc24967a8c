#pragma once

#include <memory>
#include <vector>

#include "statistics/power/pair_weights.hpp"
#include "statistics/statistic.hpp"

namespace skypoles {

/// The settings, checked and in h/Mpc.
struct PowerRecipe {
  Shells shells;
  Form form;
  PowerShotNoise shot_noise;
  int wedges;
  /// A unit vector; without it, the wedges come from the multipoles.
  std::optional<Vec3> wedge_axis;
  std::optional<PairWeights> pair_weights;

  [[nodiscard]] bool changes_pairs() const { return form.theta_cut > 0 || pair_weights; }
};

SpectrumKind power_kind();
StatisticType power_type();

class PowerStatistic final : public Statistic {
 public:
  PowerStatistic(const PowerSettings& settings, bool periodic, const std::optional<Vec3>& los,
                 std::optional<PairWeights> pair_weights = {});

  [[nodiscard]] std::vector<Form> forms(Index tracers) const override;
  [[nodiscard]] bool takes_axis() const override { return wedges_ > 0; }
  [[nodiscard]] Needs needs() const override;
  [[nodiscard]] ConfigValues overruled_keys() const override;
  [[nodiscard]] std::vector<std::string> doubts() const override {
    return pair_weights_ ? pair_weights_->doubts : std::vector<std::string>{};
  }
  [[nodiscard]] std::unique_ptr<Measurer> measurer(const Workplace& place) const override;

 private:
  void check_wedges(bool periodic) const;
  void check_pair_changes(bool periodic) const;

  PowerShotNoise shot_noise_;
  int wedges_;
  std::optional<Vec3> wedge_axis_;
  std::optional<PairWeights> pair_weights_;
};

}  // namespace skypoles
