#pragma once

#include <memory>
#include <vector>

#include "statistics/multipoles.hpp"
#include "statistics/statistic.hpp"

namespace skypoles {

/// The settings, checked and in h/Mpc.
struct BispectrumRecipe {
  Shells shells;
  std::vector<MultipoleSpec> multipoles;
  BispectrumShotNoise shot_noise;
  bool by_triplets;  ///< Counts and the m = 0 multipoles too are summed triplet by triplet
  std::vector<Int3> bins;
  std::vector<Int3> tracers;  ///< On the three sides, counted from 0
};

SpectrumKind bispectrum_kind();
StatisticType bispectrum_type();

class BispectrumStatistic final : public Statistic {
 public:
  explicit BispectrumStatistic(BispectrumSettings settings);

  [[nodiscard]] BispectrumRecipe recipe(const Geometry& geometry, Index tracers) const;

  [[nodiscard]] Needs needs() const override;
  [[nodiscard]] std::unique_ptr<Measurer> measurer(const Workplace& place) const override;

 private:
  [[nodiscard]] std::vector<Int3> ways_with_two_tracers() const;

  BispectrumSettings settings_;
  std::vector<MultipoleSpec> multipoles_;
};

}  // namespace skypoles
