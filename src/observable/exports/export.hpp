#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "config/options.hpp"
#include "core/refuse.hpp"
#include "observable/files/stored_kind.hpp"
#include "observable/matrix.hpp"
#include "skypoles/core/observer.hpp"
#include "storage/atomic_file.hpp"

namespace skypoles {

/// One of the files that a stored file is exported as.
struct Export {
  std::string name;  ///< Such as "power"
  std::function<void(const AtomicFile& file)> write;
};

enum class ExportFormat { text, lsstypes, desi, euclid };

/// What Euclid's files state beside the cosmology of the distances.
struct StatedCosmology {
  std::optional<double> hubble{};
  std::optional<double> omega_m{};
  std::optional<double> omega_b{};
};

struct ExportRequest {
  std::filesystem::path source;  ///< A file, or a campaign's folder
  std::filesystem::path output;  ///< The first part's file, with the others beside it; or a folder
  ExportFormat format = ExportFormat::text;
  std::string only{};  ///< The name of one part, or else all are written
  bool overwrite = false;
  std::vector<std::string> tracers{};  ///< Their names, for DESI
  StatedCosmology cosmology{};
};

std::vector<OptionSpec> export_option_specs();
ExportRequest read_export_request(const Options& options);

/// Writes all the parts of a file or none, and returns their paths. Each result of a campaign gets
/// a folder.
std::vector<std::filesystem::path> export_file(const ExportRequest& request,
                                               const Observer& observer);

// The first is the main one. docs/exports.md describes them.

/// Commented tables that numpy.loadtxt reads.
std::vector<Export> text_exports(const std::filesystem::path& source);

/// The HDF5 layout of the lsstypes library, as it is or as DESI's fit reads it.
std::vector<Export> lsstypes_exports(const ExportRequest& request, const Observer& observer);

/// The FITS tables of Euclid's power spectra.
std::vector<Export> euclid_exports(const ExportRequest& request, const Observer& observer);

/// What the names of a window's files start with.
inline std::string export_prefix(const Matrix& window) {
  return window.rows[0].group() == "power" ? "" : window.rows[0].group() + '_';
}

[[noreturn]] inline void refuse_foreign_source(const std::filesystem::path& source) {
  refuse("{} is not a result, covariance or window of skypoles", source.string());
}

}  // namespace skypoles
