#pragma once

#include "observable/matrix.hpp"
#include "statistics/statistic.hpp"
#include "survey/views/blur.hpp"
#include "window/keys.hpp"

// The windows of the bispectrum in either basis. docs/methods/windows.md describes the method.
namespace skypoles::sampled {

WindowSize window_size(const Workplace& place, const SamplingSettings& settings,
                       const Statistic& statistic, const Form& form);

/// What the next takes, beside the blur.
MemoryUse window_bytes(const Workplace& place, const SamplingSettings& settings,
                       const Statistic& statistic, const Form& form);

/// Collective. Each rank gets the rows of its own bins. A periodic box has no blur.
std::vector<Matrix> make_window(const Workplace& place, const SamplingSettings& settings,
                                const Statistic& statistic, const Form& form, const Blur* blur,
                                double i33);

/// Collective. That of a survey, for these tracers, ascending. It serves both bases.
Blur make_blur(const Workplace& place, std::span<const SurveySums> sums, const Int3& tracers,
               double i33);

}  // namespace skypoles::sampled
