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
};

SpectrumKind sugiyama_kind();
StatisticType sugiyama_type();

class SugiyamaStatistic final : public Statistic {
 public:
  explicit SugiyamaStatistic(const SugiyamaSettings& settings);

  [[nodiscard]] Needs needs() const override;
  [[nodiscard]] std::unique_ptr<Measurer> measurer(const Workplace& place) const override;

 private:
  std::vector<SugiyamaOrders> multipoles_;
  ShellPairs pairs_;
  bool has_shot_noise_;
};

}  // namespace skypoles
