#pragma once

#include <fmt/format.h>

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/refuse.hpp"
#include "results/stored_kind.hpp"
#include "skypoles/core/observer.hpp"
#include "skypoles/results/result_file.hpp"
#include "storage/atomic_file.hpp"

namespace skypoles {

/// One of the files that a stored file is exported as.
struct Export {
  std::string name;  ///< Such as "power"
  std::function<void(const AtomicFile& file)> write;
};

// The first is the main one. docs/format.md describes them.

/// Commented tables that numpy.loadtxt reads.
std::vector<Export> text_exports(const std::filesystem::path& source);

/// The HDF5 layout of the lsstypes library.
std::vector<Export> lsstypes_exports(const std::filesystem::path& source, const Observer& observer);

/// A result's spectra by the names of their groups.
template <class Spectrum>
std::vector<std::pair<std::string, Spectrum>> named_spectra(
    const std::string& statistic, const std::optional<Spectrum>& own,
    const std::map<std::string, Spectrum>& cross) {
  std::vector<std::pair<std::string, Spectrum>> spectra;
  if (own) spectra.emplace_back(statistic, *own);
  for (const auto& [tracers, spectrum] : cross) {
    spectra.emplace_back(fmt::format("{}_{}", statistic, tracers), spectrum);
  }
  return spectra;
}

[[noreturn]] inline void refuse_foreign_source(const std::filesystem::path& source) {
  refuse("{} is not a result, covariance or window of skypoles", source.string());
}

}  // namespace skypoles
