#pragma once

#include <filesystem>

#include "covariance/gaussian/gaussian.hpp"
#include "covariance/request.hpp"

namespace skypoles {

/// Collective. Gives a cap, which has its mean, all that the config of one of its results says of a
/// selection: its line of sight or its randoms, and its weights. Refuses randoms that are no longer
/// the same.
void open_cap(const Crew& crew, const Substitutes& substitutes, const Selection& selection,
              const std::filesystem::path& path, const Observer& observer, gaussian::Cap& cap);

}  // namespace skypoles
