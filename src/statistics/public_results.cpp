
#include "core/refuse.hpp"
#include "core/text/wording.hpp"
#include "observable/files/result_file.hpp"
#include "statistics/bispectrum/formula.hpp"
#include "statistics/power/formula.hpp"
#include "statistics/public_types.hpp"
#include "statistics/sugiyama/sugiyama.hpp"

namespace skypoles {
namespace {

template <std::size_t kSides, class T>
std::vector<std::array<T, kSides>> in_rows(const std::vector<T>& values) {
  std::vector<std::array<T, kSides>> rows(values.size() / kSides);
  for (std::size_t i = 0; i < values.size(); ++i) rows[i / kSides][i % kSides] = values[i];
  return rows;
}

template <class Public, std::size_t kSides>
Public with_sides(const Spectrum& s) {
  return {s.bins.shells,
          in_rows<kSides>(s.bins.side_shells),
          in_rows<kSides>(s.bins.k),
          s.bins.counts,
          s.normalization,
          s.multipoles,
          s.fkp_normalization,
          s.mesh_normalization};
}

void add_spectrum(Measurement& measurement, const Spectrum& s) {
  const bool is_first = s.tracers.empty();
  if (s.kind.statistic == "power") {
    (is_first ? measurement.power.emplace() : measurement.cross_power[s.tracers]) = {
        s.bins.shells, s.bins.k, s.bins.counts,       s.normalization,
        s.multipoles,  s.wedges, s.fkp_normalization, s.mesh_normalization};
  } else if (s.kind.statistic == "bispectrum") {
    (is_first ? measurement.bispectrum.emplace() : measurement.cross_bispectra[s.tracers]) =
        with_sides<Bispectrum, 3>(s);
  } else if (s.kind.statistic == "sugiyama") {
    (is_first ? measurement.sugiyama.emplace() : measurement.cross_sugiyama[s.tracers]) =
        with_sides<SugiyamaBispectrum, 2>(s);
  } else {
    refuse("the result holds {}, for which a Measurement has no member", excerpt(s.group()));
  }
}

/// A program from before Multipole::ell leaves it at 0.
std::vector<Multipole> with_orders(std::vector<Multipole> multipoles, const WeightTable& table) {
  for (Multipole& multipole : multipoles) {
    if (const Weight* spec = table.find(multipole.name)) multipole.ell = spec->ell;
  }
  return multipoles;
}

Spectrum spectrum_of(const PowerSpectrum& p, const std::string& tracers) {
  return {power_kind(),
          Bins::of_shells(p.k_edges, p.k, p.modes),
          p.normalization,
          with_orders(p.multipoles, power_multipoles()),
          tracers,
          false,
          p.fkp_normalization,
          p.mesh_normalization,
          p.wedges};
}

Spectrum spectrum_of(const Bispectrum& b, const std::string& tracers) {
  return {bispectrum_kind(),
          {b.shell_edges, flattened(b.shells), flattened(b.k), b.triangles},
          b.normalization,
          with_orders(b.multipoles, bispectrum_multipoles()),
          tracers,
          false,
          b.fkp_normalization,
          b.mesh_normalization};
}

Spectrum spectrum_of(const SugiyamaBispectrum& b, const std::string& tracers) {
  return {.kind = sugiyama_kind(),
          .bins = {b.shell_edges, flattened(b.shells), flattened(b.k), b.pairs},
          .normalization = b.normalization,
          .multipoles = b.multipoles,
          .tracers = tracers,
          .fkp_normalization = b.fkp_normalization,
          .mesh_normalization = b.mesh_normalization};
}

Result general_form(const Measurement& m) {
  Result result{
      m.box,    m.box_centre, m.mesh, m.los_tensor, {{m.alpha, m.data, m.randoms, m.shifted}},
      m.seconds};
  result.accuracy = m.accuracy;
  result.transform = m.transform;
  result.effective_redshift = m.effective_redshift;
  if (m.data2.objects > 0) result.tracers.push_back({m.alpha2, m.data2, m.randoms2, m.shifted2});
  const auto add = [&](const auto& first, const auto& others) {
    if (first) result.spectra.push_back(spectrum_of(*first, ""));
    for (const auto& [tracers, other] : others) {
      result.spectra.push_back(spectrum_of(other, tracers));
    }
  };
  add(m.power, m.cross_power);
  add(m.bispectrum, m.cross_bispectra);
  add(m.sugiyama, m.cross_sugiyama);
  return result;
}

}  // namespace

Measurement measurement_of(const Result& result) {
  const TracerTotals second = result.tracers.size() > 1 ? result.tracers[1] : TracerTotals{};
  Measurement measurement{.box = result.box,
                          .box_centre = result.box_centre,
                          .mesh = result.mesh,
                          .alpha = result.tracers[0].alpha,
                          .data = result.data(),
                          .randoms = result.randoms(),
                          .los_tensor = result.los_tensor,
                          .seconds = result.seconds,
                          .alpha2 = second.alpha,
                          .data2 = second.data,
                          .randoms2 = second.randoms,
                          .accuracy = result.accuracy,
                          .effective_redshift = result.effective_redshift,
                          .shifted = result.tracers[0].shifted,
                          .shifted2 = second.shifted,
                          .transform = result.transform};
  for (const Spectrum& spectrum : result.spectra) add_spectrum(measurement, spectrum);
  return measurement;
}

void write_result(const std::filesystem::path& path, const Measurement& measurement,
                  std::string_view config, bool overwrite) {
  Result result = general_form(measurement);
  result.config = config;
  save_result(path, result, overwrite);
}

StoredResult read_result(const std::filesystem::path& path) {
  const Result result = load_result(path);
  return {measurement_of(result), result.config};
}

}  // namespace skypoles
