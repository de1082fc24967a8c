#include "storage/shared_folder.hpp"

#include <fcntl.h>

#include <chrono>
#include <thread>

#include "core/refuse.hpp"
#include "storage/descriptor.hpp"

namespace skypoles {
namespace {

/// A network file system may remember for a while that a name was missing, unless its folder is
/// opened again.
bool comes_into_sight(const std::filesystem::path& file) {
  constexpr double kPatience = 2;
  const Stopwatch watch;
  for (std::error_code unknown; !exists(file, unknown);) {
    if (watch.seconds() > kPatience) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
    for (auto folder = absolute(file); folder.has_relative_path();) {
      folder = folder.parent_path();
      const Descriptor opened(open(folder.c_str(), O_RDONLY | O_CLOEXEC));
    }
  }
  return true;
}

}  // namespace

void require_shared(const Communicator& comm, const std::filesystem::path& mark,
                    const std::filesystem::path& output) {
  comm.agree([&] {
    if (comes_into_sight(mark)) return;
    refuse(
        "all ranks must see the output folder, and rank {} does not see what rank 0 writes for {}; "
        "choose a shared file system",
        comm.rank(), output.string());
  });
}

}  // namespace skypoles
