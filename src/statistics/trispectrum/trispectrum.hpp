#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "statistics/statistic.hpp"

// docs/methods/trispectrum.md defines it.
namespace skypoles {

/// Where the disconnected part comes from.
enum class Disconnected { none, own, companions };

struct TrispectrumSettings {
  std::vector<int> ells;  ///< As they were asked for
  bool has_shot_noise;
  Disconnected disconnected;
  std::vector<std::filesystem::path> companions;
  bool is_unaware = false;  ///< It keeps the disconnected part, and was not told to

  /// Those whose maps are made: 0 first, and each once.
  [[nodiscard]] std::vector<int> map_ells() const;
};

StatisticType trispectrum_type();

/// Refuses bins that cannot be counted exactly, and two tracers.
std::unique_ptr<Measurer> trispectrum_measurer(const TrispectrumSettings& settings,
                                               const Form& form, Shells shells,
                                               const Workplace& place);

}  // namespace skypoles
