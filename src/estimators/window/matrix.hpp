#pragma once

#include "estimators/pipeline.hpp"
#include "skypoles/estimators/window.hpp"

namespace skypoles {

/// Collective. The window of the context's randoms and power bins, for a measurement with these
/// sums.
Window make_window(const PipelineContext& context, const WindowSettings& settings,
                   const SurveySums& sums);

}  // namespace skypoles
