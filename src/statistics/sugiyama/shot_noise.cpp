#include "statistics/sugiyama/shot_noise.hpp"

#include <map>

namespace skypoles {

/// F0(q) G_LM(−q) − Σ a³ S_LM(x̂), of which the imaginary part cancels between q and −q.
template <class T>
Buffer<double> SugiyamaSideNoise<T>::one_side(int side, const Harmonic& sight) const {
  Buffer<double> values(modes.size());
  const Fields<T>* pair = tracers.pair_beside(side);
  if (pair == nullptr) return values;
  const int ell = sight.ell();
  double cubes = 0;
  if (const SurveySums* sums = tracers.cubes) {
    cubes = ell == 0 ? sums->a3 : sums->a3_moments.at(ell)[ell + sight.m()];
  }
  const double unit = tracers.legs[side]->f.set.unit * pair->set.unit;
  const Field<T> f = tracers.legs[side]->f.multipole_on(modes, 0);
  const Field<T> g = restricted(pair->set.component(sight), pair->set.modes_of(sight), modes);
  for (Index i = 0; i < modes.size(); ++i) {
    values[i] = unit * times<double>(f[i], std::conj(g[i])).real() - cubes;
  }
  return values;
}

/// In a periodic box, a pair with q2 = −q1 adds nothing.
template <class T>
void SugiyamaSideNoise<T>::leave_out_opposites(const Weight& weight,
                                               std::vector<double>& noise) const {
  const std::array sides{one_side(0, {0, 0}), one_side(1, {0, 0})};
  const std::vector<double> opposites =
      means.of([&, los = *tracers.legs[0]->f.fixed_los](const Mode& mode) {
        return (sides[0][mode.index] + sides[1][mode.index]) *
               legendre(weight.ell, dot(mode.direction(), los));
      });
  const std::vector<Index> counts = means.counts();
  // With q2 = −q1, K is this times the Legendre polynomial.
  const double factor = (weight.orders[1] % 2 == 0 ? 1 : -1) * weight.mean_square();
  for (std::size_t i = 0; i < bins.size(); ++i) {
    const auto [a, b] = bins[i];
    if (a == b) noise[i] -= factor * opposites[a] / static_cast<double>(counts[a]);
  }
}

template <class T>
std::vector<double> SugiyamaSideNoise<T>::operator()(const Weight& weight) const {
  const std::optional<Vec3>& los = tracers.legs[0]->f.fixed_los;
  std::vector<double> noise(bins.size());
  if (los) leave_out_opposites(weight, noise);
  if (weight.orders[0] % 2 == 1) return noise;  // An odd harmonic's mean over a shell is 0
  using Sight = std::optional<Harmonic>;
  std::map<std::tuple<Harmonic, Sight, int>, std::vector<double>> known;
  const auto mean = [&](const Leg& leg, const Sight& sight,
                        int side) -> const std::vector<double>& {
    std::vector<double>& values =
        known[{leg.direction, sight, tracers.legs[0] == tracers.legs[1] ? 0 : side}];
    if (!values.empty()) return values;
    const Buffer<double> other = sight ? one_side(side, *sight) : Buffer<double>();
    return values = means.of([&](const Mode& mode) {
      return leg.direction(mode.direction()) * (sight ? other[mode.index] : 1);
    });
  };
  for (const auto& [factor, legs] : (los ? weight.along(*los) : Weight(weight)).terms) {
    for (const int paired : {0, 1}) {
      const std::vector<double>& one = mean(legs[paired], legs[2].sight, paired);
      const std::vector<double>& other = mean(legs[1 - paired], {}, 0);
      for (std::size_t i = 0; i < bins.size(); ++i) {
        noise[i] += factor * one[bins[i][paired]] * other[bins[i][1 - paired]];
      }
    }
  }
  return noise;
}

template struct SugiyamaSideNoise<float>;
template struct SugiyamaSideNoise<double>;

}  // namespace skypoles
