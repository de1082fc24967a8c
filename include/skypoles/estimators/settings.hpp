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
enum class Normalization { automatic, fkp, mesh };
enum class PowerShotNoise { standard, expected, exact, none };
enum class PairDirection { endpoint, midpoint };
enum class BispectrumShotNoise { thin_shell, exact, none };
enum class TriangleSet { closed, all, equilateral, isosceles, squeezed, zero_area };
enum class TriangleMethod { automatic, fft, triplets };
enum class ShellPairs { diagonal, all };
enum class SugiyamaShotNoise { exact, none };
enum class TransformKind { automatic, fftw_mpi, pruned };

/// `edges` if there are any; else `log_bins` from kmin to kmax, if it is not 0; else steps of dk.
struct Binning {
  double kmin = 0;
  double kmax = 0;
  double dk = 0;
  int log_bins = 0;
  std::vector<double> edges{};
};

struct PowerSettings {
  std::vector<std::string> multipoles{"0", "2", "4"};
  Binning bins{};
  PowerShotNoise shot_noise = PowerShotNoise::standard;  ///< Taken as exact for the midpoint
  PairDirection line_of_sight = PairDirection::endpoint;
  int wedges = 0;
  double theta_cut = 0;  ///< In degrees
};

struct BispectrumSettings {
  std::vector<std::string> multipoles{"0", "2", "4"};
  Binning bins{};
  BispectrumShotNoise shot_noise = BispectrumShotNoise::thin_shell;
  TriangleSet triangles = TriangleSet::closed;
  double squeezed_ratio = 3;
  TriangleMethod method = TriangleMethod::automatic;
  std::vector<std::string> tracers{};  ///< With two tracers; all eight ways if it is empty
};

struct SugiyamaSettings {
  std::vector<std::string> multipoles{"000", "202"};
  Binning bins{};
  ShellPairs pairs = ShellPairs::diagonal;
  SugiyamaShotNoise shot_noise = SugiyamaShotNoise::exact;
  std::vector<std::string> tracers{};  ///< With two tracers; all eight ways if it is empty
};

struct Settings {
  std::optional<Vec3> box{};
  std::optional<Int3> mesh{};
  Assignment assignment = Assignment::pcs;
  int interlacing = 2;
  bool mesh_free = false;
  Precision precision = Precision::float32;
  bool periodic = false;
  std::optional<Vec3> los{};  ///< Of a periodic box, z if it is not given; or of a survey's wedges
  KUnits k_units = KUnits::physical;
  AlphaRule alpha = AlphaRule::completeness;
  Normalization normalization = Normalization::automatic;
  std::optional<PowerSettings> power{};
  std::optional<BispectrumSettings> bispectrum{};
  std::optional<int> threads{};       ///< For each rank
  std::optional<double> memory{};     ///< Bytes for each rank
  std::optional<double> fixed_i22{};  ///< In place of what `normalization` gives the first tracer
  std::optional<double> fixed_i33{};
  /// It chooses the mesh, unless `mesh` is set, or `assignment` or `interlacing` is changed.
  /// Without it those three hold even as they are.
  std::optional<double> accuracy = 0.002;
  std::optional<SugiyamaSettings> sugiyama{};
  TransformKind transform = TransformKind::automatic;
  std::optional<double> fixed_i44{};
};

}  // namespace skypoles
