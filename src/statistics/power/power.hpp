#pragma once

#include <memory>
#include <vector>

#include "statistics/multipoles.hpp"
#include "statistics/power/pair_weights.hpp"
#include "statistics/statistic.hpp"

namespace skypoles {

/// The settings, checked and in h/Mpc.
struct PowerRecipe {
  Shells shells;
  std::vector<MultipoleSpec> multipoles;
  PowerShotNoise shot_noise;
  bool midpoint;
  int wedges;
  std::optional<Vec3>
      wedge_axis;    ///< A unit vector; without it, the wedges come from the multipoles
  double theta_cut;  ///< In degrees
  std::optional<PairWeights> pair_weights;

  [[nodiscard]] bool changes_pairs() const { return theta_cut > 0 || pair_weights; }
};

SpectrumKind power_kind();
StatisticType power_type();

class PowerStatistic final : public Statistic {
 public:
  PowerStatistic(const PowerSettings& settings, bool periodic, const std::optional<Vec3>& los,
                 std::optional<PairWeights> pair_weights = {});

  [[nodiscard]] PowerRecipe recipe(const Geometry& geometry) const {
    return {shells(geometry), multipoles_,  shot_noise_,
            midpoint_,        wedges_,      geometry.fixed_los ? geometry.fixed_los : wedge_axis_,
            theta_cut_,       pair_weights_};
  }

  [[nodiscard]] bool has_wedges() const { return wedges_ > 0; }
  [[nodiscard]] Needs needs() const override;
  [[nodiscard]] ConfigValues overruled_keys() const override;
  [[nodiscard]] std::vector<std::string> doubts() const override {
    return pair_weights_ ? pair_weights_->doubts : std::vector<std::string>{};
  }
  [[nodiscard]] std::unique_ptr<Measurer> measurer(const Workplace& place) const override;

 private:
  void check_wedges(bool periodic) const;
  void check_pair_changes(bool periodic) const;

  std::vector<MultipoleSpec> multipoles_;
  bool midpoint_;
  PowerShotNoise shot_noise_;
  int wedges_;
  std::optional<Vec3> wedge_axis_;
  double theta_cut_;
  std::optional<PairWeights> pair_weights_;
};

}  // namespace skypoles
