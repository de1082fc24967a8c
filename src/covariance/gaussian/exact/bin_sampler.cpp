#include "covariance/gaussian/exact/bin_sampler.hpp"

#include <algorithm>
#include <map>

#include "covariance/gaussian/exact/mode_pairing.hpp"
#include "sums/bin_triplets.hpp"

namespace skypoles::gaussian {
namespace {

double cube(double x) { return x * x * x; }

/// Draws a bin's modes, and shifts that take them to others of its block.
class BinSampler {
 public:
  BinSampler(const CapModel& model, const ShiftList& shifts, const BinBlock& block, Index seed)
      : model_(model),
        shifts_(shifts),
        block_(block),
        part_(block.first()),
        shells_(shells_of(part_.measured)),
        pairing_(model.powers, *model.waves, block),
        random_(seed, RandomStream::Purpose::covariance, block.bins[0]),
        run_{part_.form.legs(), {}, {}, {}},
        passed_(ShiftList::kLongestRun) {
    for (const Index bin : block.bins) bins_[part_.shells(bin)] = bin;
    run_.ranges.fill({0, std::numeric_limits<float>::max()});
    for (int side = 0; side < part_.measured.kind.sides; ++side) {
      const auto [lower, upper] = part_.range(block.bins, side);
      run_.ranges[side] = {static_cast<float>(square(lower) * (1 - 1e-5)),
                           static_cast<float>(square(upper) * (1 + 1e-5))};
    }
  }

  /// Adds the covariance of one measured bin's part in the entries with the whole of them.
  void add(Index bin, Index count, std::vector<double>& covariance) {
    const std::vector<Sides> drawn = draw(bin, count);
    const Index length = run_length(drawn);
    sums_.clear();
    for (Index i = 0; i < count; ++i) follow(drawn[i], static_cast<int>(i % run_.legs), length);
    const double share = fraction_of(part_.measured.bins.counts[bin], count * length);
    for (const auto& [other_bin, sums] : sums_) {
      for (Index i = 0; i < count_of(sums); ++i) {
        covariance[i] += share * block_.members[i / block_.size()].part->scale(bin) *
                         block_.members[i % block_.size()].part->scale(other_bin) * sums[i];
      }
    }
  }

 private:
  [[nodiscard]] std::vector<Sides> draw(Index bin, Index count) {
    const auto [first, second, third] = part_.shells(bin);
    if (run_.legs == 2) {
      const sampled::ShellSlots modes(model_.box, shells_, first);
      std::vector<Sides> drawn;
      while (count_of(drawn) < count) {
        const Vec3 q = modes.draw(random_);
        if (dot(q, q) > 0) drawn.push_back({q, scaled(q, -1), {}});
      }
      return drawn;
    }
    auto drawn =
        sampled::BinTriplets(model_.box, shells_, {third, first, second}).draw(count, random_);
    for (Sides& q : drawn) q = {q[1], q[2], q[0]};
    return drawn;
  }

  /// Starts a run of shifts for the legs from one onwards, and returns how many may stay in the
  /// bin.
  Index start_run(const Sides& modes, int first_leg, Index length) {
    for (int i = 0; i < 2; ++i) {
      starts_[i] = random_.below(shifts_.starts());
      run_.shifts[i] = shifts_.from(starts_[i]);
      for (int axis = 0; axis < 3; ++axis) {
        run_.modes[i][axis] = static_cast<float>(modes[(first_leg + i) % run_.legs][axis]);
      }
    }
    return draws_within(run_, length, passed_.data());
  }

  /// So that a few pass for each set of modes.
  Index run_length(std::span<const Sides> drawn) {
    constexpr Index kTrials = 16;
    constexpr Index kTried = 1024;
    constexpr Index kWanted = 4;
    Index passed = 1;
    for (Index i = 0; i < kTrials; ++i) passed += start_run(drawn[i % count_of(drawn)], 0, kTried);
    return std::min(round_up(kWanted * kTrials * kTried / passed + 1, SightNodes::kLanes),
                    ShiftList::kLongestRun);
  }

  void follow(const Sides& modes, int first_leg, Index length) {
    const Index passed = start_run(modes, first_leg, length);
    RandomStream roulette(random_(), RandomStream::Purpose::covariance, 0);
    bool is_set = false;
    for (const int i : std::span(passed_).first(passed)) {
      Sides shifts{};
      const Vec3 first = shifts[first_leg] = shifts_[starts_[0] + i];
      const Vec3 second = run_.legs == 2 ? scaled(first, -1) : shifts_[starts_[1] + i];
      shifts[(first_leg + 1) % run_.legs] = second;
      if (run_.legs == 3) shifts[(first_leg + 2) % 3] = scaled(plus(first, second), -1);
      ModePairing::Places places{};
      const double weight = weight_of(shifts, roulette.uniform(), places);
      if (weight == 0) continue;
      if (!std::exchange(is_set, true)) pairing_.set_first(modes);
      add_orders({plus(modes[0], shifts[0]), plus(modes[1], shifts[1]), plus(modes[2], shifts[2])},
                 places, weight);
    }
  }

