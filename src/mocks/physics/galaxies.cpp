#include "mocks/physics/galaxies.hpp"

#include <cmath>
#include <optional>

#include "mocks/physics/lagrangian.hpp"

namespace skypoles {
namespace {

/// Where the centre of a rank's cell appears in redshift space.
Vec3 moved_centre(const MockModel& model, const LagrangianCells& cells, const Int3& place,
                  Index i) {
  Vec3 x{};
  for (int axis = 0; axis < 3; ++axis) {
    x[axis] =
        model.box.corner[axis] + (place[axis] + 0.5) * model.cell + cells.displacement[axis][i];
  }
  if (model.design.distortion != Distortion::radial || dot(x, x) == 0) return x;
  const Vec3 velocity{cells.velocity[0][i], cells.velocity[1][i], cells.velocity[2][i]};
  return scaled(x, 1 + dot(velocity, x) / dot(x, x));
}

bool may_be_seen(const MockModel& model, const Vec3& centre) {
  if (!model.survey) return true;
  const double distance = length(centre);
  return distance > model.survey->nearest() - model.cell &&
         distance < model.survey->farthest() + model.cell;
}

std::optional<MockObject> observe(const MockModel& model, Vec3 x, RandomStream& random) {
  for (double& coordinate : x) coordinate += (random.uniform() - 0.5) * model.cell;
  if (model.survey) return model.survey->observe(x, random);
  const double side = model.box.size[0];
  for (double& coordinate : x) coordinate -= side * std::floor(coordinate / side);
  return MockObject{x[0], x[1], x[2], 0};
}

}  // namespace

std::vector<MockObject> make_galaxies(const Communicator& comm, const MockModel& model,
                                      std::uint64_t seed) {
  const LagrangianCells cells = evolve(comm, model, seed);
  const double density =
      model.survey ? model.survey->peak_density() : model.galaxies() / model.box.volume();
  const double per_cell = density * std::pow(model.cell, 3);
  const auto [nx, ny, nz] = model.size;
  std::vector<MockObject> galaxies;
  for (Index row = cells.planes.begin * ny; row < cells.planes.end * ny; ++row) {
    for (Int3 place{static_cast<int>(row / ny), static_cast<int>(row % ny), 0}; place[2] < nz;
         ++place[2]) {
      const Index i = (row - cells.planes.begin * ny) * nz + place[2];
      const Vec3 centre = moved_centre(model, cells, place, i);
      if (cells.abundance[i] == 0 || !may_be_seen(model, centre)) continue;
      RandomStream random(model.own_seed(seed), RandomStream::Purpose::galaxies,
                          row * nz + place[2]);
      for (int left = random.poisson(per_cell * cells.abundance[i]); left > 0; --left) {
        if (const auto seen = observe(model, centre, random)) galaxies.push_back(*seen);
      }
    }
  }
  return galaxies;
}

}  // namespace skypoles
