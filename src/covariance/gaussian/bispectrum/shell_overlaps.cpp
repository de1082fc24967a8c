#include "covariance/gaussian/bispectrum/shell_overlaps.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {
namespace {

/// Sums of φa φb* over each stretch of a ray.
class StretchWeights {
 public:
  StretchWeights(const SurveyGrid& grid, const Shells& shells)
      : edges_(stretch_edges(grid)),
        step_(std::min(std::numbers::pi / shells.kmax(), grid.cell_side() / 4)) {
    for (const ShellBounds& shell : shells.bounds()) {
      // φ is ∫ k exp(i k s) dk, and at steps under 2π/k those of the shells are orthonormal.
      const double unit = std::sqrt(step_ / kTwoPi / shell_measure(shell));
      auto& wave = waves_.emplace_back(static_cast<Index>(edges_.back() / step_));
      for (Index n = 0; n < count_of(wave); ++n) {
        const double s = distance(n);
        const auto primitive = [&](double k) {
          return std::polar(1.0, k * s) * std::complex(1 / s, -k) / s;
        };
        wave[n] = unit * (primitive(shell[1]) - primitive(shell[0]));
      }
    }
  }

  [[nodiscard]] const std::vector<double>& edges() const { return edges_; }

  /// The real parts, and the imaginary ones.
  [[nodiscard]] std::array<std::vector<double>, 2> operator()(Index a, Index b) const {
    const std::size_t count = edges_.size() - 1;
    std::array parts{std::vector<double>(count), std::vector<double>(count)};
    std::size_t stretch = count / 2;
    for (Index n = 0; n < count_of(waves_[a]); ++n) {
      while (distance(n) > edges_[stretch + 1]) ++stretch;
      const std::complex<double> product = times(waves_[a][n], std::conj(waves_[b][n]));
      parts[0][count - 1 - stretch] = parts[0][stretch] += product.real();
      parts[1][count - 1 - stretch] = -(parts[1][stretch] += product.imag());
    }
    return parts;
  }

 private:
  [[nodiscard]] double distance(Index n) const { return step_ * (static_cast<double>(n) + 0.5); }

  std::vector<double> edges_;
  double step_;
  std::vector<std::vector<std::complex<double>>> waves_;  ///< [shell][step]
};

/// The lines of sight along a ray, each with its share of the ray's mean.
std::vector<std::pair<Vec3, double>> sights_on(const SurveyGrid& grid, const Ray& ray,
                                               const std::vector<double>& edges,
                                               const std::vector<double>& weights) {
  std::vector<std::pair<Vec3, double>> sights;
  const double mean = ray.mean(weights);
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const double share = weights[i] * (1 + (ray.excess[0][i] + ray.excess[1][i]) / 2) / mean;
    const Vec3 place = plus(ray.point, ray.direction, (edges[i] + edges[i + 1]) / 2);
    if (share > 1e-4) sights.emplace_back(unit(grid.wrapped(place)), share);
  }
  return sights;
}

std::array<double, kMaxEll + 1> sight_correlations(const SurveyGrid& grid,
                                                   const std::vector<Junction>& junctions,
                                                   const std::vector<double>& edges,
                                                   const std::vector<double>& weights) {
  std::array<double, kMaxEll + 1> sums{};
  for (const Junction& junction : junctions) {
    const auto others = sights_on(grid, junction.rays[1], edges, weights);
    for (const auto& [one, share] : sights_on(grid, junction.rays[0], edges, weights)) {
      for (const auto& [other, other_share] : others) {
        for (int ell = 0; ell <= kMaxEll; ell += 2) {
          sums[ell] += share * other_share * legendre(ell, dot(one, other));
        }
      }
    }
  }
  for (int ell = kMaxEll; ell >= 0; --ell) sums[ell] /= sums[0];
  return sums;
}

/// As a multiple of its mean over the box.
std::vector<double> mean_profile(const std::vector<Junction>& junctions,
                                 const std::vector<double>& edges, double step) {
  std::vector<double> means(static_cast<Index>(edges.back() / step) - 1, 1);
  for (Index n = 0; n < count_of(means); ++n) {
    const auto stretch =
        std::ranges::upper_bound(edges, step * static_cast<double>(n + 1)) - edges.begin() - 1;
    for (const Junction& junction : junctions) {
      const auto& [clustering, noise] = junction.rays[0].excess;
      means[n] += fraction_of(clustering[stretch] + noise[stretch], 2 * junctions.size());
    }
  }
  return means;
}

}  // namespace

