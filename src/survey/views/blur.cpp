#include "survey/views/blur.hpp"

#include <algorithm>
#include <cmath>

#include "catalog/held_catalog.hpp"

namespace skypoles::sampled {

namespace {

constexpr double kShortShare = 1.0 / 8;  // Of the draws

Vec3 any_direction(RandomStream& random) {
  const double x = 2 * random.uniform() - 1;
  const std::complex<double> turn = std::sqrt(1 - x * x) * rotation<double>(random.uniform());
  return {x, turn.real(), turn.imag()};
}

/// Adds a wave times the monopole of another, times a weight.
void add_product(const Wave& wave, const Wave& plain, float weight, Wave& sum) {
  const float real = weight * plain.real[0];
  const float imaginary = weight * plain.imaginary[0];
  for (std::size_t i = 0; i < sum.real.size(); ++i) {
    sum.real[i] += real * wave.real[i] - imaginary * wave.imaginary[i];
    sum.imaginary[i] += real * wave.imaginary[i] + imaginary * wave.real[i];
  }
}

}  // namespace

MemoryUse Blur::bytes(const Workplace& place, const Census& randoms) {
  constexpr double kForDraws = 96;  // For each mode: its strength, chance, label and alias
  const ModeSet modes = SelectionModes::planned_modes(randoms);
  const double kept =
      static_cast<double>(modes.size()) * (SelectionModes::kParts * sizeof(Wave) + kForDraws);
  return {kept + std::max(SelectionModes::passing_bytes(place, randoms),
                          ShortWaves::passing_bytes(place, randoms, modes.kmax())),
          kept};
}

// Which part a random is in follows from its position, which must therefore not be rounded.
Blur Blur::of(const Workplace& place, const SurveySums& sums) {
  const auto [peak, kept] = bytes(place, place.survey.census(0));
  const double spare = std::clamp((place.memory - peak) / 2, 0.0, 1e9);
  const HeldCatalog randoms(place.survey.randoms(0).exact(), {spare, true});
  Workplace rest = place;
  rest.memory -= kept + spare;
  const Census census = take_census(place.crew, randoms, {.takes_sketch = true},
                                    Progress(place.observer, "scan of the randoms"));
  return {rest, sums, {randoms, census}};
}

Blur::Blur(const Workplace& place, const SurveySums& sums, const Scanned& randoms)
    : selection_(place, randoms),
      short_waves_(place, randoms, selection_.modes().kmax()),
      long_unit_(std::pow(sums.alpha * randoms.census.sums.w, 3) /
                 square(selection_.modes().box().volume()) / sums.i33),
      short_unit_(std::pow(sums.alpha, 3) / sums.i33),
      totals_(selection_.totals(place.crew)) {
  find_chances();
  // The short waves are taken to have the long ones' lines of sight.
  const double factor = long_unit_ + short_unit_ * short_waves_.total() / totals_[0][0];
  for (Sight& row : totals_) {
    for (float& total : row) total = static_cast<float>(factor * total);
  }
}

// Of the powers of |W| from 1.1 to 2, this one needed the fewest draws for two unlike surveys.
void Blur::find_chances() {
  constexpr double kPower = 1.3;
  modes_.resize(selection_.modes().size());
  chances_.resize(modes_.size());
  std::vector<double> of_both_signs(modes_.size());
  double total = 0;
  for (Index sheet = 0; sheet < count_of(selection_.modes().sheets()); ++sheet) {
    for_each_mode(selection_.modes(), sheet, [&](const Mode& mode) {
      modes_[mode.index] = mode.n;
      chances_[mode.index] = std::pow(selection_.strength(mode.index), kPower / 2);
      total += of_both_signs[mode.index] = mode.multiplicity() * chances_[mode.index];
    });
  }
  for (double& chance : chances_) chance /= total;
  distribution_ = boost::random::discrete_distribution<int>(of_both_signs);
}

Int3 Blur::draw_mode(RandomStream& random) const {
  const auto [x, y, z] = modes_[distribution_(random)];
  const int sign = z > 0 && random() % 2 == 0 ? -1 : 1;
  return {sign * x, sign * y, sign * z};
}

std::optional<Shift> Blur::draw(RandomStream& random) const {
  return random.uniform() < kShortShare ? draw_short(random) : draw_long(random);
}

// The weight is over the mean chance of the three ways to draw the same three, which bounds it.
std::optional<Shift> Blur::draw_long(RandomStream& random) const {
  const Int3 a = draw_mode(random);
  const Int3 b = draw_mode(random);
  const std::array drawn{a, b, Int3{-a[0] - b[0], -a[1] - b[1], -a[2] - b[2]}};
  const std::array modes{selection_.find(a), selection_.find(b), selection_.find(drawn[2])};
  if (modes[2] < 0) return std::nullopt;
  const Vec3 own{chances_[modes[0]], chances_[modes[1]], chances_[modes[2]]};
  const double chance = dot(own, {own[1], own[2], own[0]}) / 3;
  const Int3& sides = kOrders[random.below(kOrders.size())];
  const Int3& parts = kOrders[random.below(kOrders.size())];
  Shift shift{};
  std::array<Wave, 3> waves;
  for (int side = 0; side < 3; ++side) {
    const auto [x, y, z] = drawn[sides[side]];
    shift.by[side] = selection_.modes().box().wavevector(x, y, z);
    waves[side] = selection_.wave(modes[sides[side]], parts[side]);
    for (float& part : waves[side].imaginary) part *= z < 0 ? -1 : 1;
  }
  // The theory's line of sight is shared between the two sides that do not have the estimator's.
  const auto weight = static_cast<float>(long_unit_ / (2 * chance * (1 - kShortShare)));
  shift.estimator = waves[0];
  add_product(waves[1], waves[2], weight, shift.theory);
  add_product(waves[2], waves[1], weight, shift.theory);
  return shift;
}

// A bin's triplets point all ways, so only the angle between Δ and the line of sight matters.
Shift Blur::draw_short(RandomStream& random) const {
  const Vec3 sight = any_direction(random);
  const Vec3 direction = any_direction(random);
  const double k0_over_k = random.uniform();
  const Int3& sides = kOrders[random.below(kOrders.size())];
  Shift shift{{}, {sight_along(sight), {}}, {sight_along(sight), {}}};
  shift.by[sides[0]] = scaled(direction, selection_.modes().kmax() / k0_over_k);
  shift.by[sides[1]] = scaled(shift.by[sides[0]], -1);
  const double weight =
      short_unit_ / kShortShare * short_waves_.weight(k0_over_k, dot(sight, direction));
  for (float& moment : shift.theory.real) moment *= static_cast<float>(weight);
  return shift;
}

}  // namespace skypoles::sampled