  /// One over their chance. Some are dropped, with 0, so that the rest's terms are of one size.
  double weight_of(const Sides& shifts, double luck, ModePairing::Places& places) const {
    const SurveyWaves& waves = *model_.waves;
    Vec3 roots{};
    for (int leg = 0; leg < run_.legs; ++leg) {
      const auto place = waves.shifts().find(scaled(shifts[leg], -1));
      if (!place) return 0;
      places[leg] = *place;
      roots[leg] = waves.root_size(place->mode);
    }
    const auto [a, b, c] = roots;
    if (run_.legs == 2) return luck < a ? shifts_.total() / (cube(a) * std::min(a, 1.0)) : 0;
    const double kept = 3 * square(a * b * c) / (cube(a * b) + cube(b * c) + cube(c * a));
    return luck < kept ? square(shifts_.total() / (a * b * c)) : 0;
  }

  void add_orders(const Sides& modes, const ModePairing::Places& places, double weight) {
    const int sides = part_.measured.kind.sides;
    Int3 shells{};
    for (int leg = 0; leg < run_.legs; ++leg) {
      const double k2 = dot(modes[leg], modes[leg]);
      shells[leg] = k2 > 1e-24 ? shells_.find(k2) : Shells::kNone;
    }
    bool is_set = false;
    for (const Int3& order : kOrders) {
      if (run_.legs == 2 && order[2] != 2) continue;
      Int3 own{Shells::kNone, Shells::kNone, Shells::kNone};
      for (int side = 0; side < sides; ++side) own[side] = shells[order[side]];
      const auto found = bins_.find(own);
      if (found == bins_.end()) continue;
      if (!std::exchange(is_set, true)) pairing_.set_second(modes, places);
      std::vector<double>& sums = sums_[found->second];
      sums.resize(square(block_.size()));
      pairing_.add(order, weight, sums.data());
    }
  }

  const CapModel& model_;
  const ShiftList& shifts_;
  const BinBlock& block_;
  const Contribution& part_;
  Shells shells_;
  std::map<Int3, Index> bins_;  ///< By their shells
  ModePairing pairing_;
  RandomStream random_;
  ShiftRun run_;
  std::array<Index, 2> starts_{};
  std::vector<int> passed_;
  std::map<Index, std::vector<double>> sums_;  ///< By the other's measured bin
};

}  // namespace

ShiftList::ShiftList(const SurveyWaves& waves)
    : steps_(waves.shifts().modes().box().wavevector(1, 1, 1)) {
  constexpr Index kCount = 1 << 19;
  const Crew alone{Communicator(MPI_COMM_SELF)};
  const ModeSet& modes = waves.shifts().modes();
  for_each_mode(alone, modes, [&](const Mode& mode) {
    total_ += mode.multiplicity() * cube(waves.root_size(mode.index));
  });
  std::vector<Vec3> all;
  double passed = 0.5;
  for_each_mode(alone, modes, [&](const Mode& mode) {
    for (int image = 0; image < mode.multiplicity(); ++image) {
      for (passed += kCount * cube(waves.root_size(mode.index)) / total_; passed >= 1; --passed) {
        all.push_back(scaled(mode.q, 1 - 2 * image));
      }
    }
  });
  RandomStream random(1, RandomStream::Purpose::covariance, 0);
  for (Index i = count_of(all) - 1; i > 0; --i) std::swap(all[i], all[random.below(i + 1)]);
  for (Index i = 0; i < count_of(all) + kLongestRun; ++i) {
    for (int axis = 0; axis < 3; ++axis) {
      axes_[axis].push_back(static_cast<float>(all[i % count_of(all)][axis]));
    }
  }
}

Vec3 ShiftList::operator[](Index i) const {
  Vec3 shift{};
  for (int axis = 0; axis < 3; ++axis) {
    const double steps = axes_[axis][i] / steps_[axis];
    shift[axis] = steps_[axis] * static_cast<int>(steps + std::copysign(0.5, steps));
  }
  return shift;
}

std::vector<double> sampled_covariance(const CapModel& model, const ShiftList& shifts,
                                       const BinBlock& block, Index draws, Index seed) {
  constexpr Index kFewest = 6;
  const Contribution& part = block.first();
  double all = 0;
  for (const Index bin : block.bins) all += std::abs(part.weights[bin]);
  BinSampler sampler(model, shifts, block, seed);
  std::vector<double> covariance(square(block.size()));
  for (const Index bin : block.bins) {
    if (part.measured.bins.counts[bin] == 0) continue;
    const auto count =
        static_cast<Index>(std::abs(part.weights[bin]) / all * fraction_of(draws, 2));
    sampler.add(bin, round_up(count + 1, kFewest), covariance);
  }
  return covariance;
}

}  // namespace skypoles::gaussian
