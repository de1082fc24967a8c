#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "storage/atomic_file.hpp"
#include "storage/hdf5.hpp"

namespace skypoles {

/// An atomic file that all ranks write with parallel HDF5. Every function is collective.
class ParallelFile {
 public:
  /// Refuses what an AtomicFile would.
  ParallelFile(const Communicator& comm, std::filesystem::path target, bool overwrite);

  /// `fill` writes about so many bytes. MPI-IO has been known to lose data without reporting it, so
  /// the file takes its name only if `reads_back` says that it holds what was written.
  void write(std::uintmax_t bytes, const std::function<void(const hdf5::Handle&)>& fill,
             const std::function<bool(const std::filesystem::path&)>& reads_back);

 private:
  Communicator comm_;
  std::filesystem::path target_;
  std::optional<AtomicFile> output_;  ///< On the root
};

}  // namespace skypoles
