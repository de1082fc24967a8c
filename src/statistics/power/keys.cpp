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

Form power_form(const std::vector<std::string>& multipoles) {
  return {power_kind(), {0, 0}, power_multipoles().pick(multipoles, "power.multipoles")};
}

Form form_for(const PowerSettings& settings) {
  Form form = power_form(settings.multipoles);
  form.theta_cut = settings.theta_cut;
  form.has_midpoint_sight = settings.line_of_sight == PairDirection::midpoint;
  return form;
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
          0.2,
          &power_form};
}

PowerStatistic::PowerStatistic(const PowerSettings& settings, bool periodic,
                               const std::optional<Vec3>& los,
                               std::optional<PairWeights> pair_weights)
    : Statistic(form_for(settings), settings.bins,
                100000 / std::clamp(settings.wedges, 1, kMostWedges)),
      shot_noise_(form().has_midpoint_sight ? PowerShotNoise::exact : settings.shot_noise),
      wedges_(settings.wedges),
      wedge_axis_(los ? std::optional(unit(*los)) : std::nullopt),
      pair_weights_(std::move(pair_weights)) {
  check_wedges(periodic);
  check_pair_changes(periodic);
  if (periodic && settings.shot_noise == PowerShotNoise::expected) {
    refuse("power.shot-noise = expected needs randoms, and a periodic box has none");
  }
  if (!form().has_midpoint_sight) return;
  if (periodic) {
    refuse("power.line-of-sight = midpoint needs an observer, and a periodic box has none");
  }
  for (const Weight& multipole : form().multipoles) {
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
  if (wedge_axis_ && form().has_midpoint_sight) {
    refuse("power.wedges about los excludes power.line-of-sight = midpoint");
  }
  const auto has = [&](int ell) {
    return std::ranges::count(form().multipoles, ell, &Weight::ell) > 0;
  };
  for (int ell = 0; ell <= kMaxEll && !wedge_axis_; ell += 2) {
    const auto is_higher = [&](const Weight& spec) { return spec.ell > ell && spec.ell % 2 == 0; };
    if (has(ell) || (ell > 2 && std::ranges::none_of(form().multipoles, is_higher))) continue;
    refuse(
        "power.wedges in a survey come from its even multipoles, and power.multipoles lacks {}; or "
        "give los for a fixed axis",
        ell);
  }
}

void PowerStatistic::check_pair_changes(bool periodic) const {
  if (!(form().theta_cut >= 0 && form().theta_cut <= 90)) {
    refuse("power.theta-cut must be from 0 to 90 degrees, not {}", form().theta_cut);
  }
  if (form().theta_cut == 0 && !pair_weights_) return;
  const char* weights_key =
      pair_weights_ && pair_weights_->table ? "power.pair-weights" : "data.bits";
  const char* key = form().theta_cut > 0 ? "power.theta-cut" : weights_key;
  if (periodic) refuse("{} needs an observer, and periodic = true has none", key);
  if (form().has_midpoint_sight) refuse("{} excludes power.line-of-sight = midpoint", key);
  if (wedges_ > 0 && wedge_axis_) {
    refuse("{} excludes power.wedges about los; without los they come from the multipoles", key);
  }
  for (const Weight& multipole : form().multipoles) {
    if (multipole.terms.size() > 1) {
      refuse("{} excludes the split estimator {} in power.multipoles", key, multipole.name);
    }
  }
}

std::vector<Form> PowerStatistic::forms(Index tracers) const {
  if (tracers == 1) return {form()};
  return {form(), form().with_tracers("12"), form().with_tracers("22")};
}

Needs PowerStatistic::needs() const {
  Needs needs = form().has_midpoint_sight ? Needs{} : Needs::of(form());
  for (const Weight& multipole : form().multipoles) {
    if (shot_noise_ == PowerShotNoise::exact) needs.moment_ells.insert(multipole.ell);
  }
  return needs;
}

ConfigValues PowerStatistic::overruled_keys() const {
  return form().has_midpoint_sight ? ConfigValues{{"power.shot-noise", "exact"}} : ConfigValues{};
}

}  // namespace skypoles
