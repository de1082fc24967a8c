#pragma once

#include <memory>
#include <vector>

#include "statistics/statistic.hpp"

namespace skypoles {

/// The settings, checked and in h/Mpc.
struct BispectrumRecipe {
  Shells shells;
  BispectrumShotNoise shot_noise;
  bool by_triplets;  ///< Counts and the m = 0 multipoles too are summed triplet by triplet
  std::vector<Int3> bins;
  std::vector<Form> forms;  ///< Of its spectra
};

SpectrumKind bispectrum_kind();
StatisticType bispectrum_type();

class BispectrumStatistic final : public Statistic {
 public:
  explicit BispectrumStatistic(BispectrumSettings settings);

  [[nodiscard]] std::vector<Form> forms(Index tracers) const override;

  [[nodiscard]] Needs needs() const override;
  [[nodiscard]] std::unique_ptr<Measurer> measurer(const Workplace& place) const override;

 private:
  BispectrumSettings settings_;
};

}  // namespace skypoles
