#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "storage/atomic_file.hpp"
#include "storage/hdf5.hpp"

namespace skypoles {

/// Makes the draft an empty HDF5 file, with room on the disk for so many bytes of data. HDF5 cannot
/// recover from a full disk, so it must not be the one to meet it.
void reserve_hdf5(const AtomicFile& output, std::uintmax_t bytes);

/// An atomic file that all ranks write with parallel HDF5. Every function is collective.
class ParallelFile {
 public:
  /// Refuses what an AtomicFile would, and a folder that not all ranks see.
  ParallelFile(const Communicator& comm, std::filesystem::path target, bool overwrite);

  /// `fill` writes at most so many bytes. MPI-IO has been known to lose data without reporting it,
  /// so the file takes its name only if `reads_back` says that it holds what was written.
  void write(std::uintmax_t bytes, const std::function<void(const hdf5::Handle&)>& fill,
             const std::function<bool(const std::filesystem::path&)>& reads_back);

 private:
  Communicator comm_;
  std::filesystem::path target_;
  std::filesystem::path draft_;
  std::optional<AtomicFile> output_;  ///< On the root
};

}  // namespace skypoles
