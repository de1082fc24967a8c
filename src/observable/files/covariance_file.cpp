#include "observable/files/covariance_file.hpp"

#include <algorithm>
#include <limits>

#include "observable/files/description.hpp"
#include "storage/own_file.hpp"

namespace skypoles {
namespace {

/// The datasets with a row for each entry. A bin with fewer than three sides has NaN for the rest.
struct EntryColumns {
  std::vector<std::string> statistics{};
  std::vector<std::string> names{};
  std::vector<int> ells{};
  std::vector<Vec3> k{};
  std::vector<std::array<ShellBounds, 3>> edges{};
  std::vector<Index> counts{};
  std::vector<double> mean{};
  std::vector<double> shot_noise{};  ///< Version 0.2 stored neither this nor the next
  std::vector<double> normalization{};

  template <class Visit>
  void for_each_of_numbers(Visit visit) {
    visit("labels/ell", ells);
    visit("labels/k", k);
    visit("labels/k_edges", edges);
    visit("labels/count", counts);
    visit("mean", mean);
    visit("shot_noise", shot_noise);
    visit("normalization", normalization);
  }

  void add(const Entry& entry) {
    constexpr double kNoSide = std::numeric_limits<double>::quiet_NaN();
    const auto& [spectrum, multipole, bin] = entry;
    statistics.push_back(spectrum.group());
    names.push_back(entry.name());
    ells.push_back(multipole.ell);
    k.push_back(entry.k_of_three_sides());
    edges.emplace_back().fill({kNoSide, kNoSide});
    for (int side = 0; side < spectrum.kind.sides; ++side) {
      edges.back()[side] = spectrum.edges(bin, side);
    }
    counts.push_back(spectrum.bins.counts[bin]);
    mean.push_back(multipole.values[bin]);
    shot_noise.push_back(multipole.shot_noise[bin]);
    normalization.push_back(spectrum.normalization);
  }

  /// Gives a described spectrum the bins and values of these rows.
  void fill(Spectrum& spectrum, Range rows) const {
    const Index bins = rows.size() / std::max<Index>(count_of(spectrum.multipoles), 1);
    if (bins * count_of(spectrum.multipoles) != rows.size()) refuse("its labels are damaged");
    std::vector<ShellBounds> side_edges;
    std::vector<double> side_k;
    for (Index row = rows.begin; row < rows.begin + bins; ++row) {
      side_edges.insert(side_edges.end(), edges[row].begin(),
                        edges[row].begin() + spectrum.kind.sides);
      side_k.insert(side_k.end(), k[row].begin(), k[row].begin() + spectrum.kind.sides);
    }
    Index first = rows.begin;
    const auto part_of = [&](const auto& column) {
      return std::vector(column.begin() + first, column.begin() + first + bins);
    };
    spectrum.bins = Bins::of_edges(spectrum.bins.shells, side_edges, side_k, part_of(counts));
    spectrum.normalization = normalization[first];
    for (Multipole& multipole : spectrum.multipoles) {
      multipole.values = part_of(mean);
      multipole.shot_noise = part_of(shot_noise);
      first += bins;
    }
  }
};

Spectrum described_spectrum(const hdf5::Handle& file, const EntryColumns& columns, Range rows) {
  const std::string& group = columns.statistics[rows.begin];
  if (!hdf5::has_link(file, "shell_edges")) {
    return description_of_0_2(
               group, {columns.names.begin() + rows.begin, columns.names.begin() + rows.end})
        .second;
  }
  const hdf5::Handle shells = hdf5::open_dataset(file, "shell_edges/" + group);
  Spectrum spectrum = read_description(shells).second;
  hdf5::read_into(shells, spectrum.bins.shells);
  return spectrum;
}

Observable read_labelled_mean(const hdf5::Handle& file) {
  EntryColumns columns{hdf5::read_texts(hdf5::open_dataset(file, "labels/statistic")),
                       hdf5::read_texts(hdf5::open_dataset(file, "labels/name"))};
  const std::size_t size = columns.names.size();
  if (size == 0) refuse("it has no labels");
  columns.for_each_of_numbers([&](const std::string& name, auto& values) {
    values.resize(size);
    if (name == "mean" || name.starts_with("labels/") || hdf5::has_link(file, name)) {
      hdf5::read_dataset(file, name, values);
    }
    check_rows(size, {values.size(), columns.statistics.size()});
  });
  Observable mean;
  for (const Range& rows : runs_of(columns.statistics)) {
    columns.fill(mean.emplace_back(described_spectrum(file, columns, rows)), rows);
  }
  return mean;
}

}  // namespace

void write_labelled_mean(const hdf5::Handle& file, const Observable& mean) {
  EntryColumns columns;
  for (const Entry& entry : entries_of(mean)) columns.add(entry);
  hdf5::write_texts(file, "labels/statistic", columns.statistics);
  hdf5::write_texts(file, "labels/name", columns.names);
  columns.for_each_of_numbers([&](const std::string& name, const auto& values) {
    hdf5::write_dataset(file, name, values);
  });
  for (Index i = 0; i < count_of(mean); ++i) {
    const std::string name = "shell_edges/" + mean[i].group();
    hdf5::write_dataset(file, name, mean[i].bins.shells);
    write_description(hdf5::open_dataset(file, name), mean[i], i);
  }
}

std::string StoredCovariance::origin() const {
  if (method == "gaussian") {
    return fmt::format("Gaussian, from the spectra of {} result(s)", mocks.size());
  }
  if (method != "shrunk") return fmt::format("From {} mocks", mocks.size());
  return fmt::format("Shrunk, from {} mocks; multiply its inverse by {:.6g}", mocks.size(),
                     precision_factor);
}

StoredCovariance read_covariance(const std::filesystem::path& path, bool with_values) {
  return read_own_file(path, "covariance", [&](const hdf5::Handle& file) {
    const Observable mean = read_labelled_mean(file);
    StoredCovariance stored{{mean, mean}, hdf5::read_texts(hdf5::open_dataset(file, "mocks"))};
    if (hdf5::has_attribute(file, "method")) {
      stored.method = hdf5::read_text_attribute(file, "method");
    }
    if (stored.method == "shrunk") {
      hdf5::read_attribute(file, "precision_factor", stored.precision_factor);
    }
    if (!with_values) return stored;
    hdf5::read_dataset(file, "covariance", stored.matrix.values);
    check_rows(stored.matrix.values.size(), {square(entries_of(mean).size())});
    if (!hdf5::has_link(file, "compression")) return stored;
    for (const char* name : {"compression", "compressed/mean", "compressed/covariance",
                             "compressed/held_out_covariance"}) {
      hdf5::read_dataset(file, name, stored.compression[name]);
    }
    if (stored.compression["compressed/mean"].empty()) refuse("its compression is damaged");
    return stored;
  });
}

}  // namespace skypoles
