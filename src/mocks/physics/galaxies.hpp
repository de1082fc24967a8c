#pragma once

#include <cstdint>
#include <vector>

#include "mocks/physics/model.hpp"
#include "parallel/communicator.hpp"

namespace skypoles {

/// Collective. This rank's galaxies. In rank order they are the same catalogue on any number of
/// ranks.
std::vector<MockObject> make_galaxies(const Communicator& comm, const MockModel& model,
                                      std::uint64_t seed);

}  // namespace skypoles
