#include "survey/views/blur.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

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

MemoryUse Blur::bytes(const Workplace& place, const Int3& tracers) {
  constexpr double kForDraws = 80;  // For each mode: its strength, chance, label and alias
  const auto censuses = place.survey.censuses().subspan(tracers[0], tracers[2] - tracers[0] + 1);
  const ModeSet modes = SelectionModes::planned_modes(censuses);
  const double kept = static_cast<double>(modes.size() * count_of(censuses)) *
                      (SelectionModes::kParts * sizeof(Wave) + kForDraws);
  double passing = 0;
  for (const Census& randoms : censuses) {
    passing = std::max({passing, SelectionModes::passing_bytes(place, randoms, modes),
                        ShortWaves::passing_bytes(place, randoms, modes.kmax())});
  }
  return {kept + passing, kept};
}

// Which part a random is in follows from its position, which must therefore not be rounded.
Blur Blur::of(const Workplace& place, std::span<const SurveySums> sums, const Int3& tracers,
              double i33) {
  const auto [peak, kept] = bytes(place, tracers);
  const double spare = std::clamp((place.memory - peak) / 2, 0.0, 1e9);
  std::deque<HeldCatalog> catalogs;
  std::deque<Census> censuses;
  std::map<int, Scanned> randoms;
  for (int tracer = tracers[0]; tracer <= tracers[2]; ++tracer) {
    const Scanned scanned = place.survey.randoms(tracer);
    const HeldCatalog* held = place.survey.held()[tracer];
    const bool is_held = held->is_exact() && held->bytes() > 0;
    catalogs.emplace_back(
        is_held ? scanned.catalog : scanned.exact(),
        HeldCatalog::Policy{is_held ? 0 : spare / (tracers[2] - tracers[0] + 1), true});
    censuses.push_back(take_census(place.crew, catalogs.back(), {.takes_sketch = true},
                                   Progress(place.observer, "scan of the randoms")));
    randoms.emplace(tracer, Scanned{catalogs.back(), censuses.back()});
  }
  Workplace rest = place;
  rest.memory -= kept + spare;
  const auto [a, b, c] = tracers;
  return {rest, randoms, tracers, sums[a].alpha * sums[b].alpha * sums[c].alpha / i33};
}

Blur::Blur(const Workplace& place, const std::map<int, Scanned>& randoms, const Int3& tracers,
           double unit)
    : long_unit_(unit), short_unit_(unit) {
  std::vector<Census> censuses;
  censuses.reserve(randoms.size());
  for (const auto& [tracer, own] : randoms) censuses.push_back(own.census);
  const ModeSet modes = SelectionModes::planned_modes(censuses);
  fundamentals_ = modes.box().wavevector(1, 1, 1);
  long_unit_ /= square(modes.box().volume());
  double short_total = 0;
  for (int side = 0; side < 3; ++side) {
    const int tracer = tracers[side];
    const Scanned& own = randoms.at(tracer);
    if (!selections_[tracer]) {
      selections_[tracer].emplace(place, own, modes);
      short_waves_[tracer].emplace(place,
                                   ShortWaves::Randoms{&randoms.at(tracers[(side + 1) % 3]),
                                                       &randoms.at(tracers[(side + 2) % 3]), &own},
                                   modes.kmax());
    }
    long_unit_ *= own.census.sums.w;
    short_total += short_waves_[tracer]->total() / 3;
  }
  totals_ = SelectionModes::totals(
      place.crew,
      {&*selections_[tracers[0]], &*selections_[tracers[1]], &*selections_[tracers[2]]});
  find_chances();
  // The short waves are taken to have the long ones' lines of sight.
  const double factor = long_unit_ + short_unit_ * short_total / totals_[0][0];
  for (Sight& row : totals_) {
    for (float& total : row) total = static_cast<float>(factor * total);
  }
}

// Of the powers of |W| from 1.1 to 2, this one needed the fewest draws for two unlike surveys.
void Blur::find_chances() {
  constexpr double kPower = 1.3;
  modes_ = Buffer<Choice>(any().modes().size());
  std::vector<double> of_both_signs(modes_.size());
  double total = 0;
  for (Index sheet = 0; sheet < count_of(any().modes().sheets()); ++sheet) {
    for_each_mode(any().modes(), sheet, [&](const Mode& mode) {
      Choice& choice = modes_[mode.index];
      double strength = 0;
      for (const auto& own : selections_) strength += own ? own->strength(mode.index) : 0;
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

void Blur::draw(const Int3& tracers, RandomStream& random, Shifts& shifts) const {
  std::array<std::array<int, 2>, kShiftsAtOnce> drawn;
  for (std::array<int, 2>& pair : drawn) {
    for (int& mode : pair) __builtin_prefetch(&modes_[mode = distribution_(random)]);
  }
  for (std::size_t i = 0; i < drawn.size(); ++i) {
    shifts[i] = random.uniform() < kShortShare ? draw_short(tracers, random)
                                               : draw_long(tracers, drawn[i], random);
  }
}

// The weight is over the mean chance of the three ways to draw the same three, which bounds it.
Shift Blur::draw_long(const Int3& tracers, std::array<int, 2> drawn, RandomStream& random) const {
  constexpr double kTerms = 2 * kOrders.size();
  std::array<Int3, 3> n{};
  const std::uint64_t signs = random();
  for (int i = 0; i < 2; ++i) {
    const auto& own = modes_[drawn[i]].n;
    const int sign = 1 - 2 * static_cast<int>((signs >> i) & (own[2] > 0 ? 1U : 0U));
    for (int axis = 0; axis < 3; ++axis) n[2][axis] -= n[i][axis] = sign * own[axis];
  }
  const std::array<Index, 3> modes{drawn[0], drawn[1], any().find(n[2])};
  if (modes[2] < 0) return {};
  const auto [a, b, c] = std::tie(modes_[modes[0]], modes_[modes[1]], modes_[modes[2]]);
  const double chance = dot({a.chance, b.chance, c.chance}, {b.chance, c.chance, a.chance}) / 3;
  const double weight = long_unit_ / (chance * (1 - kShortShare));
  Shift shift{.weight = static_cast<float>(weight / kTerms)};
  const Int3& sides = kOrders[random.below(kOrders.size())];
  for (int side = 0; side < 3; ++side) {
    const Int3& own = n[sides[side]];
    for (int axis = 0; axis < 3; ++axis) shift.by[side][axis] = own[axis] * fundamentals_[axis];
    shift.waves[side] = &selections_[tracers[side]]->wave(modes[sides[side]], 0);
    shift.signs[side] = std::copysign(1.0F, static_cast<float>(own[2]));
  }
  return shift;
}

// A bin's triplets point all ways, so only the angle between Δ and the line of sight matters.
Shift Blur::draw_short(const Int3& tracers, RandomStream& random) const {
  const Vec3 sight = any_direction(random);
  const Vec3 direction = any_direction(random);
  const double k0_over_k = random.uniform();
  const Int3& sides = kOrders[random.below(kOrders.size())];
  Shift shift{.sight = sight};
  shift.by[sides[0]] = scaled(direction, any().modes().kmax() / k0_over_k);
  shift.by[sides[1]] = scaled(shift.by[sides[0]], -1);
  shift.weight =
      static_cast<float>(short_unit_ / kShortShare *
                         short_waves_[tracers[sides[2]]]->weight(k0_over_k, dot(sight, direction)));
  return shift;
}

}  // namespace skypoles::sampled
