#pragma once

#include <array>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "catalog/scan/density_estimate.hpp"
#include "observable/spectrum.hpp"

namespace skypoles {

/// What stamp_of() and contents_digest() give for a catalogue's files.
struct FilesIdentity {
  Digest stamp = 0;
  Digest contents = 0;
};

/// For each tracer whose n̄ was estimated.
using DensityEstimates = std::array<std::optional<DensityEstimate>, 2>;

/// What a campaign adds to a result, so that later jobs can tell what it was made from.
struct Origin {
  std::map<std::string, FilesIdentity> files{};  ///< By role. The results of version 0.2 have none.
  DensityEstimates densities{};
  std::vector<std::string> warnings{};

  [[nodiscard]] std::optional<FilesIdentity> identity(const std::string& role) const {
    return files.contains(role) ? std::optional(files.at(role)) : std::nullopt;
  }
};

/// Like save_result(), and never over another file.
void write_mock_result(const std::filesystem::path& path, const Result& result,
                       const Origin& origin);

/// It reads no more of the result, and so is quick.
Origin read_origin(const std::filesystem::path& path);

/// The numbers in a result that the randoms alone decide. Unlike a digest, they can be compared
/// between processors that round differently.
std::vector<double> randoms_summary(const Result& result);
bool agree_to_rounding(std::span<const double> a, std::span<const double> b);

}  // namespace skypoles
