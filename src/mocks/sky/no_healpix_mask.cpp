// What takes the place of healpix_mask.cpp in a build without HEALPix.

#include "core/refuse.hpp"
#include "mocks/sky/healpix_mask.hpp"

namespace skypoles {

std::unique_ptr<Footprint> read_healpix_mask(const std::filesystem::path& /*path*/) {
  refuse("--mask needs HEALPix, and this build has none; build with -DSKYPOLES_HEALPIX=ON");
}

}  // namespace skypoles
