#include "estimators/same_job.hpp"

#include <fmt/ranges.h>

#include <optional>
#include <type_traits>

#include "catalog/file_identity.hpp"
#include "catalog/portion.hpp"
#include "parallel/agreement.hpp"

namespace skypoles {
namespace {

template <class T>
std::string spelt(const T& value) {
  if constexpr (std::is_enum_v<T>) {
    return fmt::format("choice {}", static_cast<int>(value));
  } else if constexpr (requires { value.has_value(); }) {
    return value ? spelt(*value) : "";
  } else {
    return fmt::format("{}", value);
  }
}

// The members are bound by position, so that a new one cannot be forgotten here.

void add_facts(Facts& facts, const std::string& statistic, const Binning& bins) {
  const auto& [kmin, kmax, dk, log_bins, edges] = bins;
  facts.insert({{statistic + ".kmin", spelt(kmin)},
                {statistic + ".kmax", spelt(kmax)},
                {statistic + ".dk", spelt(dk)},
                {statistic + ".log_bins", spelt(log_bins)},
                {statistic + ".edges", spelt(edges)}});
}

void add_facts(Facts& facts, const PowerSettings& power) {
  const auto& [multipoles, bins, shot_noise, line_of_sight, wedges] = power;
  add_facts(facts, "power", bins);
  facts.insert({{"power.multipoles", spelt(multipoles)},
                {"power.shot_noise", spelt(shot_noise)},
                {"power.line_of_sight", spelt(line_of_sight)},
                {"power.wedges", spelt(wedges)}});
}

void add_facts(Facts& facts, const BispectrumSettings& bispectrum) {
  const auto& [multipoles, bins, shot_noise, triangles, ratio, method, tracers] = bispectrum;
  add_facts(facts, "bispectrum", bins);
  facts.insert({{"bispectrum.multipoles", spelt(multipoles)},
                {"bispectrum.shot_noise", spelt(shot_noise)},
                {"bispectrum.triangles", spelt(triangles)},
                {"bispectrum.squeezed_ratio", spelt(ratio)},
                {"bispectrum.method", spelt(method)},
                {"bispectrum.tracers", spelt(tracers)}});
}

}  // namespace

void require_same_settings(const Communicator& comm, const Settings& settings) {
  const auto& [box, mesh, assignment, interlacing, mesh_free, precision, periodic, los, k_units,
               alpha, normalization, power, bispectrum, threads, memory, i22, i33] = settings;
  Facts facts{{"box", spelt(box)},
              {"mesh", spelt(mesh)},
              {"assignment", spelt(assignment)},
              {"interlacing", spelt(interlacing)},
              {"mesh_free", spelt(mesh_free)},
              {"precision", spelt(precision)},
              {"periodic", spelt(periodic)},
              {"los", spelt(los)},
              {"k_units", spelt(k_units)},
              {"alpha", spelt(alpha)},
              {"normalization", spelt(normalization)},
              {"fixed_i22", spelt(i22)},
              {"fixed_i33", spelt(i33)}};
  if (power) add_facts(facts, *power);
  if (bispectrum) add_facts(facts, *bispectrum);
  require_same(comm, facts);
}

void require_same_settings(const Communicator& comm, const WindowSettings& settings) {
  const auto& [kmax, dk, wide_angle, integral_constraint, mesh] = settings;
  require_same(comm, {{"window.kmax", spelt(kmax)},
                      {"window.dk", spelt(dk)},
                      {"window.wide_angle", spelt(wide_angle)},
                      {"window.integral_constraint", spelt(integral_constraint)},
                      {"window.mesh", spelt(mesh)}});
}

void require_same_catalog(const Communicator& comm, const std::string& role,
                          const Catalog* catalog) {
  const CatalogSource source = catalog == nullptr ? CatalogSource{} : source_of(*catalog);
  Facts facts{{role, catalog == nullptr ? "" : "given"}};
  for (const auto& [key, value] : source.options) facts[fmt::format("{}.{}", role, key)] = value;
  require_same(comm, facts);
  require_same_files(comm, role + ".files", source.files);
  require_same_files(comm, "the tables of the " + role, source.tables);
}

}  // namespace skypoles
