#pragma once

#include <filesystem>

namespace skypoles {

enum class StoredKind { result, covariance, window, other };

/// `other` for a mock, and for any file that skypoles did not write.
StoredKind stored_kind(const std::filesystem::path& path);

/// Whether a file can be read, but not opened as HDF5, as one that has lost its end cannot.
bool is_cut_short(const std::filesystem::path& path);

}  // namespace skypoles
