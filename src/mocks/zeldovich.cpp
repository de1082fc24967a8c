#include "mocks/zeldovich.hpp"

#include <optional>

#include "mesh/fftw.hpp"
#include "mocks/linear_power.hpp"

namespace skypoles {
namespace {

/// Room around the survey for galaxies that move into it, in Mpc/h.
constexpr double kInfallMargin = 80;

template <class Visit>
void for_each_index(Range planes, int rows, int columns, Visit visit) {
  for (auto x = static_cast<int>(planes.begin); x < planes.end; ++x) {
    for (int y = 0; y < rows; ++y) {
      for (int z = 0; z < columns; ++z) visit(x, y, z);
    }
  }
}

Int3 mesh_size(const Survey& survey) {
  const Vec3 extent = survey.extent().size();
  Int3 size{};
  for (int axis = 0; axis < 3; ++axis) {
    size[axis] = smooth_size(
        static_cast<int>((extent[axis] + 2 * kInfallMargin) / survey.design().cell) + 1, 2);
  }
  return size;
}

class ZeldovichMock {
 public:
  ZeldovichMock(const Communicator& comm, const Survey& survey, std::uint64_t seed)
      : comm_(comm),
        survey_(survey),
        seed_(seed),
        cell_(survey.design().cell),
        size_(mesh_size(survey)),
        box_(Box::around(survey.extent().centre(),
                         {size_[0] * cell_, size_[1] * cell_, size_[2] * cell_})),
        growth_rate_(survey.cosmology().growth_rate(survey.median_redshift())),
        peak_density_(survey.peak_density()),
        density_(comm, size_) {
    draw_density_modes();
    for (int axis = 0; axis < 3; ++axis) displacement_.push_back(displacement(axis));
    density_.transform(fftw::Direction::backward);
  }

  std::vector<SkyObject> galaxies() {
    double total = 0;
    for_each_cell([&](int x, int y, int z) { total += abundance(x, y, z); });
    const double rate = peak_density_ * box_.volume() / comm_.reduced(Reduction::sum, total);
    std::vector<SkyObject> galaxies;
    for_each_cell([&](int x, int y, int z) {
      RandomStream random(seed_, RandomStream::Purpose::galaxies, cell_number(x, y, z));
      for (int left = random.poisson(rate * abundance(x, y, z)); left > 0; --left) {
        if (const auto seen = observe(place({x, y, z}, random), random)) galaxies.push_back(*seen);
      }
    });
    return galaxies;
  }

 private:
  [[nodiscard]] Index cell_number(Index x, Index y, Index z) const {
    return (x * size_[1] + y) * size_[2] + z;
  }

  template <class Visit>
  void for_each_cell(Visit visit) const {
    for_each_index(density_.planes(), size_[1], size_[2], visit);
  }

  /// Sets mesh(q) = value(δ(q), q), and 0 at q = 0 and on the Nyquist planes, which have no sign.
  template <class Value>
  void set_modes(fftw::SlabMesh& mesh, Value value) {
    const auto signed_n = [&](int i, int axis) {
      return 2 * i > size_[axis] ? i - size_[axis] : i;
    };
    for_each_index(mesh.planes(), size_[1], size_[2] / 2 + 1, [&](int x, int y, int z) {
      const bool skipped =
          2 * x == size_[0] || 2 * y == size_[1] || 2 * z == size_[2] || x + y + z == 0;
      const Vec3 q = box_.wavevector(signed_n(x, 0), signed_n(y, 1), z);
      mesh.mode(x, y, z) = skipped ? 0 : value(density_.mode(x, y, z), q);
    });
  }

  void draw_density_modes() {
    for_each_cell([&](int x, int y, int z) {
      density_.cell(x, y, z) =
          RandomStream(seed_, RandomStream::Purpose::density, cell_number(x, y, z)).normal();
    });
    density_.transform(fftw::Direction::forward);
    const LinearPower power(survey_.design().omega_m);
    const double cells = 1.0 * size_[0] * size_[1] * size_[2];
    const double scale =
        square(survey_.cosmology().growth(survey_.median_redshift())) / (cells * box_.volume());
    set_modes(density_, [&](std::complex<double> noise, const Vec3& q) {
      return noise * std::sqrt(scale * power(length(q)));
    });
  }

  /// ψ(q) = i q δ(q) / q²
  fftw::SlabMesh displacement(int axis) {
    fftw::SlabMesh mesh(comm_, size_);
    set_modes(mesh, [&](std::complex<double> delta, const Vec3& q) {
      return times(delta, {0, q[axis] / dot(q, q)});
    });
    mesh.transform(fftw::Direction::backward);
    return mesh;
  }

  /// The displacements add 1 to this Lagrangian bias.
  double abundance(int x, int y, int z) {
    return std::max(0.0, 1 + (survey_.design().bias - 1) * density_.cell(x, y, z));
  }

  /// A galaxy of this cell, in redshift space.
  Vec3 place(const Int3& index, RandomStream& random) {
    Vec3 psi{};
    Vec3 position{};
    for (int axis = 0; axis < 3; ++axis) {
      psi[axis] = displacement_[axis].cell(index[0], index[1], index[2]);
      position[axis] = box_.corner[axis] + (index[axis] + random.uniform()) * cell_ + psi[axis];
    }
    return scaled(position, 1 + growth_rate_ * dot(psi, position) / dot(position, position));
  }

  std::optional<SkyObject> observe(const Vec3& position, RandomStream& random) const {
    const double distance = length(position);
    if (distance < survey_.nearest() || distance > survey_.farthest()) return std::nullopt;
    const Vec3 sky = cartesian_to_sky(position);
    if (!survey_.covers(sky[0], sky[1])) return std::nullopt;
    const double redshift = survey_.cosmology().redshift(distance);
    const double density = survey_.density(redshift);
    if (random.uniform() * peak_density_ >= density) return std::nullopt;
    return SkyObject{sky[0], sky[1], redshift, density};
  }

  Communicator comm_;
  const Survey& survey_;
  std::uint64_t seed_;
  double cell_;
  Int3 size_;
  Box box_;
  double growth_rate_;
  double peak_density_;
  fftw::SlabMesh density_;
  std::vector<fftw::SlabMesh> displacement_;
};

}  // namespace

std::vector<SkyObject> zeldovich_galaxies(const Communicator& comm, const Survey& survey,
                                          std::uint64_t seed) {
  return ZeldovichMock(comm, survey, seed).galaxies();
}

}  // namespace skypoles
