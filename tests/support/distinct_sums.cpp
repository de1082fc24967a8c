#include "support/distinct_sums.hpp"

#include <algorithm>
#include <boost/math/special_functions/legendre.hpp>
#include <cmath>

namespace skypoles::test {
namespace {

/// exp(−i q·x), as [point][object].
std::vector<std::vector<Complex>> plane_waves(const DirectSurvey& survey, const Lattice& lattice) {
  std::vector<std::vector<Complex>> waves;
  for (const Lattice::Point& point : lattice.points) {
    auto& of_point = waves.emplace_back();
    for (const auto& [x, a] : survey.objects) {
      of_point.push_back(
          std::polar(1.0, -point.q[0] * x[0] - point.q[1] * x[1] - point.q[2] * x[2]));
    }
  }
  return waves;
}

/// sqrt((ℓ−m)!/(ℓ+m)!) Pℓ^m(cos θ) cos(mφ), with φ from the spherical law of cosines.
double angular_weight(int ell, int m, const Vec3& q1, const Vec3& q3, const Vec3& los) {
  const double mu = cosine_between(q1, los);
  if (m == 0) return polynomial(ell, mu);
  const double between = cosine_between(q1, q3);
  if (1 - std::abs(between) < 1e-12) return 0;
  const double cos_phi =
      (cosine_between(q3, los) - mu * between) / std::sqrt((1 - mu * mu) * (1 - between * between));
  const double condon_shortley = m % 2 == 0 ? 1 : -1;
  return std::sqrt(std::tgamma(ell - m + 1) / std::tgamma(ell + m + 1)) * condon_shortley *
         boost::math::legendre_p(ell, m, mu) *
         std::cos(m * std::acos(std::clamp(cos_phi, -1.0, 1.0)));
}

/// Σ a_j a_l b_j c_l over j ≠ l, both other than i.
Complex other_two(const DirectSurvey& survey, std::size_t i, const std::vector<Complex>& b,
                  const std::vector<Complex>& c) {
  Complex sum = 0;
  for (std::size_t j = 0; j < b.size(); ++j) {
    for (std::size_t l = 0; l < c.size(); ++l) {
      if (j != i && l != i && j != l) {
        sum += survey.objects[j].a * survey.objects[l].a * b[j] * c[l];
      }
    }
  }
  return sum;
}

}  // namespace

std::vector<double> distinct_pairs(const DirectSurvey& survey, const Lattice& lattice, int ell,
                                   bool midpoint) {
  const auto waves = plane_waves(survey, lattice);
  const auto at_point = [&](int point) {
    Complex sum = 0;
    for (std::size_t i = 0; i < survey.objects.size(); ++i) {
      for (std::size_t j = 0; j < survey.objects.size(); ++j) {
        if (i == j) continue;
        Vec3 los = survey.los_of(survey.objects[i]);
        for (int axis = 0; midpoint && axis < 3; ++axis) los[axis] += survey.objects[j].x[axis];
        sum += survey.objects[i].a * survey.objects[j].a * waves[point][i] *
               std::conj(waves[point][j]) *
               polynomial(ell, cosine_between(lattice.points[point].q, los));
      }
    }
    return sum;
  };
  std::vector<double> values(lattice.shells.size());
  for (int shell = 0; shell < std::ssize(values); ++shell) {
    const Complex mean = lattice.mean(shell, at_point);
    values[shell] = (2 * ell + 1) * (ell % 2 == 0 ? mean.real() : mean.imag()) / survey.i22;
  }
  return values;
}

std::vector<double> distinct_triplets(const DirectSurvey& survey, const Lattice& lattice,
                                      const std::vector<DirectBin>& bins, const std::string& name) {
  const int ell = name.front() - '0';
  const int m = name.size() == 1 ? 0 : name.back() - '0';
  const auto waves = plane_waves(survey, lattice);
  std::vector<double> values;
  for (const DirectBin& bin : bins) {
    Complex sum = 0;
    for (const auto& [p1, p2, p3] : bin.triplets) {
      for (std::size_t i = 0; i < survey.objects.size(); ++i) {
        const double weight = angular_weight(ell, m, lattice.points[p1].q, lattice.points[p3].q,
                                             survey.los_of(survey.objects[i]));
        sum += survey.objects[i].a * weight * waves[p1][i] *
               other_two(survey, i, waves[p2], waves[p3]);
      }
    }
    values.push_back((2 * ell + 1) * sum.real() / static_cast<double>(bin.triplets.size()) /
                     survey.i33);
  }
  return values;
}

}  // namespace skypoles::test
