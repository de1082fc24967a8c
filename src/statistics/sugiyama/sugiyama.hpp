#pragma once

#include <memory>
#include <vector>

#include "statistics/statistic.hpp"

namespace skypoles {

/// The settings, checked and in h/Mpc.
struct SugiyamaRecipe {
  Shells shells;
  std::vector<Form> forms;  ///< For each spectrum's tracers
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

  [[nodiscard]] std::vector<Form> forms(Index tracers) const override;
  [[nodiscard]] Needs needs() const override;
  [[nodiscard]] std::unique_ptr<Measurer> measurer(const Workplace& place) const override;

 private:
  ShellPairs pairs_;
  bool has_shot_noise_;
  std::vector<std::string> tracers_;
};

}  // namespace skypoles
