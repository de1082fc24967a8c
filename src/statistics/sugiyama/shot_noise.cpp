#include "statistics/sugiyama/shot_noise.hpp"

#include <map>

namespace skypoles {

/// F0(q) G_LM(−q) − Σ a³ S_LM(x̂), of which the imaginary part cancels between q and −q.
template <class T>
Buffer<double> SugiyamaSideNoise<T>::one_side(const Harmonic& sight) const {
  const int ell = sight.ell();
  const double cubes = ell == 0 ? tracer.sums.a3 : tracer.sums.a3_moments.at(ell)[ell + sight.m()];
  const double unit = tracer.f.set.unit * tracer.g.set.unit;
  const Field<T> f = tracer.f.multipole_on(modes, 0);
  const Field<T> g = restricted(tracer.g.set.component(sight), tracer.g.set.modes, modes);
  Buffer<double> values(modes.size());
  for (Index i = 0; i < modes.size(); ++i) {
    values[i] = unit * times<double>(f[i], std::conj(g[i])).real() - cubes;
  }
  return values;
}

/// In a periodic box, a pair with q2 = −q1 adds nothing.
template <class T>
void SugiyamaSideNoise<T>::leave_out_opposites(const SugiyamaOrders& orders,
                                               std::vector<double>& noise) const {
  const Buffer<double> side = one_side({0, 0});
  const std::vector<double> opposites = means.of([&, los = *tracer.f.fixed_los](const Mode& mode) {
    return 2 * side[mode.index] * legendre(orders.sight, dot(mode.direction(), los));
  });
  const std::vector<Index> counts = means.counts();
  const double weight = orders.opposite_weight();
  for (std::size_t i = 0; i < bins.size(); ++i) {
    const auto [a, b] = bins[i];
    if (a == b) noise[i] -= weight * opposites[a] / static_cast<double>(counts[a]);
  }
}

template <class T>
std::vector<double> SugiyamaSideNoise<T>::operator()(const SugiyamaOrders& orders,
                                                     const SugiyamaTerms& terms,
                                                     Index multipole) const {
  std::vector<double> noise(bins.size());
  if (tracer.f.fixed_los) leave_out_opposites(orders, noise);
  if (orders.first % 2 == 1) return noise;  // An odd harmonic's mean over a shell is 0
  constexpr int kAlone = -1;
  std::map<std::pair<int, int>, std::vector<double>> known;
  const auto mean = [&](int side, int sight) -> const std::vector<double>& {
    std::vector<double>& values = known[{side, sight}];
    if (!values.empty()) return values;
    const Buffer<double> other = sight == kAlone ? Buffer<double>() : one_side(terms.sights[sight]);
    return values = means.of([&](const Mode& mode) {
      return terms.sides[side](mode.direction()) * (sight == kAlone ? 1 : other[mode.index]);
    });
  };
  for (const auto& [first, second, sight, factor] : terms.by_multipole[multipole]) {
    for (const auto& [on_first, on_second] : {std::pair(sight, kAlone), std::pair(kAlone, sight)}) {
      const std::vector<double>& one = mean(first, on_first);
      const std::vector<double>& other = mean(second, on_second);
      for (std::size_t i = 0; i < bins.size(); ++i) {
        noise[i] += factor * one[bins[i][0]] * other[bins[i][1]];
      }
    }
  }
  return noise;
}

template struct SugiyamaSideNoise<float>;
template struct SugiyamaSideNoise<double>;

}  // namespace skypoles
