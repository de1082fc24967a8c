#include "covariance/gaussian/connected/tree_level.hpp"

// The displacements are those of Matsubara (2015, arXiv:1505.01481), whose nth order gains n f
// along the line of sight. A kernel sums over the ways to deal its waves to them and to the bias.
namespace skypoles::gaussian {
namespace {

/// 0 for waves that cancel.
Vec3 over_square(const Vec3& p) {
  const double p2 = dot(p, p);
  return scaled(p, p2 > 1e-24 ? 1 / p2 : 0);
}

double cosine_between(const Vec3& p, const Vec3& q) {
  const double both = dot(p, p) * dot(q, q);
  return both > 1e-48 ? dot(p, q) / std::sqrt(both) : 1;
}

Vec3 second_displacement(const Vec3& p, const Vec3& q) {
  return scaled(over_square(plus(p, q)), 3.0 / 7 * (1 - square(cosine_between(p, q))));
}

Vec3 third_displacement(const Sides& p) {
  const Vec3 along = over_square(plus(plus(p[0], p[1]), p[2]));
  const Vec3 cosines{cosine_between(p[1], p[2]), cosine_between(p[2], p[0]),
                     cosine_between(p[0], p[1])};
  const double volume = 1 - dot(cosines, cosines) + 2 * cosines[0] * cosines[1] * cosines[2];
  Vec3 sum = scaled(along, -volume / 3);
  for (int i = 0; i < 3; ++i) {
    const Vec3 others = plus(p[(i + 1) % 3], p[(i + 2) % 3]);
    const double area = 1 - square(cosines[i]);
    sum = plus(sum, along, 5.0 / 21 * area * (1 - square(cosine_between(p[i], others))));
    sum = plus(sum, cross(along, cross(over_square(p[i]), over_square(others))),
               area * dot(p[i], others) / 7);
  }
  return sum;
}

/// k · the displacement of an order, in redshift space.
double displaced_phase(const Vec3& k, const Vec3& displacement, int order, double growth_rate) {
  return dot(k, displacement) + order * growth_rate * k[0] * displacement[0];
}

}  // namespace

double TreeLevel::kernel(int tracer, const Vec3& p) const {
  return biases[tracer].linear + growth_rate * p[0] * over_square(p)[0];
}

double TreeLevel::kernel(int tracer, const Vec3& p, const Vec3& q) const {
  const Vec3 k = plus(p, q);
  const double a = displaced_phase(k, over_square(p), 1, growth_rate);
  const double b = displaced_phase(k, over_square(q), 1, growth_rate);
  return biases[tracer].quadratic + (biases[tracer].linear - 1) * (a + b) + a * b +
         displaced_phase(k, second_displacement(p, q), 2, growth_rate);
}

double TreeLevel::kernel(int tracer, const Sides& p) const {
  const Vec3 k = plus(plus(p[0], p[1]), p[2]);
  Vec3 ones{};
  for (int i = 0; i < 3; ++i) ones[i] = displaced_phase(k, over_square(p[i]), 1, growth_rate);
  double sum =
      ones[0] * ones[1] * ones[2] + displaced_phase(k, third_displacement(p), 3, growth_rate);
  for (int i = 0; i < 3; ++i) {
    const auto [a, b] = std::pair((i + 1) % 3, (i + 2) % 3);
    const double pair = displaced_phase(k, second_displacement(p[a], p[b]), 2, growth_rate);
    sum += ones[i] * (pair + biases[tracer].quadratic) +
           (biases[tracer].linear - 1) * (pair + ones[a] * ones[b]);
  }
  return sum;
}

double TreeLevel::power(int first, int second, const Vec3& q) const {
  return kernel(first, q) * kernel(second, q) * linear(length(q));
}

double TreeLevel::bispectrum(const Int3& tracers, const Sides& q) const {
  Vec3 legs{};
  for (int i = 0; i < 3; ++i) legs[i] = kernel(tracers[i], q[i]) * linear(length(q[i]));
  double sum = 0;
  for (int i = 0; i < 3; ++i) {
    const auto [a, b] = std::pair((i + 1) % 3, (i + 2) % 3);
    sum += kernel(tracers[i], q[a], q[b]) * legs[a] * legs[b];
  }
  return sum;
}

double TreeLevel::trispectrum(const std::array<int, 4>& tracers,
                              const std::array<Vec3, 4>& q) const {
  std::array<double, 4> legs{};
  for (int i = 0; i < 4; ++i) legs[i] = kernel(tracers[i], q[i]) * linear(length(q[i]));
  double sum = 0;
  for (int i = 0; i < 4; ++i) {
    const auto [a, b, c] = Int3{(i + 1) % 4, (i + 2) % 4, (i + 3) % 4};
    sum += kernel(tracers[i], Sides{q[a], q[b], q[c]}) * legs[a] * legs[b] * legs[c];
  }
  // Two legs' response to the wave that they make up.
  const auto response = [&](int a, int b) {
    const Vec3 wave = scaled(plus(q[a], q[b]), -1);
    return kernel(tracers[a], q[b], wave) * legs[b] + kernel(tracers[b], q[a], wave) * legs[a];
  };
  for (int i = 1; i < 4; ++i) {
    const double between = linear(length(plus(q[0], q[i])));
    if (between > 0) sum += between * response(0, i) * response(i % 3 + 1, (i + 1) % 3 + 1);
  }
  return sum;
}

}  // namespace skypoles::gaussian
