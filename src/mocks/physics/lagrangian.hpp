#pragma once

#include <array>
#include <cstdint>

#include "core/buffer.hpp"
#include "mocks/physics/model.hpp"
#include "parallel/communicator.hpp"

namespace skypoles {

/// One rank's planes of a mock's cells, as [x][y][z]. The values are rounded to 2⁻¹² of their unit,
/// which hides how the transforms' rounding errors depend on the number of ranks.
struct LagrangianCells {
  Range planes;
  Buffer<float> abundance;                    ///< Of galaxies, relative to the mean
  std::array<Buffer<float>, 3> displacement;  ///< In Mpc/h, with any plane-parallel distortion
  std::array<Buffer<float>, 3> velocity;      ///< Divided by aH; only for radial distortions
};

/// Collective. Second-order Lagrangian perturbation theory of a seed's Gaussian field.
LagrangianCells evolve(const Communicator& comm, const MockModel& model, std::uint64_t seed);

}  // namespace skypoles
