#include "statistics/power/pair_corrections.hpp"

#include <algorithm>
#include <utility>

namespace skypoles {
namespace {

/// The tracers of the spectra 11, 12 and 22.
std::vector<ClosePairs::Term> spectra_of(Index tracers) {
  if (tracers == 1) return {{0, 0}};
  return {{0, 0}, {0, 1}, {1, 1}};
}

}  // namespace

PairCorrections::PairCorrections(const PowerRecipe& recipe, Workplace place)
    : recipe_(recipe), place_(place) {}

ClosePairs PairCorrections::search(double memory) const {
  return {place_.crew, recipe_.form.theta_cut * kDegree,
          std::ranges::max(recipe_.form.multipoles, {}, &Weight::ell).ell + 1,
          recipe_.shells.kmax(), memory};
}

Forecast PairCorrections::costs(const Census& data, double memory) const {
  constexpr double kWorthTelling = 60;
  const Census& randoms = place_.survey.census(0);
  ClosePairs pairs = search(memory);
  double seconds =
      recipe_.form.theta_cut > 0 ? pairs.seconds(data.objects + randoms.objects, randoms) : 0;
  if (recipe_.pair_weights) {
    pairs.angle = recipe_.pair_weights->angle * kDegree;
    seconds += pairs.seconds(data.objects, randoms);
  }
  constexpr double kObjectBytes = 112;
  const Index objects = data.objects + (recipe_.form.theta_cut > 0 ? randoms.objects : 0);
  Forecast costs{.bytes = std::clamp(kObjectBytes * fraction_of(objects, place_.crew.comm.size()),
                                     0.0, std::max(memory, 0.0)),
                 .effort = {"pairs", {seconds}}};
  if (seconds > kWorthTelling) {
    costs.direct_sums.push_back({"the sum over close pairs",
                                 "lower power.theta-cut or power.pair-angle, or take fewer randoms",
                                 seconds});
  }
  return costs;
}

void PairCorrections::prepare(double memory) {
  if (recipe_.form.theta_cut == 0 || !place_.geometry.keeps_randoms || !of_randoms_.empty()) return;
  const std::vector<Scanned> randoms = place_.survey.all_randoms();
  const std::vector<ClosePairs::Term> spectra = spectra_of(count_of(randoms));
  const ClosePairs pairs = search(memory);
  std::vector counted(
      spectra.size(),
      PairMultipoles{coarse_grid(pairs.top).step, std::vector<std::vector<double>>(pairs.orders)});
  place_.cache.once([&] {
    counted = pairs.count(randoms, spectra, Progress(place_.observer, "close pairs of randoms"));
  });
  for (PairMultipoles& own : counted) {
    for (std::vector<double>& sums : own.by_order) place_.cache.pass_on(sums);
  }
  of_randoms_ = std::move(counted);
}

std::vector<PairMultipoles> PairCorrections::cut(std::span<const TracerData> tracers,
                                                 std::span<const SurveySums> sums,
                                                 double memory) const {
  std::vector<Scanned> catalogs;
  std::vector<double> scales;  // That make each catalogue's weights the signed ones
  for (std::size_t t = 0; t < tracers.size(); ++t) {
    catalogs.push_back(tracers[t].data);
    catalogs.push_back(*tracers[t].subtracted);
    scales.insert(scales.end(), {1, -sums[t].subtracted_alpha});
  }
  const bool knows_randoms =
      !of_randoms_.empty() && std::ranges::none_of(tracers, &TracerData::is_shifted);
  std::vector<PairMultipoles> changes;
  std::vector<ClosePairs::Term> terms;
  for (const auto& [a, b, unused] : spectra_of(count_of(tracers))) {
    PairMultipoles& change = changes.emplace_back();
    terms.insert(terms.end(), {{2 * a, 2 * b}, {2 * a, 2 * b + 1, a == b}});
    if (a != b) terms.push_back({2 * a + 1, 2 * b});
    if (!knows_randoms) terms.push_back({2 * a + 1, 2 * b + 1});
    if (knows_randoms) change.add(-scales[2 * a + 1] * scales[2 * b + 1], of_randoms_[a + b]);
  }
  const auto counted =
      search(memory).count(catalogs, terms, Progress(place_.observer, "close pairs"));
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const auto& [first, second, unused] = terms[i];
    changes[first / 2 + second / 2].add(-scales[first] * scales[second], counted[i]);
  }
  return changes;
}

std::vector<PairMultipoles> PairCorrections::changes(std::span<const TracerData> tracers,
                                                     std::span<const SurveySums> sums,
                                                     double shared, double memory) const {
  std::vector<PairMultipoles> changes =
      recipe_.form.theta_cut > 0 ? cut(tracers, sums, memory) : std::vector<PairMultipoles>(1);
  // An object's pair with itself is shot noise, and not for the cut to take.
  if (tracers.size() == 2) changes[1].by_order[0][0] += shared;
  if (recipe_.pair_weights) {
    changes[0].add(1, recipe_.pair_weights->excess(search(memory), tracers[0].data,
                                                   recipe_.form.theta_cut, place_.observer));
  }
  return changes;
}

}  // namespace skypoles
