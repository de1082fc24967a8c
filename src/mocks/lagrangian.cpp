#include "mocks/lagrangian.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <vector>

#include "fft/fftw.hpp"

namespace skypoles {
namespace {

float rounded(double value) { return static_cast<float>(std::rint(value * 4096) / 4096); }

/// With φ_ij(q) = q_i q_j δ(q) / q² and G = (δ² − Σ φ_ij²) / 2, the displacement is
///     ψ(q) = i q [δ(q) + 3/7 G(q)] / q²,
/// and its second term grows twice as fast as its first.
class Perturbations {
 public:
  Perturbations(const Communicator& comm, const MockModel& model)
      : model_(model),
        size_(model.size),
        mesh_(comm, size_),
        cells_(mesh_.planes().size() * size_[1] * size_[2]),
        delta_(mesh_.planes().size() * size_[1] * (size_[2] / 2 + 1)) {}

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
  using Complex = std::complex<double>;

  /// Calls visit(index, n, q) for the modes inside the Nyquist sphere, but for q = 0.
  template <class Visit>
  void for_each_mode(Visit visit) const {
    const auto signed_n = [&](Index i, int axis) {
      return static_cast<int>(2 * i > size_[axis] ? i - size_[axis] : i);
    };
    const Range planes = mesh_.planes();
    const double step = model_.box.fundamental(2);
    for (Index row = 0; row < planes.size() * size_[1]; ++row) {
      Int3 n{signed_n(planes.begin + row / size_[1], 0), signed_n(row % size_[1], 1), 0};
      const Vec3 across = model_.box.wavevector(n[0], n[1], 0);
      const int reach = model_.box.reach(2, model_.nyquist() * (1 - 1e-9), dot(across, across));
      for (n[2] = n == Int3{} ? 1 : 0; n[2] <= reach; ++n[2]) {
        visit(row * (size_[2] / 2 + 1) + n[2], n, Vec3{across[0], across[1], n[2] * step});
      }
    }
  }

  /// Calls visit(index, value) for each of the mesh's cells.
  template <class Visit>
  void for_each_cell(Visit visit) {
    for (Index row = 0; row < cells_ / size_[2]; ++row) {
      double* values = mesh_.row(row);
      for (Index z = 0; z < size_[2]; ++z) visit(row * size_[2] + z, values[z]);
    }
  }

  /// Puts in the mesh the field whose modes are value(index, q).
  template <class Value>
  void synthesise(Value value) {
    Complex* modes = mesh_.modes();
    std::fill_n(modes, delta_.size(), 0);
    for_each_mode([&](Index i, const Int3& /*n*/, const Vec3& q) { modes[i] = value(i, q); });
    mesh_.transform(fftw::Direction::backward);
  }

  /// A mode's numbers depend on its n alone, so a finer mesh of a box keeps the same long waves.
  void draw_modes(std::uint64_t seed) {
    std::array<std::vector<double>, 3> windows;
    for (int axis = 0; axis < 3; ++axis) {
      for (int n = 0; n <= size_[axis] / 2; ++n) {
        windows[axis].push_back(model_.cell_window(n * model_.box.fundamental(axis)));
      }
    }
    for_each_mode([&](Index i, const Int3& n, const Vec3& q) {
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
        synthesise([&](Index i, const Vec3& q) { return q[a] * q[b] / dot(q, q) * delta_[i]; });
        for_each_cell([&](Index i, double phi) {
          trace[i] += a == b ? phi : 0;
          squares[i] += (a == b ? 1 : 2) * square(phi);
        });
      }
    }
    Buffer<float> abundance(cells_);
    const double mesh_cells = 1.0 * size_[0] * size_[1] * size_[2];
    for_each_cell([&](Index i, double& value) {
      const double g = (square(trace[i]) - squares[i]) / 2;
      abundance[i] = rounded(model_.bias(trace[i], g));
      value = g / mesh_cells;
    });
    mesh_.transform(fftw::Direction::forward);
    g_ = Buffer<Complex>(delta_.size());
    std::copy_n(mesh_.modes(), g_.size(), g_.data());
    return abundance;
  }

  /// first · ψ1 + second · ψ2 along an axis.
  Buffer<float> displacement(int axis, double first, double second) {
    synthesise([&](Index i, const Vec3& q) {
      return times(first * delta_[i] + second * 3 / 7 * g_[i], {0, q[axis] / dot(q, q)});
    });
    Buffer<float> values(cells_);
    for_each_cell([&](Index i, double value) { values[i] = rounded(value); });
    return values;
  }

  const MockModel& model_;
  Int3 size_;
  fftw::SlabMesh mesh_;
  Index cells_;
  Buffer<Complex> delta_;
  Buffer<Complex> g_;
};

}  // namespace

LagrangianCells evolve(const Communicator& comm, const MockModel& model, std::uint64_t seed) {
  return Perturbations(comm, model).evolve(seed);
}

}  // namespace skypoles
