#pragma once

#include <filesystem>
#include <span>

#include "parallel/communicator.hpp"

namespace skypoles {

using FileSpan = std::span<const std::filesystem::path>;

/// Of the files' inodes, sizes and times of change, in any order. Files that keep their stamp keep
/// their contents; a copy has another stamp. Nothing is read.
Digest stamp_of(FileSpan files);

/// Collective. Of the files' bytes, decompressed, with the files in any order.
Digest contents_digest(const Communicator& comm, FileSpan files);

/// Whether no file has been written, moved or replaced since `mark` was last written.
bool are_older_than(FileSpan files, const std::filesystem::path& mark);

/// Collective. Refuses ranks that see other files in one place of the list that `key` gives. Ranks
/// may see copies, as on their nodes' own disks, which are then read to compare them.
void require_same_files(const Communicator& comm, const std::string& key, FileSpan files);

}  // namespace skypoles