template <class Weights>
ShellOverlaps::Table ShellOverlaps::table_of(const CapModel& model, const Shells& shells,
                                             const Weights& weights,
                                             const std::vector<Junction>& junctions) const {
  const auto shares = [&](Index shell) {
    const TotalPower power = model.power(shells.centre(static_cast<int>(shell)));
    const auto [clustering, noise] = power.split(power.poles[0]);
    return std::array{std::sqrt(clustering / power.poles[0]), std::sqrt(noise / power.poles[0])};
  };
  const Index count = count_of(junctions);
  Table table{count * count_of(junctions[0].rays)};
  table.values.resize(2 * square(shells_) * table.rays);
  model.crew.for_each(square(shells_), [&](Index pair, int /*thread*/) {
    const auto [a, b] = std::pair(pair / shells_, pair % shells_);
    const auto parts = weights(a, b);
    const std::array both{shares(a)[0] * shares(b)[0], shares(a)[1] * shares(b)[1]};
    for (Index i = 0; i < 2 * table.rays; ++i) {
      const Junction& junction = junctions[i % count];
      const Ray& ray = junction.rays[i % table.rays / count];
      const std::vector<double>& part = parts[i / table.rays];
      double overlap = a == b && i < table.rays ? 1 : 0;
      for (int kind = 0; kind < 2; ++kind) {
        overlap += both[kind] * dot_product(part.data(), ray.excess[kind].data(), count_of(part));
      }
      table.values[2 * pair * table.rays + i] =
          static_cast<float>(overlap * std::cbrt(junction.volume));
    }
  });
  return table;
}

ShellOverlaps::ShellOverlaps(const CapModel& model, const Shells& shells, int typical)
    : shells_(shells.size()),
      correlations_(square(shells_)),
      step_(std::min(std::numbers::pi / shells.kmax(), model.grid->cell_side())),
      unit_(std::pow(model.box.volume(), -3)) {
  constexpr Index kMostValues = 4'000'000;  // Times 10 floats
  const SurveyGrid& grid = *model.grid;
  const StretchWeights weights(grid, shells);
  const std::vector<double> usual = weights(typical, typical)[0];
  const double margin = 2 / (shells.upper(typical) - shells.lower(typical));
  const Index count = std::clamp<Index>(kMostValues / square(shells_), 16, 384);
  flat_ = table_of(model, shells, weights,
                   pick_junctions(model.crew, grid, Shape::flat, usual, margin, 2 * count));
  const auto junctions = pick_junctions(model.crew, grid, Shape::equilateral, usual, margin, count);
  equilateral_ = table_of(model, shells, weights, junctions);
  sight_correlations_ = sight_correlations(grid, junctions, weights.edges(), usual);
  mean_profile_ = mean_profile(junctions, weights.edges(), step_);
  find_correlations();
}

Bessels ShellOverlaps::resolved_parts(const ShellBounds& shell) const {
  const auto waves = shell_waves(shell, step_, count_of(mean_profile_), [](double) { return 1.0; });
  Bessels parts{};
  for (int ell = 0; ell <= kMaxEll; ++ell) {
    parts[ell] = 1;
    for (std::size_t n = 0; n < waves.size(); ++n) {
      parts[ell] += (mean_profile_[n] - 1) * square(waves[n][ell]);
    }
  }
  for (int ell = kMaxEll; ell >= 0; --ell) parts[ell] /= parts[0];
  return parts;
}

void ShellOverlaps::find_correlations() {
  std::vector<double> sizes(square(shells_));
  for (Index pair = 0; pair < count_of(sizes); ++pair) {
    const auto [real, imaginary] = flat_.from(pair, 0);
    for (Index ray = 0; ray < flat_.rays; ++ray) {
      sizes[pair] += std::hypot(real[ray], imaginary[ray]);
    }
  }
  for (Index pair = 0; pair < count_of(sizes); ++pair) {
    correlations_[pair] = sizes[pair] / std::sqrt(sizes[pair / shells_ * (shells_ + 1)] *
                                                  sizes[pair % shells_ * (shells_ + 1)]);
  }
}

ShapeMixture ShellOverlaps::operator()(const Int3& first, const Int3& second) const {
  const Index a = first[0] * shells_ + second[0];
  const Index b = first[1] * shells_ + second[1];
  const Index c = first[2] * shells_ + second[2];
  // A side that runs against the ray has the conjugate overlap.
  const auto flat =
      triple_products(flat_.from(a, 0), flat_.from(b, 0), flat_.from(c, 0), flat_.rays);
  // Each side takes each ray in turn, so that the order of the sides does not matter.
  const Index count = equilateral_.rays / 3;
  double turned = 0;
  for (const auto& [i, j, k] : kOrders) {
    turned += triple_products(equilateral_.from(a, i * count), equilateral_.from(b, j * count),
                              equilateral_.from(c, k * count), count)[3];
  }
  return {unit_ * flat[0], unit_ * flat[1], unit_ * flat[2], unit_ * turned / kOrders.size()};
}

}  // namespace skypoles::gaussian
