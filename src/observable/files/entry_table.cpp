#include "observable/files/entry_table.hpp"

#include <algorithm>
#include <limits>

#include "core/refuse.hpp"
#include "storage/hdf5_read.hpp"
#include "storage/own_file.hpp"

namespace skypoles {
namespace {

/// Calls visit(path, column, numbers in each row) for the numbers that a file may have.
void for_each_column(auto& table, const EntryPaths& paths, const auto& visit) {
  const auto if_stored = [&](const std::string& path, auto& column, int width) {
    if (!path.empty()) visit(path, column, width);
  };
  for (std::size_t i = 0; i < paths.orders.size(); ++i) visit(paths.orders[i], table.orders[i], 1);
  if_stored(paths.k, table.k, table.width);
  if_stored(paths.k_edges, table.edges, table.width);
  if_stored(paths.shells, table.shells, table.width);
  if_stored(paths.count, table.counts, 1);
  if (!paths.has_values) return;
  visit("mean", table.mean, 1);
  visit("shot_noise", table.shot_noise, 1);
  visit("normalization", table.normalization, 1);
}

/// Each row's spectrum and multipole.
std::vector<std::pair<std::string, std::string>> labels_of(const EntryTable& table) {
  std::vector<std::pair<std::string, std::string>> labels(table.k.size() / table.width);
  for (std::size_t row = 0; row < labels.size(); ++row) {
    auto& [spectrum, name] = labels[row];
    if (!table.sources.empty()) spectrum = table.sources[row] + '/';
    if (!table.statistics.empty()) spectrum += table.statistics[row];
    if (!table.names.empty()) name = table.names[row];
    for (const std::vector<int>& order : table.orders) {
      if (table.names.empty()) name += std::to_string(order[row]);
    }
  }
  return labels;
}

/// Zeros, if the column is not stored.
template <class T>
std::vector<T> part_of(const std::vector<T>& column, Range rows) {
  if (column.empty()) return std::vector<T>(rows.size());
  return {column.begin() + rows.begin, column.begin() + rows.end};
}

}  // namespace

EntryTable EntryTable::of(const Observable& observable, int width, std::size_t order_count) {
  constexpr double kNoSide = std::numeric_limits<double>::quiet_NaN();
  EntryTable table{.width = width, .orders = std::vector<std::vector<int>>(order_count)};
  for (const Entry& entry : entries_of(observable)) {
    const auto& [spectrum, multipole, bin] = entry;
    table.statistics.push_back(spectrum.group());
    table.names.push_back(entry.name());
    if (!spectrum.source.empty()) table.sources.push_back(spectrum.source);
    if (!spectrum.tracers.empty()) table.tracers.push_back(std::atoi(spectrum.tracers.c_str()));
    for (std::size_t i = 0; i < order_count; ++i) {
      table.orders[i].push_back(order_count == 1 ? multipole.ell : multipole.name[i] - '0');
    }
    for (int side = 0; side < width; ++side) {
      const bool has_side = side < spectrum.kind.sides;
      table.k.push_back(entry.k(side));
      table.edges.push_back(has_side ? spectrum.edges(bin, side) : ShellBounds{kNoSide, kNoSide});
      table.shells.push_back(has_side ? spectrum.shell(bin, side) : -1);
    }
    table.counts.push_back(spectrum.bins.counts[bin]);
    table.mean.push_back(multipole.values[bin]);
    table.shot_noise.push_back(multipole.shot_noise[bin]);
    table.normalization.push_back(spectrum.normalization);
  }
  return table;
}

void EntryTable::write(const hdf5::Handle& group, const EntryPaths& paths) const {
  if (!paths.statistic.empty()) hdf5::write_texts(group, paths.statistic, statistics);
  if (!paths.name.empty()) hdf5::write_texts(group, paths.name, names);
  if (!sources.empty()) hdf5::write_texts(group, paths.source, sources);
  if (!tracers.empty() && !paths.tracers.empty()) {
    hdf5::write_dataset(group, paths.tracers, tracers);
  }
  for_each_column(*this, paths, [&]<class T>(const std::string& path, const T& column, int sides) {
    hdf5::Shape shape = hdf5::Layout<T>::shape(column);
    shape[0] /= sides;
    if (sides > 1) shape.insert(shape.begin() + 1, sides);
    hdf5::write_dataset(group, path, column, shape);
  });
}

// Version 0.2 had no names in a window, and no shot noise or normalisation in a covariance.
EntryTable EntryTable::read(const hdf5::Handle& group, const EntryPaths& paths) {
  const hdf5::Shape shape = hdf5::shape_of(hdf5::open_dataset(group, paths.k));
  if (shape.empty() || std::ranges::count(shape, 0) > 0) refuse("it is empty");
  const std::size_t rows = shape[0];
  EntryTable table{.width = shape.size() > 1 ? static_cast<int>(shape[1]) : 1,
                   .orders = std::vector<std::vector<int>>(paths.orders.size())};
  for_each_column(table, paths, [&](const std::string& path, auto& column, int sides) {
    if ((path == "shot_noise" || path == "normalization") && !hdf5::has_link(group, path)) return;
    hdf5::read_dataset(group, path, column);
    check_rows(rows * sides, {column.size()});
  });
  for (const auto& [path, texts] : {std::pair(paths.statistic, &table.statistics),
                                    {paths.name, &table.names},
                                    {paths.source, &table.sources}}) {
    if (path.empty() || !hdf5::has_link(group, path)) continue;
    *texts = hdf5::read_texts(hdf5::open_dataset(group, path));
    check_rows(rows, {texts->size()});
  }
  if (!paths.tracers.empty() && hdf5::has_link(group, paths.tracers)) {
    hdf5::read_dataset(group, paths.tracers, table.tracers);
    check_rows(rows, {table.tracers.size()});
  }
  return table;
}

Bins EntryTable::bins_of(Range rows, const Spectrum& described) const {
  const std::vector<ShellBounds>& known = described.bins.shells;
  if (described.kind.sides > width) refuse("its labels are damaged");
  std::vector<ShellBounds> side_edges;
  std::vector<double> side_k;
  for (Index i = rows.begin * width; i < rows.end * width; ++i) {
    if (i % width >= described.kind.sides) continue;
    side_k.push_back(k[i]);
    if (shells.empty() || !edges.empty()) {
      side_edges.push_back(edges.empty() ? ShellBounds{k[i], k[i]} : edges[i]);
    } else {
      if (!Range{0, count_of(known)}.contains(shells[i])) refuse("a bin names no shell");
      side_edges.push_back(known[shells[i]]);
    }
  }
  return Bins::of_edges(
      known, side_edges, side_k,
      counts.empty() ? std::vector<Index>(rows.size(), 1) : part_of(counts, rows));
}

Observable EntryTable::observable(
    const std::function<Spectrum(const std::string&)>& describe) const {
  const auto labels = labels_of(*this);
  Observable all;
  for (const Range& rows : runs_of(labels)) {
    auto [statistic, name] = labels[rows.begin];
    Spectrum own = describe(statistic);
    own.bins = bins_of(rows, own);
    own.multipoles.clear();
    if (!sources.empty()) own.source = sources[rows.begin];
    if (statistics.empty() && !tracers.empty()) own.tracers = std::to_string(tracers[rows.begin]);
    if (!normalization.empty()) own.normalization = normalization[rows.begin];
    if (!names.empty()) name.erase(0, own.symbol().size());
    if (all.empty() || all.back().path() != own.path() || all.back().bins != own.bins) {
      all.push_back(own);
    }
    all.back().multipoles.push_back({name,
                                     part_of(mean, rows),
                                     part_of(shot_noise, rows),
                                     {},
                                     orders[orders.size() == 3 ? 2 : 0][rows.begin]});
  }
  return all;
}

}  // namespace skypoles
