#pragma once

#include <optional>
#include <string>
#include <vector>

#include "skypoles/core/vec3.hpp"

// The members are the options of the same names in docs/options.md. Later releases add members,
// so set them by name.
namespace skypoles {

enum class Assignment { ngp = 1, cic = 2, tsc = 3, pcs = 4 };
enum class Precision { float32, float64 };
enum class KUnits { physical, fundamental };
enum class AlphaRule { completeness, total };
enum class Normalization { automatic, fkp };
enum class PowerShotNoise { standard, expected, none };
enum class BispectrumShotNoise { thin_shell, none };
enum class TriangleSet { closed, all };

struct Binning {
  double kmin = 0;
  double kmax = 0;
  double dk = 0;
};

struct PowerSettings {
  std::vector<std::string> multipoles{"0", "2", "4"};
  Binning bins{};
  PowerShotNoise shot_noise = PowerShotNoise::standard;
};

struct BispectrumSettings {
  std::vector<std::string> multipoles{"0", "2", "4"};
  Binning bins{};
  BispectrumShotNoise shot_noise = BispectrumShotNoise::thin_shell;
  TriangleSet triangles = TriangleSet::closed;
};

struct Settings {
  std::optional<Vec3> box{};
  std::optional<Int3> mesh{};
  Assignment assignment = Assignment::pcs;
  int interlacing = 2;
  Precision precision = Precision::float32;
  KUnits k_units = KUnits::physical;
  AlphaRule alpha = AlphaRule::completeness;
  Normalization normalization = Normalization::automatic;
  std::optional<PowerSettings> power{};
  std::optional<BispectrumSettings> bispectrum{};
  std::optional<int> threads{};    ///< For each rank
  std::optional<double> memory{};  ///< Bytes for each rank
};

}  // namespace skypoles
