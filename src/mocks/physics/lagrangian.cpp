#include "mocks/physics/lagrangian.hpp"

#include <cmath>
#include <vector>

#include "fft/slab_transform.hpp"

namespace skypoles {
namespace {

float rounded(double value) { return static_cast<float>(std::rint(value * 4096) / 4096); }

/// With φ_ij(q) = q_i q_j δ(q) / q² and G = (δ² − Σ φ_ij²) / 2, the displacement is
///     ψ(q) = i q [δ(q) + 3/7 G(q)] / q²,
/// and its second term grows twice as fast as its first.
class Perturbations {
 public:
  Perturbations(const Communicator& comm, const MockModel& model)
      : crew_{comm},
        model_(model),
        size_(model.size),
        modes_(model.box, model.nyquist() * (1 - 1e-9), comm.rank(), comm.size()),
        mesh_(crew_, modes_, size_),
        cells_(mesh_.planes().size() * size_[1] * size_[2]),
        delta_(modes_.size()),
        g_(modes_.size()),
        field_(modes_.size()) {}

  LagrangianCells evolve(std::uint64_t seed) {
    draw_modes(seed);
    LagrangianCells cells{mesh_.planes(), second_order(), {}, {}};
    const Distortion distortion = model_.design.distortion;
    const double f = model_.growth_rate;
    for (int axis = 0; axis < 3; ++axis) {
      const double stretch = static_cast<int>(distortion) == axis ? f : 0;
      cells.displacement[axis] = displacement(axis, 1 + stretch, 1 + 2 * stretch);
      if (distortion == Distortion::radial) cells.velocity[axis] = displacement(axis, f, 2 * f);
    }
    return cells;
  }

 private:
  /// Calls visit(mode) for those inside the Nyquist sphere, but for q = 0.
  void for_each_wave(const auto& visit) const {
    for_each_mode(crew_, modes_, [&](const Mode& mode) {
      if (mode.n != Int3{}) visit(mode);
    });
  }

  /// Calls visit(index, value) for each cell of the field whose modes are value(index, q).
  void synthesise(const auto& value, const auto& visit) {
    for_each_wave([&](const Mode& mode) { field_[mode.index] = value(mode.index, mode.q); });
    mesh_.to_space(field_);
    for (Index row = 0; row < cells_ / size_[2]; ++row) {
      const double* values = mesh_.row(row / size_[1], row % size_[1]);
      for (Index z = 0; z < size_[2]; ++z) visit(row * size_[2] + z, values[z]);
    }
  }

  /// A mode's numbers depend on its n alone, so a finer mesh of a box keeps the same long waves.
  void draw_modes(std::uint64_t seed) {
    std::array<std::vector<double>, 3> windows;
    for (int axis = 0; axis < 3; ++axis) {
      for (int n = 0; n <= size_[axis] / 2; ++n) {
        windows[axis].push_back(model_.cell_window(n * model_.box.fundamental(axis)));
      }
    }
    for_each_wave([&](const Mode& mode) {
      const auto& [n, q, i] = mode;
      const Index sign = n[2] == 0 && n < Int3{} ? -1 : 1;  // δ(−q) = δ(q)*
      constexpr Index kSpan = Index{1} << 20;
      RandomStream random(seed, RandomStream::Purpose::density,
                          sign * ((n[0] * kSpan + n[1]) * kSpan + n[2]));
      const double window =
          windows[0][std::abs(n[0])] * windows[1][std::abs(n[1])] * windows[2][n[2]];
      const double size = std::sqrt(-std::log(random.uniform()) / model_.box.volume());
      delta_[i] = size * model_.root_power(length(q)) / window *
                  rotation<double>(static_cast<double>(sign) * random.uniform());
    });
  }

  /// Finds G's modes, and returns the abundances.
  Buffer<float> second_order() {
    Buffer<double> trace(cells_);
    Buffer<double> squares(cells_);
    for (int a = 0; a < 3; ++a) {
      for (int b = 0; b <= a; ++b) {
        synthesise([&](Index i, const Vec3& q) { return q[a] * q[b] / dot(q, q) * delta_[i]; },
                   [&](Index i, double phi) {
                     trace[i] += a == b ? phi : 0;
                     squares[i] += (a == b ? 1 : 2) * square(phi);
                   });
      }
    }
    Buffer<float> abundance(cells_);
    const double mesh_cells = 1.0 * size_[0] * size_[1] * size_[2];
    const auto row_of_g = [&](Index plane, Index y, double* room) {
      for (Index z = 0, i = (plane * size_[1] + y) * size_[2]; z < size_[2]; ++z, ++i) {
        const double g = (square(trace[i]) - squares[i]) / 2;
        abundance[i] = rounded(model_.bias(trace[i], g));
        room[z] = g / mesh_cells;
      }
      return room;
    };
    mesh_.to_modes(row_of_g, g_);
    return abundance;
  }

  /// first · ψ1 + second · ψ2 along an axis.
  Buffer<float> displacement(int axis, double first, double second) {
    Buffer<float> values(cells_);
    synthesise(
        [&](Index i, const Vec3& q) {
          return times(first * delta_[i] + second * 3 / 7 * g_[i], {0, q[axis] / dot(q, q)});
        },
        [&](Index i, double value) { values[i] = rounded(value); });
    return values;
  }

  Crew crew_;
  const MockModel& model_;
  Int3 size_;
  ModeSet modes_;
  SlabTransform<double> mesh_;
  Index cells_;
  Field<double> delta_;
  Field<double> g_;
  Field<double> field_;  ///< On its way to space
};

}  // namespace

LagrangianCells evolve(const Communicator& comm, const MockModel& model, std::uint64_t seed) {
  return Perturbations(comm, model).evolve(seed);
}

}  // namespace skypoles
