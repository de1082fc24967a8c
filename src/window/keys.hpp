#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "config/options.hpp"
#include "skypoles/estimators/window.hpp"
#include "statistics/statistic.hpp"

namespace skypoles {

/// Of the bispectrum's windows.
struct SamplingSettings {
  double error = 0.002;
  double spacing = 0.009;  ///< A seventh of a baryon wiggle
  std::uint64_t seed = 1;
};

struct WindowRequest {
  std::vector<std::string> statistics{};  ///< If there are none, all that can have a window
  WindowSettings power{};
  SamplingSettings sampling{};

  /// Those of the measured ones that it is for. Refuses a name that is not among them.
  [[nodiscard]] Statistics among(const Statistics& measured) const;
  /// Those of a statistic's spectra that it is for. With two tracers a bispectrum's must be named,
  /// as in bispectrum_112. Refuses a name that is not among them.
  [[nodiscard]] std::vector<Form> forms_of(const Statistic& statistic, Index tracers) const;
};

/// Of a matrix that is yet to be made.
struct WindowSize {
  Index rows;
  Index columns;
  double core_seconds;
};

std::vector<OptionSpec> window_specs();
WindowRequest read_window_request(const Options& options);

}  // namespace skypoles
