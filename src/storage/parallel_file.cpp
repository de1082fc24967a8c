#include "storage/parallel_file.hpp"

#include <fmt/format.h>

#include <string>
#include <utility>

#include "skypoles/core/error.hpp"

namespace skypoles {

ParallelFile::ParallelFile(const Communicator& comm, std::filesystem::path target, bool overwrite)
    : comm_(comm), target_(std::move(target)) {
  comm_.on_root([&] { output_.emplace(target_, overwrite); });
}

void ParallelFile::write(std::uintmax_t bytes, const std::function<void(const hdf5::Handle&)>& fill,
                         const std::function<bool(const std::filesystem::path&)>& reads_back) {
  comm_.on_root([&] { output_->check_room(bytes); });
  const std::string draft = comm_.from_root(output_ ? output_->draft().string() : "");
  try {
    const hdf5::Quiet quiet;
    fill(hdf5::create_in_parallel(comm_, draft));
    if (!reads_back(draft)) throw Error("it does not read back as written");
  } catch (const Error& error) {
    throw Error(fmt::format("cannot write {}: {}", target_.string(), error.what()));
  }
  comm_.on_root([&] { output_->commit(); });
}

}  // namespace skypoles
