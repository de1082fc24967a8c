// The power spectrum's keys, their checks, and the fields that they call for.

#include <algorithm>
#include <utility>

#include "core/refuse.hpp"
#include "statistics/power/formula.hpp"

namespace skypoles {
namespace {

constexpr int kMostWedges = 200;

std::vector<OptionSpec> power_specs() {
  return {
      {"power.multipoles", "Any of 0 to 8, 4b, 6b, 8b", "0,2,4"},
      {"power.shot-noise", "standard, expected, exact or none", "standard"},
      {"power.line-of-sight", "endpoint, or midpoint as a sum over pairs", "endpoint"},
      {"power.wedges", "Equal wedges of |mu|; in a survey, about los or else from the multipoles"},
      {"power.theta-cut", "Leaves out the pairs within so many degrees on the sky"},
  };
}

PowerSettings read_power(const Options& options, Binning bins) {
  using enum PowerShotNoise;
  using enum PairDirection;
  PowerSettings power{
      .multipoles = options.words("power.multipoles"),
      .bins = std::move(bins),
      .shot_noise = options.choice<PowerShotNoise>(
          "power.shot-noise",
          {{"standard", standard}, {"expected", expected}, {"exact", exact}, {"none", none}}),
      .line_of_sight = options.choice<PairDirection>(
          "power.line-of-sight", {{"endpoint", endpoint}, {"midpoint", midpoint}}),
      .wedges = options.integer("power.wedges").value_or(0),
      .theta_cut = options.number("power.theta-cut").value_or(0)};
  if (power.line_of_sight == midpoint && options.given("power.shot-noise") &&
      power.shot_noise != exact) {
    options.reject("power.shot-noise",
                   "the midpoint sums over distinct pairs, so it is always exact");
  }
  return power;
}

}  // namespace

SpectrumKind power_kind() {
  return {.statistic = "power", .symbol = "P", .counted = "modes", .lsstypes_basis = "shells"};
}

StatisticType power_type() {
  return {power_kind(),
          0.01,
          1,
          joined({power_specs(), pair_weight_specs()}),
          [](const Options& options, Binning bins) {
            return std::make_shared<PowerStatistic>(
                read_power(options, std::move(bins)), options.boolean("periodic"),
                options.direction("los"), read_pair_weights(options));
          },
          0.2};
}

PowerStatistic::PowerStatistic(const PowerSettings& settings, bool periodic,
                               const std::optional<Vec3>& los,
                               std::optional<PairWeights> pair_weights)
    : Statistic(power_kind(), settings.bins, 100000 / std::clamp(settings.wedges, 1, kMostWedges)),
      multipoles_(power_multipoles().pick(settings.multipoles, "power.multipoles")),
      midpoint_(settings.line_of_sight == PairDirection::midpoint),
      shot_noise_(midpoint_ ? PowerShotNoise::exact : settings.shot_noise),
      wedges_(settings.wedges),
      wedge_axis_(los ? std::optional(unit(*los)) : std::nullopt),
      theta_cut_(settings.theta_cut),
      pair_weights_(std::move(pair_weights)) {
  check_wedges(periodic);
  check_pair_changes(periodic);
  if (periodic && settings.shot_noise == PowerShotNoise::expected) {
    refuse("power.shot-noise = expected needs randoms, and a periodic box has none");
  }
  if (!midpoint_) return;
  if (periodic) {
    refuse("power.line-of-sight = midpoint needs an observer, and a periodic box has none");
  }
  for (const MultipoleSpec& multipole : multipoles_) {
    if (multipole.ell % 2 == 0 && multipole.terms.size() == 1) continue;
    refuse("power.multipoles: the midpoint has no odd or split multipoles, such as {}",
           multipole.name);
  }
}

void PowerStatistic::check_wedges(bool periodic) const {
  if (wedges_ < 0 || wedges_ > kMostWedges) {
    refuse("power.wedges must be from 0 to {}, not {}", kMostWedges, wedges_);
  }
  if (wedges_ == 0 || periodic) return;
  if (wedge_axis_ && midpoint_) {
    refuse("power.wedges about los excludes power.line-of-sight = midpoint");
  }
  const auto has = [&](int ell) {
    return std::ranges::count(multipoles_, ell, &MultipoleSpec::ell) > 0;
  };
  for (int ell = 0; ell <= kMaxEll && !wedge_axis_; ell += 2) {
    const auto is_higher = [&](const MultipoleSpec& spec) {
      return spec.ell > ell && spec.ell % 2 == 0;
    };
    if (has(ell) || (ell > 2 && std::ranges::none_of(multipoles_, is_higher))) continue;
    refuse(
        "power.wedges in a survey come from its even multipoles, and power.multipoles lacks {}; or "
        "give los for a fixed axis",
        ell);
  }
}

void PowerStatistic::check_pair_changes(bool periodic) const {
  if (!(theta_cut_ >= 0 && theta_cut_ <= 90)) {
    refuse("power.theta-cut must be from 0 to 90 degrees, not {}", theta_cut_);
  }
  if (theta_cut_ == 0 && !pair_weights_) return;
  const char* weights_key =
      pair_weights_ && pair_weights_->table ? "power.pair-weights" : "data.bits";
  const char* key = theta_cut_ > 0 ? "power.theta-cut" : weights_key;
  if (periodic) refuse("{} needs an observer, and periodic = true has none", key);
  if (midpoint_) refuse("{} excludes power.line-of-sight = midpoint", key);
  if (wedges_ > 0 && wedge_axis_) {
    refuse("{} excludes power.wedges about los; without los they come from the multipoles", key);
  }
  for (const MultipoleSpec& multipole : multipoles_) {
    if (multipole.terms.size() > 1) {
      refuse("{} excludes the split estimator {} in power.multipoles", key, multipole.name);
    }
  }
}

Needs PowerStatistic::needs() const {
  Needs needs;
  for (const MultipoleSpec& multipole : multipoles_) {
    if (!midpoint_) multipole.ask_for_terms(needs.f);
    if (shot_noise_ == PowerShotNoise::exact) needs.moment_ells.insert(multipole.ell);
  }
  return needs;
}

ConfigValues PowerStatistic::overruled_keys() const {
  return midpoint_ ? ConfigValues{{"power.shot-noise", "exact"}} : ConfigValues{};
}

}  // namespace skypoles
