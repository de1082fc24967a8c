#include "skypoles/results/result_file.hpp"

#include "storage/atomic_file.hpp"
#include "storage/provenance.hpp"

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
  for (const auto& [stage, seconds] : measurement.seconds) {
    write_attribute(file, "seconds_" + stage, seconds);
  }
}

void write_wedges(const Handle& file, const Wedges& wedges) {
  const hdf5::Shape shape{wedges.k.size() / wedges.mu_edges.size(), wedges.mu_edges.size()};
  write_dataset(file, "power/wedges/mu_edges", wedges.mu_edges);
  write_dataset(file, "power/wedges/k", wedges.k, shape);
  write_dataset(file, "power/wedges/mu", wedges.mu, shape);
  write_dataset(file, "power/wedges/modes", wedges.modes, shape);
  write_dataset(file, "power/wedges/P", wedges.values, shape);
  write_dataset(file, "power/wedges/shot_noise", wedges.shot_noise, shape);
}

void write_power(const Handle& file, const PowerSpectrum& power) {
  write_dataset(file, "power/k_edges", power.k_edges);
  write_dataset(file, "power/k", power.k);
  write_dataset(file, "power/modes", power.modes);
  write_dataset(file, "power/normalization", power.normalization);
  if (power.wedges) write_wedges(file, *power.wedges);
  for (const Multipole& multipole : power.multipoles) {
    write_dataset(file, "power/P" + multipole.name, multipole.values);
    write_dataset(file, "power/shot_noise/P" + multipole.name, multipole.shot_noise);
  }
}

void write_bispectrum(const Handle& file, const Bispectrum& bispectrum) {
  write_dataset(file, "bispectrum/shell_edges", bispectrum.shell_edges);
  write_dataset(file, "bispectrum/shells", bispectrum.shells);
  write_dataset(file, "bispectrum/k", bispectrum.k);
  write_dataset(file, "bispectrum/triangles", bispectrum.triangles);
  write_dataset(file, "bispectrum/normalization", bispectrum.normalization);
  for (const Multipole& multipole : bispectrum.multipoles) {
    write_dataset(file, "bispectrum/B" + multipole.name, multipole.values);
    write_dataset(file, "bispectrum/Q" + multipole.name, multipole.reduced);
    write_dataset(file, "bispectrum/shot_noise/B" + multipole.name, multipole.shot_noise);
  }
}

}  // namespace

void write_result(const std::filesystem::path& path, const Measurement& measurement,
                  std::string_view config, bool overwrite) {
  const hdf5::Quiet quiet;
  const Handle file = hdf5::create_in_memory();
  write_provenance(file, config);
  write_attributes(file, measurement);
  if (measurement.power) write_power(file, *measurement.power);
  if (measurement.bispectrum) write_bispectrum(file, *measurement.bispectrum);
  AtomicFile output(path, overwrite);
  output.write(hdf5::image_of(file));
  output.commit();
}

}  // namespace skypoles
