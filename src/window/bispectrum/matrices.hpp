#pragma once

#include <optional>
#include <string>

#include "observable/windows.hpp"
#include "statistics/statistic.hpp"
#include "window/bispectrum/blur.hpp"
#include "window/keys.hpp"

namespace skypoles::sampled {

/// Makes the windows of the bispectrum in either basis. docs/window.md describes the method.
class MatrixMaker {
 public:
  /// All must outlive it.
  MatrixMaker(const Workplace& place, const SamplingSettings& settings, const SurveySums& sums)
      : place_(place), settings_(settings), sums_(sums) {}

  /// Why a statistic can have none, if there is a reason.
  [[nodiscard]] std::optional<std::string> obstacle(const Statistic& statistic) const;

  /// Collective. Each rank gets the rows of its own bins.
  [[nodiscard]] BispectrumWindow make(const Statistic& statistic);

 private:
  const Workplace& place_;
  const SamplingSettings& settings_;
  const SurveySums& sums_;
  std::optional<Blur> blur_;  ///< It serves both bases
};

}  // namespace skypoles::sampled
