#pragma once

#include <optional>
#include <string>

#include "observable/windows.hpp"
#include "statistics/statistic.hpp"
#include "window/bispectrum/blur.hpp"
#include "window/keys.hpp"

// The windows of the bispectrum in either basis. docs/window.md describes the method.
namespace skypoles::sampled {

/// Why a statistic can have none, if there is a reason.
std::optional<std::string> obstacle(const Workplace& place, const Statistic& statistic);

/// What the next takes, beside the blur.
WindowBytes window_bytes(const Workplace& place, const SamplingSettings& settings,
                         const Statistic& statistic);

/// Collective. Each rank gets the rows of its own bins. A periodic box has no blur.
BispectrumWindow make_window(const Workplace& place, const SamplingSettings& settings,
                             const Statistic& statistic, const Blur* blur, double i33);

/// Collective. That of a survey, which serves both bases.
Blur make_blur(const Workplace& place, const SurveySums& sums);

}  // namespace skypoles::sampled
