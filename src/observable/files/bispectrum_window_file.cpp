#include "observable/files/bispectrum_window_file.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "observable/files/description.hpp"
#include "storage/own_file.hpp"

namespace skypoles {

namespace {

std::string place_of(const BispectrumWindow& window, Index matrix) {
  return window.observed.group() + (matrix == 0 ? "/" : "/poles/");
}

template <class T>
std::vector<T> repeated(const std::vector<T>& values, std::size_t times) {
  std::vector<T> all;
  for (std::size_t i = 0; i < times; ++i) all.insert(all.end(), values.begin(), values.end());
  return all;
}

void write_observed(const hdf5::Handle& group, const Spectrum& spectrum) {
  std::vector<std::string> names;
  std::vector<int> ells;
  for (const Multipole& multipole : spectrum.multipoles) {
    names.insert(names.end(), spectrum.size(), spectrum.symbol() + multipole.name);
    ells.insert(ells.end(), spectrum.size(), multipole.ell);
  }
  const Bins& bins = spectrum.bins;
  const std::size_t times = spectrum.multipoles.size();
  const hdf5::Shape shape{ells.size(), static_cast<hsize_t>(spectrum.kind.sides)};
  hdf5::write_dataset(group, "shell_edges", bins.shells);
  hdf5::write_dataset(group, "observed/ell", ells);
  hdf5::write_texts(group, "observed/name", names);
  hdf5::write_dataset(group, "observed/shells", repeated(bins.side_shells, times), shape);
  hdf5::write_dataset(group, "observed/k", repeated(bins.k, times), shape);
  hdf5::write_dataset(group, "observed/" + spectrum.kind.counted, repeated(bins.counts, times));
}

Spectrum read_observed(const hdf5::Handle& group) {
  Spectrum spectrum = read_description(group).second;
  Bins& bins = spectrum.bins;
  hdf5::read_dataset(group, "normalization", spectrum.normalization);
  hdf5::read_dataset(group, "shell_edges", bins.shells);
  hdf5::read_dataset(group, "observed/shells", bins.side_shells);
  hdf5::read_dataset(group, "observed/k", bins.k);
  hdf5::read_dataset(group, "observed/" + spectrum.kind.counted, bins.counts);
  check_rows(bins.counts.size() * spectrum.kind.sides, {bins.k.size(), bins.side_shells.size()});
  const std::size_t size =
      bins.counts.size() / std::max<std::size_t>(spectrum.multipoles.size(), 1);
  if (size * spectrum.multipoles.size() == 0) refuse("it is empty");
  const auto [least, most] = std::ranges::minmax(bins.side_shells);
  if (least < 0 || most >= count_of(bins.shells)) refuse("a bin names no shell");
  bins.counts.resize(size);
  bins.k.resize(size * spectrum.kind.sides);
  bins.side_shells.resize(bins.k.size());
  for (Multipole& multipole : spectrum.multipoles) {
    multipole.values = multipole.shot_noise = std::vector<double>(size);
  }
  return spectrum;
}

void write_nodes(const hdf5::Handle& file, const std::string& at,
                 const std::vector<NodeBlock>& blocks) {
  const auto [orders, k] = ColumnLabels(blocks);
  hdf5::write_dataset(file, at + "theory/k", k,
                      {orders[0].size(), static_cast<hsize_t>(blocks[0].sides())});
  for (std::size_t i = 0; i < orders.size(); ++i) {
    hdf5::write_dataset(file, at + "theory/" + blocks[0].order_names()[i], orders[i]);
  }
}

/// `kind` has as many orders as the blocks have.
std::vector<NodeBlock> read_nodes(const hdf5::Handle& file, const std::string& at,
                                  const NodeBlock& kind) {
  std::vector<double> k;
  hdf5::read_dataset(file, at + "theory/k", k);
  std::vector<std::vector<int>> by_column(k.size() / kind.sides());
  for (const std::string& name : kind.order_names()) {
    std::vector<int> orders;
    hdf5::read_dataset(file, fmt::format("{}theory/{}", at, name), orders);
    check_rows(by_column.size(), {orders.size()});
    for (std::size_t column = 0; column < orders.size(); ++column) {
      by_column[column].push_back(orders[column]);
    }
  }
  std::vector<NodeBlock> blocks;
  for (const Range& run : runs_of(by_column)) {
    blocks.push_back({by_column[run.begin],
                      {k.begin() + run.begin * kind.sides(), k.begin() + run.end * kind.sides()}});
  }
  if (blocks.empty()) refuse("it is empty");
  return blocks;
}

/// Calls move(dataset, block in the file, space in memory, offset) for each of a bin's rows.
void for_each_row(const hdf5::Handle& file, const BispectrumWindow& window, Index matrix, Index bin,
                  const auto& move) {
  const hdf5::Handle dataset = hdf5::open_dataset(file, place_of(window, matrix) + "matrix");
  const auto columns = static_cast<hsize_t>(count_columns(window.matrices[matrix].theory));
  for (hsize_t i = 0; i < window.observed.multipoles.size(); ++i) {
    const hdf5::Handle block =
        hdf5::select_block(dataset, {i * window.observed.size() + bin, 0}, {1, columns});
    hdf5::check(move(dataset.id(), block.id(), hdf5::make_space({columns}).id(), i * columns));
  }
}

}  // namespace

void write_bispectrum_labels(const hdf5::Handle& file, const BispectrumWindow& window,
                             Index position) {
  hdf5::write_dataset(file, place_of(window, 0) + "normalization", window.observed.normalization);
  const hdf5::Handle group = hdf5::open_group(file, window.observed.group());
  write_description(group, window.observed, position);
  write_observed(group, window.observed);
  hdf5::write_dataset(group, "sampling_error", window.sampling_error);
  for (Index i = 0; i < count_of(window.matrices); ++i) {
    const std::vector<NodeBlock>& theory = window.matrices[i].theory;
    write_nodes(file, place_of(window, i), theory);
    hdf5::create_dataset(
        file, place_of(window, i) + "matrix", H5T_NATIVE_DOUBLE,
        {window.sampling_error.size(), static_cast<hsize_t>(count_columns(theory))});
  }
}

void write_window_rows(const hdf5::Handle& file, const BispectrumWindow& window, Index matrix,
                       Index bin, std::span<const double> rows) {
  for_each_row(
      file, window, matrix, bin, [&](hid_t dataset, hid_t block, hid_t space, hsize_t offset) {
        return H5Dwrite(dataset, H5T_NATIVE_DOUBLE, space, block, H5P_DEFAULT, &rows[offset]);
      });
}

BispectrumWindow read_bispectrum_window(const hdf5::Handle& file, const hdf5::Handle& group,
                                        bool with_rows) {
  BispectrumWindow window{read_observed(group)};
  hdf5::read_dataset(group, "sampling_error", window.sampling_error);
  check_rows(window.sampling_error.size(),
             {window.observed.size() * window.observed.multipoles.size()});
  for (Index i = 0; i < (hdf5::has_link(group, "poles") ? 2 : 1); ++i) {
    NodeMatrix& matrix = window.matrices.emplace_back();
    matrix.theory = read_nodes(file, place_of(window, i), {std::vector<int>(2 + i), {}});
    for (Index bin = 0; with_rows && bin < window.observed.size(); ++bin) {
      auto& rows = matrix.by_bin.emplace_back(window.observed.multipoles.size() *
                                              count_columns(matrix.theory));
      for_each_row(
          file, window, i, bin, [&](hid_t dataset, hid_t block, hid_t space, hsize_t offset) {
            return H5Dread(dataset, H5T_NATIVE_DOUBLE, space, block, H5P_DEFAULT, &rows[offset]);
          });
    }
  }
  return window;
}

}  // namespace skypoles
