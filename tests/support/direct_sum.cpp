#include "support/direct_sum.hpp"

#include <algorithm>
#include <boost/math/special_functions/legendre.hpp>
#include <cmath>
#include <numbers>

namespace skypoles::test {
namespace {

double inner(const Vec3& a, const Vec3& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

int shell_of(const std::vector<double>& edges, double k) {
  for (int shell = 0; shell + 1 < std::ssize(edges); ++shell) {
    if (k > 0 && k >= edges[shell] * (1 - 1e-9) && k < edges[shell + 1] * (1 - 1e-9)) return shell;
  }
  return -1;
}

/// ⟨a b*⟩ in each shell.
std::vector<Complex> cross(const Lattice& lattice, const std::vector<Complex>& a,
                           const std::vector<Complex>& b) {
  std::vector<Complex> means(lattice.shells.size());
  for (int shell = 0; shell < std::ssize(means); ++shell) {
    means[shell] = lattice.mean(shell, [&](int i) { return a[i] * std::conj(b[i]); });
  }
  return means;
}

}  // namespace

double polynomial(int ell, double x) {
  return boost::math::legendre_p(ell, std::clamp(x, -1.0, 1.0));
}

double cosine_between(const Vec3& a, const Vec3& b) {
  return inner(a, b) / std::sqrt(inner(a, a) * inner(b, b));
}

Lattice::Lattice(const Vec3& box, std::vector<double> shell_edges)
    : shells(shell_edges.size() - 1), edges(std::move(shell_edges)) {
  const double turn = 2 * std::numbers::pi;
  const int reach = static_cast<int>(edges.back() * std::ranges::max(box) / turn) + 1;
  const int side = 2 * reach + 1;
  for (int i = 0; i < side * side * side; ++i) {
    const Int3 n{i / (side * side) - reach, i / side % side - reach, i % side - reach};
    const Vec3 q{turn * n[0] / box[0], turn * n[1] / box[1], turn * n[2] / box[2]};
    const double k = std::sqrt(inner(q, q));
    const int shell = shell_of(edges, k);
    if (shell < 0) continue;
    shells[shell].push_back(static_cast<int>(points.size()));
    points.push_back({n, q, k, shell});
  }
}

std::map<Int3, std::vector<Lattice::Triplet>> Lattice::triplets() const {
  std::map<Int3, int> index;
  for (int i = 0; i < std::ssize(points); ++i) index[points[i].n] = i;
  std::map<Int3, std::vector<Triplet>> bins;
  for (int i = 0; i < std::ssize(points); ++i) {
    for (int j = 0; j < std::ssize(points); ++j) {
      const Point& a = points[i];
      const Point& b = points[j];
      if (b.shell > a.shell) continue;
      const auto third = index.find({-a.n[0] - b.n[0], -a.n[1] - b.n[1], -a.n[2] - b.n[2]});
      if (third == index.end() || points[third->second].shell > b.shell) continue;
      bins[{a.shell, b.shell, points[third->second].shell}].push_back({i, j, third->second});
    }
  }
  return bins;
}

Complex Lattice::mean(int shell, const std::function<Complex(int)>& value) const {
  Complex sum = 0;
  for (const int i : shells[shell]) sum += value(i);
  return sum / static_cast<double>(shells[shell].size());
}

DirectSurvey::DirectSurvey(const std::vector<Object>& data, const std::vector<Object>& randoms,
                           bool total_alpha) {
  const auto total = [&](const std::vector<Object>& catalog) {
    double sum = 0;
    for (const Object& object : catalog) {
      sum += object.weight * (total_alpha ? object.fkp_weight : 1);
    }
    return sum;
  };
  alpha = total(data) / total(randoms);
  for (const auto& [x, c, f, nbar] : data) objects.push_back({x, c * f});
  for (const auto& [x, c, f, nbar] : randoms) {
    objects.push_back({x, -alpha * c * f});
    i22 += alpha * c * nbar * f * f;
    i33 += alpha * c * nbar * nbar * f * f * f;
    expected_a2 += alpha * (1 + alpha) * c * f * c * f;
  }
}

DirectSurvey::DirectSurvey(const std::vector<Object>& data, double volume, const Vec3& los)
    : fixed_los(los) {
  for (const auto& [x, c, f, nbar] : data) objects.push_back({x, c * f});
  i22 = std::pow(moment(1), 2) / volume;
  i33 = std::pow(moment(1), 3) / volume / volume;
}

double DirectSurvey::moment(int power) const {
  double sum = 0;
  for (const Signed& object : objects) sum += std::pow(object.a, power);
  return sum;
}

Complex DirectSurvey::field_about(const Vec3& axis, const Vec3& q, int power, int ell) const {
  Complex sum = 0;
  for (const Signed& object : objects) {
    sum += std::pow(object.a, power) * polynomial(ell, cosine_between(axis, los_of(object))) *
           std::polar(1.0, -inner(q, object.x));
  }
  return sum;
}

std::vector<Complex> DirectSurvey::field(const Lattice& lattice, int power, int ell) const {
  std::vector<Complex> values;
  for (const Lattice::Point& point : lattice.points) {
    values.push_back(field_about(point.q, point.q, power, ell));
  }
  return values;
}

Estimate direct_power(const DirectSurvey& survey, const Lattice& lattice, int ell) {
  const auto f0 = survey.field(lattice, 1, 0);
  const auto means = cross(lattice, survey.field(lattice, 1, ell), f0);
  const auto monopole = cross(lattice, f0, f0);
  Estimate estimate;
  for (std::size_t shell = 0; shell < means.size(); ++shell) {
    const double part = ell % 2 == 0 ? means[shell].real() : means[shell].imag();
    const auto modes = static_cast<double>(lattice.shells[shell].size());
    estimate.raw.push_back((2 * ell + 1) * part / survey.i22);
    estimate.error.push_back(monopole[shell].real() / survey.i22 *
                             std::sqrt(2 * (2 * ell + 1) / modes));
  }
  return estimate;
}

std::vector<DirectBin> direct_bins(const Lattice& lattice, bool closed_only) {
  const auto centre = [&](int shell) {
    return (lattice.edges[shell] + lattice.edges[shell + 1]) / 2;
  };
  std::vector<DirectBin> bins;
  for (const auto& [shells, triplets] : lattice.triplets()) {
    if (closed_only && centre(shells[0]) > (centre(shells[1]) + centre(shells[2])) * (1 + 1e-9)) {
      continue;
    }
    Vec3 k{};
    for (const Lattice::Triplet& triplet : triplets) {
      for (int side = 0; side < 3; ++side) {
        k[side] += lattice.points[triplet[side]].k / static_cast<double>(triplets.size());
      }
    }
    bins.push_back({shells, triplets, k});
  }
  return bins;
}

Estimate direct_bispectrum(const DirectSurvey& survey, const Lattice& lattice,
                           const std::vector<DirectBin>& bins, int ell) {
  const auto f0 = survey.field(lattice, 1, 0);
  const auto fl = survey.field(lattice, 1, ell);
  const auto power = cross(lattice, f0, f0);
  Estimate estimate;
  for (const auto& [shells, triplets, k] : bins) {
    Complex sum = 0;
    for (const auto& [i, j, l] : triplets) sum += fl[i] * f0[j] * f0[l];
    const auto count = static_cast<double>(triplets.size());
    const double variance = (power[shells[0]] * power[shells[1]] * power[shells[2]]).real() / count;
    estimate.raw.push_back((2 * ell + 1) * sum.real() / count / survey.i33);
    estimate.error.push_back(std::sqrt((2 * ell + 1) * variance) / survey.i33);
  }
  return estimate;
}

std::vector<double> direct_thin_shell_noise(const DirectSurvey& survey, const Lattice& lattice,
                                            const std::vector<DirectBin>& bins, int ell) {
  const auto fl_g0 = cross(lattice, survey.field(lattice, 1, ell), survey.field(lattice, 2, 0));
  const auto f0_gl = cross(lattice, survey.field(lattice, 1, 0), survey.field(lattice, 2, ell));
  std::vector<double> noise;
  for (const auto& [shells, triplets, k] : bins) {
    const double cos12 = (k[2] * k[2] - k[0] * k[0] - k[1] * k[1]) / (2 * k[0] * k[1]);
    const double cos13 = (k[1] * k[1] - k[0] * k[0] - k[2] * k[2]) / (2 * k[0] * k[2]);
    const Complex sum = fl_g0[shells[0]] + polynomial(ell, cos12) * f0_gl[shells[1]] +
                        polynomial(ell, cos13) * f0_gl[shells[2]] -
                        (ell == 0 ? 2 * survey.moment(3) : 0);
    noise.push_back((2 * ell + 1) * sum.real() / survey.i33);
  }
  return noise;
}

}  // namespace skypoles::test
