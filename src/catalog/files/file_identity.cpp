#include "catalog/files/file_identity.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <bit>
#include <utility>
#include <vector>

#include "core/refuse.hpp"
#include "parallel/agreement.hpp"
#include "tables/input_file.hpp"

namespace skypoles {
namespace {

/// Zeros for a file that is not there.
struct stat status_of(const std::filesystem::path& file) {
  struct stat status {};
  stat(file.c_str(), &status);
  return status;
}

Digest digest_of_file(const std::filesystem::path& path) {
  try {
    InputFile file(path);
    std::vector<char> bytes(std::size_t{1} << 18);
    Digest digest = 0;
    while (const Index count = file.read(bytes)) {
      digest = digest_of(std::span(bytes).first(count), digest);
    }
    return mix(digest + 1);
  } catch (const std::runtime_error& error) {
    refuse("{}: {}", path.string(), error.what());
  }
}

/// Collective. The digest of each file that this rank reads, as the ranks take them in turn.
std::vector<Index> own_digests(const Communicator& comm, FileSpan files) {
  std::vector<Index> digests(files.size());
  comm.agree_after_waiting([&] {
    for (Index i = comm.rank(); i < count_of(files); i += comm.size()) {
      digests[i] = std::bit_cast<Index>(digest_of_file(files[i]));
    }
  });
  return digests;
}

/// Collective. The places at which the ranks' values are not all the same.
std::vector<Index> places_that_differ(const Communicator& comm, std::vector<Index> least) {
  std::vector<Index> most = least;
  comm.reduce(Reduction::min, least);
  comm.reduce(Reduction::max, most);
  std::vector<Index> places;
  for (Index i = 0; i < count_of(least); ++i) {
    if (least[i] != most[i]) places.push_back(i);
  }
  return places;
}

/// Collective. The files that are not one and the same for all ranks.
std::vector<std::filesystem::path> copies_among(const Communicator& comm, FileSpan files) {
  std::vector<Index> stamps;
  for (const auto& file : files) stamps.push_back(std::bit_cast<Index>(stamp_of({&file, 1})));
  std::vector<std::filesystem::path> copies;
  for (const Index i : places_that_differ(comm, std::move(stamps))) copies.push_back(files[i]);
  return copies;
}

}  // namespace

// The device is left out, since each node numbers its own mounts.
Digest stamp_of(FileSpan files) {
  Digest stamp = 0;
  for (const std::filesystem::path& file : files) {
    const struct stat status = status_of(file);
    const std::array<Index, 6> numbers{static_cast<Index>(status.st_ino),
                                       status.st_size,
                                       status.st_mtim.tv_sec,
                                       status.st_mtim.tv_nsec,
                                       status.st_ctim.tv_sec,
                                       status.st_ctim.tv_nsec};
    stamp += digest_of(std::span<const Index>(numbers));
  }
  return stamp;
}

Digest contents_digest(const Communicator& comm, FileSpan files) {
  Digest sum = 0;
  for (const Index digest : own_digests(comm, files)) sum += std::bit_cast<Digest>(digest);
  return comm.sum_of_digests(sum);
}

bool are_older_than(FileSpan files, const std::filesystem::path& mark) {
  const timespec written = status_of(mark).st_mtim;
  return std::ranges::all_of(files, [&](const std::filesystem::path& file) {
    const timespec changed = status_of(file).st_ctim;
    return std::pair(changed.tv_sec, changed.tv_nsec) < std::pair(written.tv_sec, written.tv_nsec);
  });
}

void require_same_files(const Communicator& comm, const std::string& key, FileSpan files) {
  if (comm.size() == 1) return;
  require_same(comm, {{"the number of files in " + key, std::to_string(files.size())}});
  const std::vector<std::filesystem::path> copies = copies_among(comm, files);
  if (copies.empty()) return;
  const auto alike = OwnedCommunicator::split(comm, comm.lowest_rank_with(stamp_of(copies)));
  std::vector<Index> digests;
  comm.agree_after_waiting([&] { digests = own_digests(alike.view(), copies); });
  alike.view().reduce(Reduction::sum, digests);
  const std::vector<Index> unlike = places_that_differ(comm, std::move(digests));
  if (unlike.empty()) return;
  refuse("the ranks differ: not all see the same contents in {}, of {}",
         comm.from_root(copies[unlike.front()]), key);
}

}  // namespace skypoles
