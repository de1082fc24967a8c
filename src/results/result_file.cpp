#include "skypoles/results/result_file.hpp"

#include "results/images.hpp"
#include "storage/own_file.hpp"

namespace skypoles {
namespace {

using hdf5::Handle;
using hdf5::write_attribute;
using hdf5::write_dataset;

void write_totals(const Handle& file, const std::string& role, const CatalogTotals& totals) {
  write_attribute(file, role + "_objects", totals.objects);
  write_attribute(file, role + "_weight", totals.weight);
  write_attribute(file, role + "_total_weight", totals.total_weight);
  write_attribute(file, role + "_digest", totals.digest);
}

void write_attributes(const Handle& file, const Measurement& measurement) {
  write_attribute(file, "alpha", measurement.alpha);
  write_attribute(file, "box", measurement.box);
  write_attribute(file, "box_centre", measurement.box_centre);
  write_attribute(file, "mesh", measurement.mesh);
  write_attribute(file, "los_tensor", measurement.los_tensor);
  write_totals(file, "data", measurement.data);
  write_totals(file, "randoms", measurement.randoms);
  if (measurement.data2.objects > 0) {
    write_attribute(file, "alpha2", measurement.alpha2);
    write_totals(file, "data2", measurement.data2);
    write_totals(file, "randoms2", measurement.randoms2);
  }
  for (const auto& [stage, seconds] : measurement.seconds) {
    write_attribute(file, "seconds_" + stage, seconds);
  }
}

void write_normalisations(const Handle& file, const std::string& at, const auto& spectrum) {
  write_dataset(file, at + "normalization", spectrum.normalization);
  if (spectrum.fkp_normalization) {
    write_dataset(file, at + "normalization_fkp", *spectrum.fkp_normalization);
  }
  if (spectrum.mesh_normalization) {
    write_dataset(file, at + "normalization_mesh", *spectrum.mesh_normalization);
  }
}

void write_wedges(const Handle& file, const std::string& at, const Wedges& wedges) {
  const hdf5::Shape shape{wedges.k.size() / wedges.mu_edges.size(), wedges.mu_edges.size()};
  write_dataset(file, at + "wedges/mu_edges", wedges.mu_edges);
  write_dataset(file, at + "wedges/k", wedges.k, shape);
  write_dataset(file, at + "wedges/mu", wedges.mu, shape);
  write_dataset(file, at + "wedges/modes", wedges.modes, shape);
  write_dataset(file, at + "wedges/P", wedges.values, shape);
  write_dataset(file, at + "wedges/shot_noise", wedges.shot_noise, shape);
}

void write_power(const Handle& file, const std::string& at, const PowerSpectrum& power) {
  write_dataset(file, at + "k_edges", power.k_edges);
  write_dataset(file, at + "k", power.k);
  write_dataset(file, at + "modes", power.modes);
  write_normalisations(file, at, power);
  if (power.wedges) write_wedges(file, at, *power.wedges);
  for (const Multipole& multipole : power.multipoles) {
    write_dataset(file, at + "P" + multipole.name, multipole.values);
    write_dataset(file, at + "shot_noise/P" + multipole.name, multipole.shot_noise);
  }
}

void write_bispectrum(const Handle& file, const std::string& at, const Bispectrum& bispectrum) {
  write_dataset(file, at + "shell_edges", bispectrum.shell_edges);
  write_dataset(file, at + "shells", bispectrum.shells);
  write_dataset(file, at + "k", bispectrum.k);
  write_dataset(file, at + "triangles", bispectrum.triangles);
  write_normalisations(file, at, bispectrum);
  for (const Multipole& multipole : bispectrum.multipoles) {
    write_dataset(file, at + "B" + multipole.name, multipole.values);
    write_dataset(file, at + "Q" + multipole.name, multipole.reduced);
    write_dataset(file, at + "shot_noise/B" + multipole.name, multipole.shot_noise);
  }
}

}  // namespace

void fill_result(const Handle& file, const Measurement& measurement, std::string_view config) {
  write_provenance(file, config);
  write_attributes(file, measurement);
  if (measurement.power) write_power(file, "power/", *measurement.power);
  if (measurement.bispectrum) write_bispectrum(file, "bispectrum/", *measurement.bispectrum);
  for (const auto& [tracers, power] : measurement.cross_power) {
    write_power(file, fmt::format("power_{}/", tracers), power);
  }
  for (const auto& [tracers, b] : measurement.cross_bispectra) {
    write_bispectrum(file, fmt::format("bispectrum_{}/", tracers), b);
  }
}

void write_result(const std::filesystem::path& path, const Measurement& measurement,
                  std::string_view config, bool overwrite) {
  write_own_file(path, overwrite,
                 [&](const Handle& file) { fill_result(file, measurement, config); });
}

}  // namespace skypoles
