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

}  // namespace

void Shift::fetch() const {
  for (const Wave* parts : waves) {
    if (parts == nullptr) return;
    const auto bytes = std::as_bytes(std::span(parts, SelectionModes::kParts));
    for (std::size_t i = 0; i < bytes.size(); i += kCacheLine) __builtin_prefetch(&bytes[i]);
  }
}

MemoryUse Blur::bytes(const Workplace& place, const Census& randoms) {
  constexpr double kForDraws = 80;  // For each mode: its strength, chance, label and alias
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
  const Scanned scanned = place.survey.randoms(0);
  const bool is_held = place.survey.held()[0]->is_exact() && place.survey.held()[0]->bytes() > 0;
  const double spare = std::clamp((place.memory - peak) / 2, 0.0, 1e9);
  const HeldCatalog randoms(is_held ? scanned.catalog : scanned.exact(),
                            {is_held ? 0 : spare, true});
  Workplace rest = place;
  rest.memory -= kept + spare;
  const Census census = take_census(place.crew, randoms, {.takes_sketch = true},
                                    Progress(place.observer, "scan of the randoms"));
  return {rest, sums, {randoms, census}};
}

Blur::Blur(const Workplace& place, const SurveySums& sums, const Scanned& randoms)
    : selection_(place, randoms),
      short_waves_(place, randoms, selection_.modes().kmax()),
      fundamentals_(selection_.modes().box().wavevector(1, 1, 1)),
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
  modes_ = Buffer<Choice>(selection_.modes().size());
  std::vector<double> of_both_signs(modes_.size());
  double total = 0;
  for (Index sheet = 0; sheet < count_of(selection_.modes().sheets()); ++sheet) {
    for_each_mode(selection_.modes(), sheet, [&](const Mode& mode) {
      Choice& choice = modes_[mode.index];
      const double strength = selection_.strength(mode.index);
      std::ranges::copy(mode.n, choice.n.begin());
      choice.chance = static_cast<float>(std::pow(strength, kPower / 2));
      total += of_both_signs[mode.index] = mode.multiplicity() * double{choice.chance};
    });
  }
  for (Choice& choice : std::span(modes_.data(), modes_.size())) {
    choice.chance = static_cast<float>(choice.chance / total);
  }
  distribution_ = boost::random::discrete_distribution<int>(of_both_signs);
}

void Blur::draw(RandomStream& random, Shifts& shifts) const {
  std::array<std::array<int, 2>, kShiftsAtOnce> drawn;
  for (std::array<int, 2>& pair : drawn) {
    for (int& mode : pair) __builtin_prefetch(&modes_[mode = distribution_(random)]);
  }
  for (std::size_t i = 0; i < drawn.size(); ++i) {
    shifts[i] = random.uniform() < kShortShare ? draw_short(random) : draw_long(drawn[i], random);
  }
}

// The weight is over the mean chance of the three ways to draw the same three, which bounds it.
Shift Blur::draw_long(std::array<int, 2> drawn, RandomStream& random) const {
  constexpr double kTerms = 2 * kOrders.size();
  std::array<Int3, 3> n{};
  const std::uint64_t signs = random();
  for (int i = 0; i < 2; ++i) {
    const auto& own = modes_[drawn[i]].n;
    const int sign = 1 - 2 * static_cast<int>((signs >> i) & (own[2] > 0 ? 1U : 0U));
    for (int axis = 0; axis < 3; ++axis) n[2][axis] -= n[i][axis] = sign * own[axis];
  }
  const std::array<Index, 3> modes{drawn[0], drawn[1], selection_.find(n[2])};
  if (modes[2] < 0) return {};
  const auto [a, b, c] = std::tie(modes_[modes[0]], modes_[modes[1]], modes_[modes[2]]);
  const double chance = dot({a.chance, b.chance, c.chance}, {b.chance, c.chance, a.chance}) / 3;
  const double weight = long_unit_ / (chance * (1 - kShortShare));
  Shift shift{.weight = static_cast<float>(weight / kTerms)};
  const Int3& sides = kOrders[random.below(kOrders.size())];
  for (int side = 0; side < 3; ++side) {
    const Int3& own = n[sides[side]];
    for (int axis = 0; axis < 3; ++axis) shift.by[side][axis] = own[axis] * fundamentals_[axis];
    shift.waves[side] = &selection_.wave(modes[sides[side]], 0);
    shift.signs[side] = std::copysign(1.0F, static_cast<float>(own[2]));
  }
  return shift;
}

// A bin's triplets point all ways, so only the angle between Δ and the line of sight matters.
Shift Blur::draw_short(RandomStream& random) const {
  const Vec3 sight = any_direction(random);
  const Vec3 direction = any_direction(random);
  const double k0_over_k = random.uniform();
  const Int3& sides = kOrders[random.below(kOrders.size())];
  Shift shift{.sight = sight};
  shift.by[sides[0]] = scaled(direction, selection_.modes().kmax() / k0_over_k);
  shift.by[sides[1]] = scaled(shift.by[sides[0]], -1);
  shift.weight = static_cast<float>(short_unit_ / kShortShare *
                                    short_waves_.weight(k0_over_k, dot(sight, direction)));
  return shift;
}

}  // namespace skypoles::sampled
