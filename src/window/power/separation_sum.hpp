#pragma once

#include <functional>

#include "window/power/axes.hpp"

namespace skypoles {

/// A sum over separations of each row's kernel times each column's correlation function. A rank
/// holds the rows of its own bins.
class SeparationSum {
 public:
  /// Sets a bin's kernels at one step, as [multipole][theory's]. Threads call it at once for
  /// different bins, and for each bin the steps come in order.
  using Kernels = std::function<void(Index bin, Index step, std::span<double> kernels)>;

  /// The place and the plan must outlive it.
  SeparationSum(const Workplace& place, const WindowPlan& plan, Index bins);

  /// What it takes on the fullest rank.
  static MemoryUse bytes(const Crew& crew, const WindowPlan& plan);

  /// Collective. The separations are so many multiples of a step, from 0.
  void add(double step, Index steps, const Kernels& kernels, const Progress& progress);

  /// Times a factor. It ends the sum's use.
  std::vector<std::vector<double>> rows(double factor);

 private:
  [[nodiscard]] std::vector<double> correlations_at(double step, Range steps) const;
  [[nodiscard]] std::vector<double> kernels_at(const Kernels& kernels, Range steps) const;

  const Crew& crew_;
  const WindowPlan& plan_;
  std::vector<Index> own_bins_;
  std::vector<std::vector<double>> rows_;
  std::vector<double*> own_rows_;  ///< [own bin][multipole]
};

}  // namespace skypoles
