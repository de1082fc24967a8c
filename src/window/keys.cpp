#include "window/keys.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "core/refuse.hpp"
#include "core/text/wording.hpp"

namespace skypoles {

namespace {

SamplingSettings read_sampling(const Options& options) {
  const SamplingSettings usual;
  const SamplingSettings settings{
      options.number("window.sampling-error").value_or(usual.error),
      options.number("window.spacing").value_or(usual.spacing),
      static_cast<std::uint64_t>(options.integer("window.seed").value_or(usual.seed))};
  if (settings.error < 1e-5 || settings.error > 0.1) {
    options.reject("window.sampling-error", "it must be from 1e-5 to 0.1");
  }
  if (settings.spacing < 0.002 || settings.spacing > 0.1) {
    options.reject("window.spacing", "it must be from 0.002 to 0.1 h/Mpc");
  }
  return settings;
}

std::string statistic_in(const std::string& group) { return group.substr(0, group.find('_')); }

}  // namespace

Statistics WindowRequest::among(const Statistics& measured) const {
  for (const std::string& name : statistics) {
    if (std::ranges::count(measured, statistic_in(name), &Statistic::name) > 0) continue;
    refuse("window.statistics names {}, but the config gives no such statistic a kmax or edges",
           excerpt(name));
  }
  Statistics wanted = measured;
  std::erase_if(wanted, [&](const auto& statistic) {
    return !statistics.empty() &&
           std::ranges::count(statistics, statistic->name(), &statistic_in) == 0;
  });
  return wanted;
}

std::vector<Form> WindowRequest::forms_of(const Statistic& statistic, Index tracers) const {
  std::vector<Form> forms = statistic.forms(tracers);
  std::vector<std::string> groups(forms.size());
  std::ranges::transform(forms, groups.begin(), &Form::group);
  for (const std::string& name : statistics) {
    if (statistic_in(name) != statistic.name() || std::ranges::count(groups, name) > 0) continue;
    refuse("window.statistics names {}, and the config measures only {}", excerpt(name),
           fmt::join(groups, ", "));
  }
  if (tracers == 1 || statistic.form().legs() == 2) return forms;
  std::erase_if(
      forms, [&](const Form& form) { return std::ranges::count(statistics, form.group()) == 0; });
  return forms;
}

std::vector<OptionSpec> window_specs() {
  return {
      {"window.statistics",
       "Any of power, bispectrum, sugiyama, and the likes of sugiyama_112 [all that can have one]"},
      {"window.kmax", "Of P's theory, in h/Mpc [2.5 times power.kmax, and 0.5 at least]"},
      {"window.dk", "Of P's theory [a tenth of the narrowest bin]"},
      {"window.wide-angle", "Add P's first-order wide-angle terms [false]", "",
       OptionKind::boolean},
      {"window.integral-constraint", "Add P's global integral constraint [false]", "",
       OptionKind::boolean},
      {"window.radial-constraint", "Add that of randoms with the data's redshifts [false]", "",
       OptionKind::boolean},
      {"window.mesh", "Points along a side of P's meshes of randoms [128, or 192 for many]"},
      {"window.sampling-error", "Of B's monopole, as a part of it [0.002]"},
      {"window.spacing", "Of B's theory, in h/Mpc [0.009]"},
      {"window.seed", "Of the draws that make B's matrix [1]"},
  };
}

WindowRequest read_window_request(const Options& options) {
  const auto is_on = [&](const std::string& name) {
    return options.has(name) && options.boolean(name);
  };
  return {options.words("window.statistics"),
          {.kmax = options.number("window.kmax"),
           .dk = options.number("window.dk"),
           .wide_angle = is_on("window.wide-angle"),
           .integral_constraint = is_on("window.integral-constraint"),
           .mesh = options.integer("window.mesh"),
           .radial_constraint = is_on("window.radial-constraint")},
          read_sampling(options)};
}

}  // namespace skypoles
