#include "catalog/checks/simulation_check.hpp"

#include <fmt/format.h>

#include <cmath>

namespace skypoles {
namespace {

bool is_within(double part, double value, double expected) {
  return std::abs(value - expected) <= part * std::abs(expected);
}

std::string doubt_about_lengths(const SimulationHeader& header, const ScaledColumns& used) {
  for (const auto& [cell, name, factor] : used.position) {
    const auto unit = header.length_units.find(cell.column);
    if (unit == header.length_units.end() || is_within(1e-3, std::abs(factor), unit->second)) {
      continue;
    }
    return fmt::format(
        "position multiplies column {} by {:.6g}, but the file's unit of length needs {:.6g} to "
        "give Mpc/h",
        name, std::abs(factor), unit->second);
  }
  return {};
}

std::string doubt_about_velocities(const SimulationHeader& header, const ScaledColumns& used,
                                   double redshift) {
  for (const auto& [cell, name, factor] : used.velocity) {
    const auto unit = header.velocity_units.find(cell.column);
    if (unit == header.velocity_units.end()) continue;
    const auto [exponent, speed] = unit->second;
    const double expected = speed * std::pow(1 + redshift, -exponent);
    if (is_within(0.01, std::abs(factor), expected)) continue;
    return fmt::format(
        "velocity multiplies column {} by {:.4g}, but a file with this header needs {:.4g} to give "
        "peculiar velocities in km/s; that holds the scale factor to the power {:g}",
        name, std::abs(factor), expected, exponent);
  }
  return {};
}

}  // namespace

// The tolerances let a value be typed with two or three digits.
std::vector<std::string> doubts_about_simulation(const SimulationHeader& header,
                                                 const FileCatalogOptions& options,
                                                 const ScaledColumns& used) {
  std::vector<std::string> doubts;
  const auto add_about_key = [&](const std::string& doubt) {
    if (!doubt.empty()) doubts.push_back(options.name + '.' + doubt);
  };
  if (options.coordinates == Coordinates::cartesian) {
    add_about_key(doubt_about_lengths(header, used));
  }
  if (header.files > 0 && header.files != count_of(options.files)) {
    doubts.push_back(fmt::format(
        "{}: the header has {} = {}, but {} file(s) make this catalogue; in a campaign, join a "
        "mock's files with {{}}, as in --mocks 'run{{}}_snap.*.hdf5'",
        options.name, header.files_key, header.files, options.files.size()));
  }
  if (options.velocity.empty() || !options.redshift || !options.omega_m) return doubts;
  add_about_key(doubt_about_velocities(header, used, *options.redshift));
  if (header.redshift && !is_within(0.005, 1 + *options.redshift, 1 + *header.redshift)) {
    doubts.push_back(fmt::format("{}: redshift is {:g}, but the header has Redshift = {:.6g}",
                                 options.name, *options.redshift, *header.redshift));
  }
  if (header.omega_m && !is_within(0.01, *options.omega_m, *header.omega_m)) {
    doubts.push_back(fmt::format("{}: omega-m is {:g}, but the header has {:.6g}", options.name,
                                 *options.omega_m, *header.omega_m));
  }
  return doubts;
}

std::optional<StatedBox> stated_box(const SimulationHeader& header, const ScaledColumns& used) {
  if (!header.box || used.position.size() != 3) return std::nullopt;
  StatedBox box{};
  for (int axis = 0; axis < 3; ++axis) {
    const ScaledColumn& own = used.position[axis];
    box.stored[axis] = (*header.box)[own.cell.element % 3];
    box.scaled[axis] = box.stored[axis] * std::abs(own.factor);
  }
  return box;
}

bool are_of_one_snapshot(const SimulationHeader& a, const SimulationHeader& b) {
  const auto agree = [](const auto& x, const auto& y) { return !x || !y || *x == *y; };
  return agree(a.box, b.box) && agree(a.redshift, b.redshift) && agree(a.omega_m, b.omega_m);
}

}  // namespace skypoles
