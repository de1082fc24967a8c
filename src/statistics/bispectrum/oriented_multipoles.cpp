#include "statistics/bispectrum/oriented_multipoles.hpp"

#include <numeric>

// A multipole's weight is Sℓm(x̂)/√2 in the frame whose z axis is q1 and whose x axis points to q3.
// The components are rotated once for each q1, into a frame with any x axis. Turning that frame by
// q3's azimuth φ then only mixes Sℓm and Sℓ,−m, with cos mφ and sin mφ.
namespace skypoles {
namespace {

using triplets::TripletWalk;

constexpr int kHighestOrder = 4;
using PerComponent = std::array<double, 2 * kHighestOrder + 1>;

double contract(const PerComponent& a, const PerComponent& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Sℓm/√2 and Sℓ,−m/√2 of a frame, as combinations of the fixed frame's harmonics.
struct RotatedPair {
  PerComponent cosine{};
  PerComponent sine{};
};

struct AxesAbout {
  Vec3 z;
  Vec3 x;
  Vec3 y;

  explicit AxesAbout(const Vec3& axis) : z(unit(axis)), x(perpendicular_to(z)), y(cross(z, x)) {}

  /// By the addition theorem, a Fourier sum of Lℓ(n̂·x̂) over a ring of n̂ about z picks out one m.
  [[nodiscard]] RotatedPair rotate(std::span<const Harmonic> harmonics, int m) const {
    constexpr double kRadius = 0.6;  // No harmonic up to kHighestOrder vanishes on this ring
    constexpr double kHeight = 0.8;
    const Index count = count_of(harmonics);
    const double scale = std::numbers::sqrt2 / static_cast<double>(count) /
                         harmonics[count / 2 + m]({kHeight, kRadius, 0});
    RotatedPair pair;
    for (Index j = 0; j < count; ++j) {
      const std::complex<double> place = kRadius * rotation<double>(fraction_of(j, count));
      const std::complex<double> weight = scale * rotation<double>(fraction_of(m * j, count));
      Vec3 n{};
      for (int a = 0; a < 3; ++a) n[a] = place.real() * x[a] + place.imag() * y[a] + kHeight * z[a];
      for (Index i = 0; i < count; ++i) {
        pair.cosine[i] += weight.real() * harmonics[i](n);
        pair.sine[i] += weight.imag() * harmonics[i](n);
      }
    }
    return pair;
  }
};

/// The fields at every point of a walk.
struct PointValues {
  std::vector<std::complex<double>> f0;
  std::vector<PerComponent> f_real;
  std::vector<PerComponent> f_imaginary;
  std::vector<PerComponent> first_noise;  ///< Re Fℓm G0* − 2 Σ a³ Sℓm(x̂)
  std::vector<PerComponent> other_noise;  ///< Re F0 Gℓm*

  template <class T>
  PointValues(const TripletWalk& walk, const ModeSet& modes, int ell, const Fields<T>& f,
              const Fields<T>* g, const SurveySums& sums)
      : f0(walk.gather(modes, f.multipole_on(modes, 0))),
        f_real(f0.size()),
        f_imaginary(f0.size()) {
    for (const Harmonic& harmonic : harmonics_of(ell)) {
      const auto values = walk.gather(modes, f.component_on(modes, harmonic));
      for (std::size_t point = 0; point < values.size(); ++point) {
        f_real[point][ell + harmonic.m()] = values[point].real();
        f_imaginary[point][ell + harmonic.m()] = values[point].imag();
      }
    }
    if (g != nullptr) {
      set_noise(walk, modes, ell, *g, f.set.unit * g->set.unit, sums.a3_moments.at(ell));
    }
  }

  template <class T>
  void set_noise(const TripletWalk& walk, const ModeSet& modes, int ell, const Fields<T>& g,
                 double unit, const std::vector<double>& cubes) {
    first_noise.resize(f0.size());
    other_noise.resize(f0.size());
    const auto g0 = walk.gather(modes, g.multipole_on(modes, 0));
    for (const Harmonic& harmonic : harmonics_of(ell)) {
      const int i = ell + harmonic.m();
      const auto values = walk.gather(modes, g.component_on(modes, harmonic));
      for (std::size_t point = 0; point < values.size(); ++point) {
        const double pairs =
            f_real[point][i] * g0[point].real() + f_imaginary[point][i] * g0[point].imag();
        first_noise[point][i] = unit * pairs - 2 * cubes[i];
        other_noise[point][i] = unit * times(f0[point], std::conj(values[point])).real();
      }
    }
  }
};

/// Adds the triplets of one q1: for each multipole, its raw term and its shot noise.
class FirstSide {
 public:
  FirstSide(const TripletWalk& walk, const PointValues& values, std::span<const Harmonic> harmonics,
            std::span<const int> ms, int first)
      : points_(walk.points()), values_(values), first_(first), axes_(points_[first].q) {
    for (const int m : ms) {
      const RotatedPair pair = axes_.rotate(harmonics, m);
      const auto field = [&](const PerComponent& row) {
        return std::complex(contract(row, values.f_real[first]),
                            contract(row, values.f_imaginary[first]));
      };
      multipoles_.push_back({m, pair, field(pair.cosine), field(pair.sine)});
    }
  }

  void operator()(int second, int third, double* sums) const {
    if (is_collinear(points_[first_].n, points_[third].n)) return;
    const auto turns = azimuth_powers(points_[third].q);
    const std::complex<double> others = times(values_.f0[second], values_.f0[third]);
    const bool with_noise = !values_.first_noise.empty();
    PerComponent noise{};
    for (std::size_t i = 0; with_noise && i < noise.size(); ++i) {
      noise[i] = values_.first_noise[first_][i] + values_.other_noise[second][i] +
                 values_.other_noise[third][i];
    }
    for (const auto& [m, pair, f_cosine, f_sine] : multipoles_) {
      const double cosine = turns[m].real();
      const double sine = turns[m].imag();
      sums[0] += times(cosine * f_cosine + sine * f_sine, others).real();
      if (with_noise) {
        sums[1] += cosine * contract(pair.cosine, noise) + sine * contract(pair.sine, noise);
      }
      sums += 2;
    }
  }

 private:
  struct Rotated {
    int m;
    RotatedPair pair;
    std::complex<double> f_cosine;
    std::complex<double> f_sine;
  };

  static bool is_collinear(const Int3& a, const Int3& b) {
    return a[0] * b[1] == a[1] * b[0] && a[1] * b[2] == a[2] * b[1] && a[2] * b[0] == a[0] * b[2];
  }

  /// exp(imφ)
  [[nodiscard]] std::array<std::complex<double>, kHighestOrder + 1> azimuth_powers(
      const Vec3& q) const {
    std::complex<double> step{dot(q, axes_.x), dot(q, axes_.y)};
    step *= 1 / std::sqrt(square(step.real()) + square(step.imag()));
    std::array<std::complex<double>, kHighestOrder + 1> powers{1, step};
    for (int m = 2; m <= kHighestOrder; ++m) powers[m] = times(powers[m - 1], step);
    return powers;
  }

  std::span<const TripletWalk::Point> points_;
  const PointValues& values_;
  int first_;
  AxesAbout axes_;
  std::vector<Rotated> multipoles_;
};

}  // namespace

template <class T>
std::vector<OrientedSums> sum_oriented(const triplets::TripletSummer& summer, int ell,
                                       std::span<const int> ms, const Fields<T>& f,
                                       const Fields<T>* g, const SurveySums& sums,
                                       const Progress& progress) {
  const TripletWalk walk(summer.crew, summer.box, summer.shells, summer.bins);
  const PointValues values(walk, summer.modes(), ell, f, g, sums);
  const std::vector<Harmonic> harmonics = harmonics_of(ell);
  const auto start = [&](int first) { return FirstSide(walk, values, harmonics, ms, first); };
  const auto totals = walk.sum(2 * count_of(ms), start, progress);
  std::vector<OrientedSums> results(ms.size());
  for (std::size_t i = 0; i < ms.size(); ++i) {
    add_scaled(results[i].raw, (2 * ell + 1) * std::pow(f.set.unit, 3), totals[2 * i]);
    add_scaled(results[i].shot_noise, 2 * ell + 1, totals[2 * i + 1]);
  }
  return results;
}

double oriented_bytes(const triplets::TripletSummer& summer) {
  return summer.walk_size().bytes(4 * count_of(PerComponent{}) + 6);
}

double oriented_seconds(const triplets::TripletSummer& summer, Index multipoles, bool with_noise) {
  const auto count = static_cast<double>(multipoles);
  return summer.walk_size().seconds(with_noise ? 8 + 3 * count : 5 + count);
}

template std::vector<OrientedSums> sum_oriented(const triplets::TripletSummer&, int,
                                                std::span<const int>, const Fields<float>&,
                                                const Fields<float>*, const SurveySums&,
                                                const Progress&);
template std::vector<OrientedSums> sum_oriented(const triplets::TripletSummer&, int,
                                                std::span<const int>, const Fields<double>&,
                                                const Fields<double>*, const SurveySums&,
                                                const Progress&);

}  // namespace skypoles
