#include "window/keys.hpp"

namespace skypoles {

std::vector<OptionSpec> window_specs() {
  return {
      {"window.kmax", "Of the theory, in h/Mpc [2.5 times power.kmax, and 0.5 at least]"},
      {"window.dk", "Of the theory [a tenth of the narrowest bin]"},
      {"window.wide-angle", "Add the first-order wide-angle terms [false]", "",
       OptionKind::boolean},
      {"window.integral-constraint", "Add the global integral constraint [false]", "",
       OptionKind::boolean},
      {"window.mesh", "Points along a side of the randoms' meshes [128, or 192 for many]"},
  };
}

WindowSettings read_window_settings(const Options& options) {
  const auto is_on = [&](const std::string& name) {
    return options.has(name) && options.boolean(name);
  };
  return {.kmax = options.number("window.kmax"),
          .dk = options.number("window.dk"),
          .wide_angle = is_on("window.wide-angle"),
          .integral_constraint = is_on("window.integral-constraint"),
          .mesh = options.integer("window.mesh")};
}

}  // namespace skypoles
