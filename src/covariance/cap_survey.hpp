#pragma once

#include <filesystem>

#include "covariance/gaussian/gaussian.hpp"
#include "covariance/request.hpp"

namespace skypoles {

/// Collective, on a team of one rank. A cap with the line of sight or the randoms that the config
/// of one of its results names. Refuses randoms that are no longer the same.
gaussian::Cap cap_of(const Crew& crew, const Substitutes& substitutes, const Suite& suite,
                     const std::filesystem::path& path, const Observer& observer);

}  // namespace skypoles
