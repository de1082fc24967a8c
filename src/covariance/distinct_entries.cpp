#include "covariance/distinct_entries.hpp"

#include <algorithm>
#include <map>

#include "core/maths/random_stream.hpp"
#include "statistics/statistic.hpp"

// An entry is a sum over products of modes, whose order does not matter. Two entries are one if
// they give the same for any such products, and so if they do for a few that are drawn at random.
namespace skypoles {
namespace {

constexpr int kTrials = 2;
constexpr double kRounding = 1e-11;
using Signature = std::array<double, kTrials>;

/// Some modes that add to zero, and their objects' lines of sight.
struct Trial {
  std::array<Vec3, 3> directions{};
  std::array<Vec3, 3> sights{};

  Trial(int number, int legs, bool is_box) {
    RandomStream random(number, RandomStream::Purpose::covariance, legs);
    const auto draw = [&] {
      return Vec3{random.uniform() - 0.5, random.uniform() - 0.5, random.uniform() - 0.5};
    };
    Vec3 last{};
    for (int leg = 0; leg < legs; ++leg) {
      const Vec3 q = leg + 1 < legs ? draw() : last;
      last = plus(last, q, -1);
      directions[leg] = unit(q);
      sights[leg] = is_box && leg > 0 ? sights[0] : unit(draw());
    }
  }
};

/// What stands for the product of the fields, if a bin's legs take the trial's modes in this order.
double product_in(const Spectrum& spectrum, const Form& form, Index bin, const Int3& order,
                  int trial) {
  Int3 labels{};
  for (int leg = 0; leg < form.legs(); ++leg) {
    labels[order[leg]] =
        2 * (leg < spectrum.kind.sides ? spectrum.shell(bin, leg) + 1 : 0) + form.tracers[leg];
  }
  if (form.legs() == 2) labels[order[1]] += 2 * (spectrum.shell(bin, 0) + 1);
  constexpr Index kMostLabels = 1 << 20;
  return RandomStream(trial, RandomStream::Purpose::covariance,
                      (labels[0] * kMostLabels + labels[1]) * kMostLabels + labels[2])
      .uniform();
}

std::vector<Signature> signatures_of(const Selection::Part& part, const Form& form,
                                     const Weight& weight, bool is_box) {
  std::vector<Signature> signatures(part.rebinning.parts.size());
  for (int number = 0; number < kTrials; ++number) {
    const Trial trial(number, form.legs(), is_box);
    for (const auto& [a, b, c] : kOrders) {
      if (form.legs() == 2 && c != 2) continue;
      const double value =
          weight(std::array{trial.directions[a], trial.directions[b], trial.directions[c]},
                 std::array{trial.sights[a], trial.sights[b], trial.sights[c]});
      for (std::size_t merged = 0; merged < signatures.size(); ++merged) {
        for (const auto& [bin, share] : part.rebinning.parts[merged]) {
          signatures[merged][number] +=
              share * value * product_in(part.first, form, bin, {a, b, c}, number);
        }
      }
    }
  }
  return signatures;
}

/// Those of one statistic's entries so far, by the size of their first numbers.
class KnownEntries {
 public:
  /// Whether it is new.
  bool add(const Signature& signature) {
    const Signature sizes{std::abs(signature[0]), std::abs(signature[1])};
    const auto end = known_.upper_bound(sizes[0] + kRounding);
    const auto is_alike = [&](const auto& other) {
      return std::abs(other.second - sizes[1]) < kRounding;
    };
    if (std::any_of(known_.lower_bound(sizes[0] - kRounding), end, is_alike)) return false;
    known_.emplace(sizes[0], sizes[1]);
    return true;
  }

 private:
  std::multimap<double, double> known_{{0, 0}};
};

}  // namespace

std::vector<bool> distinct_entries(const Selection& selection, bool is_box) {
  std::vector<bool> are_distinct;
  std::map<std::string, KnownEntries> known;
  for (const Selection::Part& part : selection.parts()) {
    const Form form = form_of(part.first, part.cut.multipoles);
    if (form.legs() != 2 && form.legs() != 3) {
      are_distinct.resize(
          are_distinct.size() + part.cut.multipoles.size() * part.rebinning.parts.size(), true);
      continue;
    }
    for (const Weight& weight : form.multipoles) {
      for (const Signature& signature : signatures_of(part, form, weight, is_box)) {
        are_distinct.push_back(known[form.kind.statistic].add(signature));
      }
    }
  }
  return are_distinct;
}

Observable with_entries(const Observable& observable, const std::vector<bool>& are_kept) {
  Observable kept;
  auto is_kept = are_kept.begin();
  for (const Spectrum& spectrum : observable) {
    for (const Multipole& multipole : spectrum.multipoles) {
      Bins bins{spectrum.bins.shells};
      Multipole own{.name = multipole.name, .ell = multipole.ell};
      for (Index bin = 0; bin < spectrum.size(); ++bin) {
        if (!*is_kept++) continue;
        for (int side = 0; side < spectrum.kind.sides; ++side) {
          bins.side_shells.push_back(spectrum.shell(bin, side));
          bins.k.push_back(spectrum.k(bin)[side]);
        }
        bins.counts.push_back(spectrum.bins.counts[bin]);
        own.values.push_back(multipole.values[bin]);
        own.shot_noise.push_back(multipole.shot_noise[bin]);
      }
      if (bins.counts.empty()) continue;
      if (kept.empty() || kept.back().path() != spectrum.path() || kept.back().bins != bins) {
        kept.emplace_back(spectrum).multipoles.clear();
        kept.back().bins = std::move(bins);
      }
      kept.back().multipoles.push_back(std::move(own));
    }
  }
  return kept;
}

}  // namespace skypoles
