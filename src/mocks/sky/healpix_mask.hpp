#pragma once

#include <filesystem>
#include <memory>

#include "mocks/sky/footprint.hpp"

namespace skypoles {

/// A HEALPix map in a FITS table, whole or with explicit pixels, in equatorial or galactic
/// coordinates. Places are drawn in proportion to its values, and evenly within a pixel.
std::unique_ptr<Footprint> read_healpix_mask(const std::filesystem::path& path);

}  // namespace skypoles
