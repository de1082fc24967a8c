#pragma once

#include <memory>
#include <vector>

#include "statistics/statistic.hpp"
#include "statistics/sugiyama/orders.hpp"

namespace skypoles {

/// The settings, checked and in h/Mpc.
struct SugiyamaRecipe {
  Shells shells;
  std::vector<SugiyamaOrders> multipoles;
  ShellPairs pairs;
  bool has_shot_noise;

  /// The pairs of shells that are wanted and, with so many modes in each shell, not empty.
  [[nodiscard]] std::vector<std::array<int, 2>> bins_among(std::span<const Index> modes) const;
};

SpectrumKind sugiyama_kind();
StatisticType sugiyama_type();

class SugiyamaStatistic final : public Statistic {
 public:
  explicit SugiyamaStatistic(const SugiyamaSettings& settings);

  [[nodiscard]] SugiyamaRecipe recipe(const Geometry& geometry) const {
    return {shells(geometry), multipoles_, pairs_, has_shot_noise_};
  }

  [[nodiscard]] Needs needs() const override;
  [[nodiscard]] std::unique_ptr<Measurer> measurer(const Workplace& place) const override;

 private:
  std::vector<SugiyamaOrders> multipoles_;
  ShellPairs pairs_;
  bool has_shot_noise_;
};

}  // namespace skypoles
