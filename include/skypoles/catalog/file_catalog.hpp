#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "skypoles/catalog/catalog.hpp"

namespace skypoles {

enum class Coordinates { sky, cartesian };

/// Where a catalogue is, and how its columns become objects. The members are the options of the
/// same names in docs/options.md; an empty expression is one that is not given.
struct FileCatalogOptions {
  std::string name = "data";  ///< The options' prefix in messages
  std::vector<std::filesystem::path> files{};
  std::string table{};
  Coordinates coordinates = Coordinates::sky;
  std::string position{};
  std::string weight{};
  std::string fkp_weight{};
  std::string nbar{};
  std::string select{};
  std::optional<double> omega_m{};
  std::optional<double> fkp_p0{};
  double omega_k = 0;
  double w0 = -1;
  double wa = 0;
  std::filesystem::path distance_table{};
  std::filesystem::path nz_table{};
  std::optional<double> zmin{};
  std::optional<double> zmax{};
  std::string velocity{};
  std::optional<double> redshift{};  ///< Of a box whose objects have a `velocity`
  Vec3 los{0, 0, 1};                 ///< Along which that moves them
  std::string bits{};
  std::vector<std::filesystem::path> join{};
  std::string join_id = "TARGETID";
  std::vector<std::filesystem::path> data_join{};
  std::string data_id{};
  double join_bytes = 512e6;  ///< What a rank may use for those joins
  /// By statistic, such as "sugiyama": its key `weight`. Only an estimator's config sets them.
  std::map<std::string, std::string> statistic_weights{};
};

/// FITS, HDF5, NumPy or text files, read as one catalogue. None of `files` is opened until it is
/// read.
std::shared_ptr<const Catalog> file_catalog(FileCatalogOptions options);

}  // namespace skypoles
