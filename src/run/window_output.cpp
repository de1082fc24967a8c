#include "run/window_output.hpp"

#include <optional>

#include "observable/files/window_file.hpp"
#include "storage/parallel_file.hpp"

namespace skypoles {

namespace {

/// Only the ranks that have a file write.
void fill(const Communicator& comm, const Windows& windows,
          const std::optional<hdf5::Handle>& file) {
  comm.agree([&] {
    if (file) fill_window_labels(*file, windows);
  });
  for (const BispectrumWindow& window : windows.bispectra) {
    for (Index i = 0; i < count_of(window.matrices); ++i) {
      for (Index bin = 0; bin < window.observed.size(); ++bin) {
        std::vector<double> rows = window.matrices[i].by_bin[bin];
        rows.resize(window.observed.multipoles.size() * count_columns(window.matrices[i].theory));
        comm.broadcast(NodeMatrix::owner(bin, comm.size()), rows);
        comm.agree([&] {
          if (file) write_window_rows(*file, window, i, bin, rows);
        });
      }
    }
  }
}

/// A little more than the file's data take.
std::uintmax_t bytes_of(const Windows& windows) {
  constexpr std::size_t kLabels = 16;  // Numbers for each row, column and separation
  std::size_t numbers = windows.config.size();
  for (const Window& window : windows.power) {
    numbers +=
        window.matrix.size() + window.shell_edges.size() * 2 + 4096 +
        kLabels * (window.modes.size() + window.theory.k.size() + 2 * window.separations.size());
  }
  for (const BispectrumWindow& window : windows.bispectra) {
    for (const NodeMatrix& matrix : window.matrices) {
      numbers +=
          (window.sampling_error.size() + kLabels) * (count_columns(matrix.theory) + 2 * kLabels);
    }
  }
  return numbers * sizeof(double);
}

}  // namespace

void write_dealt_windows(const Communicator& comm, const Windows& windows,
                         const std::filesystem::path& path, bool overwrite) {
  if (windows.bispectra.empty()) {
    return comm.on_root([&] { save_windows(path, windows, overwrite); });
  }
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
