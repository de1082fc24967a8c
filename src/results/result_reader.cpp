#include <algorithm>
#include <cctype>
#include <filesystem>
#include <iterator>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

#include "core/refuse.hpp"
#include "core/text.hpp"
#include "skypoles/results/result_file.hpp"
#include "storage/own_file.hpp"

namespace skypoles {
namespace {

using hdf5::Handle;
using hdf5::read_attribute;
using hdf5::read_dataset;

void read_totals(const Handle& file, const std::string& role, CatalogTotals& totals) {
  read_attribute(file, role + "_objects", totals.objects);
  read_attribute(file, role + "_weight", totals.weight);
  read_attribute(file, role + "_total_weight", totals.total_weight);
  if (hdf5::has_attribute(file, role + "_digest")) {
    read_attribute(file, role + "_digest", totals.digest);
  }
}

void read_attributes(const Handle& file, Measurement& measurement) {
  read_attribute(file, "alpha", measurement.alpha);
  read_attribute(file, "box", measurement.box);
  read_attribute(file, "box_centre", measurement.box_centre);
  read_attribute(file, "mesh", measurement.mesh);
  read_attribute(file, "los_tensor", measurement.los_tensor);
  read_totals(file, "data", measurement.data);
  read_totals(file, "randoms", measurement.randoms);
  if (hdf5::has_attribute(file, "alpha2")) {
    read_attribute(file, "alpha2", measurement.alpha2);
    read_totals(file, "data2", measurement.data2);
    read_totals(file, "randoms2", measurement.randoms2);
  }
  constexpr std::string_view kPrefix = "seconds_";
  for (const std::string& name : hdf5::attributes_of(file)) {
    if (!name.starts_with(kPrefix)) continue;
    read_attribute(file, name,
                   measurement.seconds.emplace_back(name.substr(kPrefix.size()), 0).second);
  }
}

/// The words of a section's `multipoles`. Only the config records the order they were asked in.
std::vector<std::string> asked_order(const std::string& config, const std::string& section) {
  const std::size_t key =
      config.find("\nmultipoles = ", config.find(fmt::format("[{}]\n", section)));
  if (key == std::string::npos) return {};
  std::string line = lower_case(config.substr(key + 1, config.find('\n', key + 1) - key));
  std::ranges::replace_if(
      line, [](unsigned char c) { return std::isalnum(c) == 0; }, ' ');
  std::istringstream words(line);
  return {std::istream_iterator<std::string>(words), {}};
}

void read_normalisations(const Handle& group, auto& spectrum) {
  read_dataset(group, "normalization", spectrum.normalization);
  if (hdf5::has_link(group, "normalization_fkp")) {
    read_dataset(group, "normalization_fkp", spectrum.fkp_normalization.emplace());
  }
  if (hdf5::has_link(group, "normalization_mesh")) {
    read_dataset(group, "normalization_mesh", spectrum.mesh_normalization.emplace());
  }
}

std::vector<Multipole> read_multipoles(const Handle& group, char letter, std::size_t rows,
                                       const std::vector<std::string>& order) {
  std::vector<Multipole> multipoles;
  for (const std::string& name : hdf5::links_in(group, false)) {
    if (name.front() != letter) continue;
    Multipole& multipole = multipoles.emplace_back(Multipole{name.substr(1)});
    read_dataset(group, name, multipole.values);
    read_dataset(group, "shot_noise/" + name, multipole.shot_noise);
    if (letter == 'B') read_dataset(group, 'Q' + multipole.name, multipole.reduced);
    check_rows(rows, {multipole.values.size(), multipole.shot_noise.size(),
                      letter == 'B' ? multipole.reduced.size() : rows});
  }
  std::ranges::stable_sort(multipoles, {}, [&](const Multipole& multipole) {
    return std::ranges::find(order, multipole.name);
  });
  return multipoles;
}

Wedges read_wedges(const Handle& group) {
  Wedges wedges;
  read_dataset(group, "mu_edges", wedges.mu_edges);
  read_dataset(group, "k", wedges.k);
  read_dataset(group, "mu", wedges.mu);
  read_dataset(group, "modes", wedges.modes);
  read_dataset(group, "P", wedges.values);
  read_dataset(group, "shot_noise", wedges.shot_noise);
  return wedges;
}

PowerSpectrum read_power(const Handle& group, const std::string& config) {
  PowerSpectrum power;
  read_dataset(group, "k_edges", power.k_edges);
  read_dataset(group, "k", power.k);
  read_dataset(group, "modes", power.modes);
  read_normalisations(group, power);
  if (power.k.empty()) refuse("it has no bins");
  check_rows(power.k.size(), {power.k_edges.size(), power.modes.size()});
  power.multipoles = read_multipoles(group, 'P', power.k.size(), asked_order(config, "power"));
  if (hdf5::has_link(group, "wedges")) {
    power.wedges = read_wedges(hdf5::open_group(group, "wedges"));
  }
  return power;
}

Bispectrum read_bispectrum(const Handle& group, const std::string& config) {
  Bispectrum bispectrum;
  read_dataset(group, "shell_edges", bispectrum.shell_edges);
  read_dataset(group, "shells", bispectrum.shells);
  read_dataset(group, "k", bispectrum.k);
  read_dataset(group, "triangles", bispectrum.triangles);
  read_normalisations(group, bispectrum);
  check_rows(bispectrum.k.size(), {bispectrum.shells.size(), bispectrum.triangles.size()});
  for (const Int3& bin : bispectrum.shells) {
    const auto [least, most] = std::ranges::minmax(bin);
    if (least < 0 || most >= count_of(bispectrum.shell_edges)) refuse("a bin names no shell");
  }
  bispectrum.multipoles =
      read_multipoles(group, 'B', bispectrum.k.size(), asked_order(config, "bispectrum"));
  return bispectrum;
}

}  // namespace

StoredResult read_result(const std::filesystem::path& path) {
  return read_own_file(path, "result", [](const Handle& file) {
    StoredResult result{.config = hdf5::read_text_attribute(file, "config")};
    Measurement& measurement = result.measurement;
    read_attributes(file, measurement);
    for (const std::string& name : hdf5::links_in(file, false)) {
      const std::size_t split = name.find('_');
      const bool is_own = split == std::string::npos;
      if (name.substr(0, split) == "power") {
        (is_own ? measurement.power.emplace() : measurement.cross_power[name.substr(split + 1)]) =
            read_power(hdf5::open_group(file, name), result.config);
      } else if (name.substr(0, split) == "bispectrum") {
        (is_own ? measurement.bispectrum.emplace()
                : measurement.cross_bispectra[name.substr(split + 1)]) =
            read_bispectrum(hdf5::open_group(file, name), result.config);
      }
    }
    return result;
  });
}

}  // namespace skypoles
