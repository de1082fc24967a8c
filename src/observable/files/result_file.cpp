#include "observable/files/result_file.hpp"

#include <algorithm>
#include <map>

#include "observable/files/description.hpp"
#include "storage/own_file.hpp"

namespace skypoles {
namespace {

using hdf5::Handle;

// Each of these calls visit(name, value) for what a file holds, and so serves writing and reading.

template <class AnyResult, class Visit>
void for_each_attribute(AnyResult& result, Visit visit) {
  visit("box", result.box);
  visit("box_centre", result.box_centre);
  visit("mesh", result.mesh);
  visit("accuracy", result.accuracy);
  visit("los_tensor", result.los_tensor);
  visit("effective_redshift", result.effective_redshift);
  for (std::size_t t = 0; t < result.tracers.size(); ++t) {
    const std::string number = t == 0 ? "" : "2";
    auto& [alpha, data, randoms, shifted] = result.tracers[t];
    const auto visit_totals = [&](const std::string& role, auto& totals) {
      visit(role + "_objects", totals.objects);
      visit(role + "_weight", totals.weight);
      visit(role + "_total_weight", totals.total_weight);
      visit(role + "_digest", totals.digest);
    };
    visit("alpha" + number, alpha);
    visit_totals("data" + number, data);
    visit_totals("randoms" + number, randoms);
    if (std::is_const_v<AnyResult> && shifted.totals.objects == 0) continue;
    visit("shifted" + number + "_alpha", shifted.alpha);
    visit_totals("shifted" + number, shifted.totals);
  }
}

/// Those with a value for each bin.
template <class AnySpectrum, class Visit>
void for_each_column(AnySpectrum& spectrum, Visit visit) {
  visit(spectrum.kind.counted, spectrum.bins.counts);
  for (auto& multipole : spectrum.multipoles) {
    visit(spectrum.symbol() + multipole.name, multipole.values);
    visit("shot_noise/" + spectrum.symbol() + multipole.name, multipole.shot_noise);
    if (spectrum.kind.has_disconnected_part()) {
      visit("disconnected/" + spectrum.symbol() + multipole.name, multipole.disconnected);
    }
    if (spectrum.has_reduced()) {
      visit(spectrum.kind.reduced_symbol + multipole.name, multipole.reduced);
    }
  }
}

template <class AnyWedges, class Visit>
void for_each_wedge_table(AnyWedges& wedges, const std::string& symbol, Visit visit) {
  visit("wedges/k", wedges.k);
  visit("wedges/mu", wedges.mu);
  visit("wedges/modes", wedges.modes);
  visit("wedges/" + symbol, wedges.values);
  visit("wedges/shot_noise", wedges.shot_noise);
}

constexpr std::array kOtherNormalizations{
    std::pair("normalization_fkp", &Spectrum::fkp_normalization),
    std::pair("normalization_mesh", &Spectrum::mesh_normalization)};

void write_spectrum(const Handle& file, const Spectrum& spectrum, Index position) {
  hdf5::write_dataset(file, spectrum.group() + "/normalization", spectrum.normalization);
  const Handle group = hdf5::open_group(file, spectrum.group());
  write_description(group, spectrum, position);
  hdf5::write_attribute(group, "effective_redshift", spectrum.effective_redshift);
  for (std::size_t t = 0; t < spectrum.alphas.size(); ++t) {
    hdf5::write_attribute(group, t == 0 ? "alpha" : "alpha2", spectrum.alphas[t]);
  }
  const Bins& bins = spectrum.bins;
  if (spectrum.kind.sides == 1) {
    hdf5::write_dataset(group, "k_edges", bins.shells);
    hdf5::write_dataset(group, "k", bins.k);
  } else {
    const hdf5::Shape shape{bins.counts.size(), static_cast<hsize_t>(spectrum.kind.sides)};
    hdf5::write_dataset(group, "shell_edges", bins.shells);
    hdf5::write_dataset(group, "shells", bins.side_shells, shape);
    hdf5::write_dataset(group, "k", bins.k, shape);
  }
  for_each_column(spectrum, [&](const std::string& name, const auto& values) {
    hdf5::write_dataset(group, name, values);
  });
  for (const auto& [name, member] : kOtherNormalizations) {
    if (spectrum.*member) hdf5::write_dataset(group, name, *(spectrum.*member));
  }
  if (!spectrum.wedges) return;
  hdf5::write_dataset(group, "wedges/mu_edges", spectrum.wedges->mu_edges);
  for_each_wedge_table(
      *spectrum.wedges, spectrum.symbol(), [&](const std::string& name, const auto& values) {
        hdf5::write_dataset(group, name, values,
                            {bins.counts.size(), spectrum.wedges->mu_edges.size()});
      });
}

void read_spectrum(const Handle& group, Spectrum& spectrum) {
  Bins& bins = spectrum.bins;
  const int sides = spectrum.kind.sides;
  hdf5::read_dataset(group, sides == 1 ? "k_edges" : "shell_edges", bins.shells);
  if (sides == 1) bins = Bins::of_shells(bins.shells, {}, {});
  if (sides > 1) hdf5::read_dataset(group, "shells", bins.side_shells);
  hdf5::read_dataset(group, "k", bins.k);
  if (bins.k.empty()) refuse("it has no bins");
  for_each_column(spectrum, [&](const std::string& name, auto& values) {
    hdf5::read_dataset(group, name, values);
    check_rows(sides * values.size(), {bins.k.size(), bins.side_shells.size()});
  });
  const auto [least, most] = std::ranges::minmax(bins.side_shells);
  if (least < 0 || most >= count_of(bins.shells)) refuse("a bin names no shell");
  hdf5::read_dataset(group, "normalization", spectrum.normalization);
  hdf5::read_attribute(group, "effective_redshift", spectrum.effective_redshift);
  for (const char* name : {"alpha", "alpha2"}) {
    if (hdf5::has_attribute(group, name)) {
      hdf5::read_attribute(group, name, spectrum.alphas.emplace_back());
    }
  }
  for (const auto& [name, member] : kOtherNormalizations) {
    if (hdf5::has_link(group, name)) hdf5::read_dataset(group, name, (spectrum.*member).emplace());
  }
  if (!hdf5::has_link(group, "wedges")) return;
  hdf5::read_dataset(group, "wedges/mu_edges", spectrum.wedges.emplace().mu_edges);
  for_each_wedge_table(
      *spectrum.wedges, spectrum.symbol(), [&](const std::string& name, auto& values) {
        hdf5::read_dataset(group, name, values);
        check_rows(values.size(), {bins.counts.size() * spectrum.wedges->mu_edges.size()});
      });
}

Observable read_spectra(const Handle& file, const std::string& config) {
  std::multimap<Index, Spectrum> by_position;
  for (const std::string& name : hdf5::links_in(file, false)) {
    const Handle group = hdf5::open_group(file, name);
    auto described = has_description(group)
                         ? read_description(group)
                         : description_of_0_2(name, hdf5::links_in(group, false), config);
    read_spectrum(group, by_position.insert(std::move(described))->second);
  }
  Observable spectra;
  for (auto& [position, spectrum] : by_position) spectra.push_back(std::move(spectrum));
  return spectra;
}

constexpr std::array kMarkKinds{std::pair("marks_of_catalogs", &Fingerprint::wholes),
                                std::pair("marks_of_objects", &Fingerprint::samples),
                                std::pair("marks_of_views", &Fingerprint::views)};

/// Those that a result may lack.
void write_further_attributes(const Handle& file, const Result& result) {
  if (!result.transform.empty()) hdf5::write_text_attribute(file, "transform", result.transform);
  if (!result.grid_divisors.empty()) {
    hdf5::write_attribute(file, "grid_divisors", result.grid_divisors);
  }
  for (const auto& [name, kind] : kMarkKinds) {
    const Fingerprint::Marks& marks = result.fingerprint.*kind;
    if (!marks.empty()) hdf5::write_attribute(file, name, std::vector(marks.begin(), marks.end()));
  }
}

void read_further_attributes(const Handle& file, Result& result) {
  if (hdf5::has_attribute(file, "transform")) {
    result.transform = hdf5::read_text_attribute(file, "transform");
  }
  if (hdf5::has_attribute(file, "grid_divisors")) {
    hdf5::read_attribute(file, "grid_divisors", result.grid_divisors);
  }
  for (const auto& [name, kind] : kMarkKinds) {
    std::vector<Digest> marks;
    if (hdf5::has_attribute(file, name)) hdf5::read_attribute(file, name, marks);
    (result.fingerprint.*kind).insert(marks.begin(), marks.end());
  }
}

constexpr std::string_view kSecondsPrefix = "seconds_";

}  // namespace

void fill_result(const Handle& file, const Result& result) {
  write_provenance(file, result.config);
  for_each_attribute(result, [&](const std::string& name, const auto& value) {
    hdf5::write_attribute(file, name, value);
  });
  write_further_attributes(file, result);
  for (const auto& [stage, seconds] : result.seconds) {
    hdf5::write_attribute(file, std::string(kSecondsPrefix) + stage, seconds);
  }
  for (Index i = 0; i < count_of(result.spectra); ++i) write_spectrum(file, result.spectra[i], i);
}

void save_result(const std::filesystem::path& path, const Result& result, bool overwrite) {
  write_own_file(path, overwrite, [&](const Handle& file) { fill_result(file, result); });
}

Result load_result(const std::filesystem::path& path) {
  return read_own_file(path, "result", [](const Handle& file) {
    Result result{.config = hdf5::read_text_attribute(file, "config")};
    result.tracers.resize(hdf5::has_attribute(file, "alpha2") ? 2 : 1);
    for_each_attribute(result, [&](const std::string& name, auto& value) {
      // Version 0.1 had no digests, and 0.2 no accuracy.
      const bool may_lack =
          name.ends_with("_digest") || name == "accuracy" || name.starts_with("shifted");
      if (!may_lack || hdf5::has_attribute(file, name)) {
        hdf5::read_attribute(file, name, value);
      }
    });
    for (const std::string& name : hdf5::attributes_of(file)) {
      if (!name.starts_with(kSecondsPrefix)) continue;
      hdf5::read_attribute(
          file, name, result.seconds.emplace_back(name.substr(kSecondsPrefix.size()), 0).second);
    }
    read_further_attributes(file, result);
    result.spectra = read_spectra(file, result.config);
    for (Spectrum& spectrum : result.spectra) {
      // Version 0.3 had only the root's.
      if (spectrum.group() != "power" || spectrum.effective_redshift) continue;
      spectrum.effective_redshift = result.effective_redshift;
    }
    return result;
  });
}

}  // namespace skypoles
