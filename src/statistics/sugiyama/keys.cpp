// The Sugiyama basis's keys, and the fields that they call for.

#include <utility>

#include "statistics/sugiyama/orders.hpp"
#include "statistics/sugiyama/sugiyama.hpp"

namespace skypoles {
namespace {

SugiyamaSettings read_sugiyama(const Options& options, Binning bins) {
  using enum ShellPairs;
  using enum SugiyamaShotNoise;
  return {
      .multipoles = options.words("sugiyama.multipoles"),
      .bins = std::move(bins),
      .pairs = options.choice<ShellPairs>("sugiyama.pairs", {{"diagonal", diagonal}, {"all", all}}),
      .shot_noise = options.choice<SugiyamaShotNoise>("sugiyama.shot-noise",
                                                      {{"exact", exact}, {"none", none}}),
      .tracers = options.words("sugiyama.tracers")};
}

Form sugiyama_form(const std::vector<std::string>& multipoles) {
  return {sugiyama_kind(), {0, 0, 0}, sugiyama_weights(multipoles)};
}

}  // namespace

std::vector<std::array<int, 2>> SugiyamaRecipe::bins_among(std::span<const Index> modes) const {
  std::vector<std::array<int, 2>> bins;
  for (int first = 0; first < count_of(modes); ++first) {
    for (int second = 0; second < count_of(modes); ++second) {
      const bool is_wanted = first == second || pairs == ShellPairs::all;
      if (is_wanted && modes[first] > 0 && modes[second] > 0) bins.push_back({first, second});
    }
  }
  return bins;
}

SpectrumKind sugiyama_kind() {
  return {.statistic = "sugiyama",
          .symbol = "B",
          .counted = "pairs",
          .sides = 2,
          .lsstypes_basis = "sugiyama"};
}

StatisticType sugiyama_type() {
  return {
      sugiyama_kind(),
      0.005,
      3,
      {{"sugiyama.multipoles", "Each is three orders up to 4, such as 110 or 222", "000,202"},
       {"sugiyama.pairs", "Of shells: diagonal or all", "diagonal"},
       {"sugiyama.shot-noise", "exact or none", "exact"},
       {"sugiyama.tracers", "With data2: the tracers on the three sides, such as 112, 222 [all]"}},
      [](const Options& options, Binning bins) {
        return std::make_shared<SugiyamaStatistic>(read_sugiyama(options, std::move(bins)));
      },
      0,
      &sugiyama_form};
}

SugiyamaStatistic::SugiyamaStatistic(const SugiyamaSettings& settings)
    : Statistic(sugiyama_form(settings.multipoles), settings.bins,
                settings.pairs == ShellPairs::all ? 400 : 2000),
      pairs_(settings.pairs),
      has_shot_noise_(settings.shot_noise == SugiyamaShotNoise::exact),
      tracers_(settings.tracers) {}

std::vector<Form> SugiyamaStatistic::forms(Index tracers) const {
  return tracers == 1 ? std::vector{form()} : forms_of_tracers(form(), tracers_);
}

Needs SugiyamaStatistic::needs() const {
  Needs needs = Needs::of(form());
  if (!has_shot_noise_) return needs;
  needs.g.ells = {0};
  needs.g.component_ells = needs.moment_ells = needs.f.component_ells;
  return needs;
}

}  // namespace skypoles
