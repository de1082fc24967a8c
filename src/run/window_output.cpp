#include "run/window_output.hpp"

#include <optional>

#include "observable/files/matrix_file.hpp"
#include "storage/parallel_file.hpp"

namespace skypoles {

namespace {

/// Only the ranks that have a file write.
void fill(const Communicator& comm, const Windows& windows,
          const std::optional<hdf5::Handle>& file) {
  comm.agree([&] {
    if (file) write_labels(*file, windows);
  });
  for (const Matrix& window : windows.matrices) {
    std::optional<hdf5::Handle> dataset;
    comm.agree([&] {
      if (file) dataset = create_values(*file, path_of(window), window);
    });
    for (Index row = 0; row < count_of(window.values); ++row) {
      std::vector<double> values = window.values[row];
      values.resize(count_entries(window.columns));
      comm.broadcast(Matrix::owner(row % window.rows[0].size(), comm.size()), values);
      comm.agree([&] {
        if (file) write_row(*dataset, row, values);
      });
    }
  }
}

/// A little more than the file's data take.
std::uintmax_t bytes_of(const Windows& windows) {
  constexpr Index kLabels = 16;  // Numbers for each row and column
  Index numbers = count_of(windows.config);
  for (const Matrix& window : windows.matrices) {
    numbers +=
        (count_entries(window.rows) + kLabels) * (count_entries(window.columns) + 2 * kLabels) +
        2 * count_of(window.rows[0].bins.shells) + 4096;
    for (const auto& [name, values] : window.extras) numbers += count_of(values);
  }
  return numbers * sizeof(double);
}

}  // namespace

void write_dealt_windows(const Communicator& comm, const Windows& windows,
                         const std::filesystem::path& path, bool overwrite) {
  const hdf5::Quiet quiet;
  std::optional<AtomicFile> output;
  std::optional<hdf5::Handle> file;
  comm.on_root([&] {
    reserve_hdf5(output.emplace(path, overwrite), bytes_of(windows));
    file = hdf5::open_to_write(output->draft());
  });
  fill(comm, windows, file);
  comm.on_root([&] {
    hdf5::check(H5Fflush(file->id(), H5F_SCOPE_GLOBAL));
    file.reset();
    output->commit();
  });
}

std::vector<char> image_of_dealt_windows(const Communicator& comm, const Windows& windows) {
  const hdf5::Quiet quiet;
  const std::optional file = hdf5::create_in_memory();
  fill(comm, windows, file);
  return hdf5::image_of(*file);
}

}  // namespace skypoles
