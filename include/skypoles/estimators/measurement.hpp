#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "skypoles/core/vec3.hpp"

// docs/methods/estimators.md defines these values. Wavenumbers are in h/Mpc.
namespace skypoles {

struct Multipole {
  std::string name{};                  ///< As it was asked for, such as "2"
  std::vector<double> values{};        ///< Normalised, with the shot noise removed
  std::vector<double> shot_noise{};    ///< What was removed
  std::vector<double> reduced{};       ///< Q, for a bispectrum
  int ell = 0;                         ///< Its order; in the Sugiyama basis, the last of the three
  std::vector<double> disconnected{};  ///< What a trispectrum has lost beside its shot noise
};

/// P(k, μ). Entry [bin · wedges + wedge] is for a k bin and a wedge of |μ|.
struct Wedges {
  std::vector<std::array<double, 2>> mu_edges{};
  std::vector<double> k{};
  std::vector<double> mu{};
  std::vector<std::int64_t> modes{};
  std::vector<double> values{};
  std::vector<double> shot_noise{};
};

struct PowerSpectrum {
  std::vector<std::array<double, 2>> k_edges{};
  std::vector<double> k{};
  std::vector<std::int64_t> modes{};
  double normalization = 0;  ///< I22
  std::vector<Multipole> multipoles{};
  std::optional<Wedges> wedges{};
  std::optional<double> fkp_normalization{};  ///< I22 by each rule, where it can be found
  std::optional<double> mesh_normalization{};
};

struct Bispectrum {
  std::vector<std::array<double, 2>> shell_edges{};
  std::vector<Int3> shells{};
  std::vector<Vec3> k{};
  std::vector<std::int64_t> triangles{};
  double normalization = 0;  ///< I33
  std::vector<Multipole> multipoles{};
  std::optional<double> fkp_normalization{};  ///< I33 by each rule, where it can be found
  std::optional<double> mesh_normalization{};
};

struct SugiyamaBispectrum {
  std::vector<std::array<double, 2>> shell_edges{};
  std::vector<std::array<int, 2>> shells{};
  std::vector<std::array<double, 2>> k{};
  std::vector<std::int64_t> pairs{};
  double normalization = 0;  ///< I33
  std::vector<Multipole> multipoles{};
  std::optional<double> fkp_normalization{};  ///< I33 by each rule, where it can be found
  std::optional<double> mesh_normalization{};
};

struct CatalogTotals {
  std::int64_t objects = 0;
  double weight = 0;         ///< Σ c
  double total_weight = 0;   ///< Σ c·f
  std::uint64_t digest = 0;  ///< Tells one set of objects from another; 0 if it is not known
};

/// Of shifted randoms; zeros if there are none.
struct ShiftedTotals {
  double alpha = 0;
  CatalogTotals totals{};
};

struct Measurement {
  Vec3 box{};
  Vec3 box_centre{};
  Int3 mesh{};  ///< Zeros if none was used
  double alpha = 0;
  CatalogTotals data{};
  CatalogTotals randoms{};           ///< Zeros for a periodic box
  std::array<Vec3, 3> los_tensor{};  ///< L^ab
  std::optional<PowerSpectrum> power{};
  std::optional<Bispectrum> bispectrum{};
  /// The slowest rank's time in each stage, since the previous measurement.
  std::vector<std::pair<std::string, double>> seconds{};

  // With a second tracer. `power` and `bispectrum` are the first one's alone.
  double alpha2 = 0;
  CatalogTotals data2{};
  CatalogTotals randoms2{};
  std::map<std::string, PowerSpectrum> cross_power{};  ///< "12" and "22"
  /// By the tracer on each side, such as "112".
  std::map<std::string, Bispectrum> cross_bispectra{};

  double accuracy = 0;  ///< That chose the mesh; 0 if none did
  /// Of randoms on the sky: their mean redshift, weighted as in I22.
  std::optional<double> effective_redshift{};
  std::optional<SugiyamaBispectrum> sugiyama{};
  ShiftedTotals shifted{};
  ShiftedTotals shifted2{};
  std::string
      transform{};  ///< That ran: "fftw-mpi" or "pruned". Empty if none did, or it is not known.
  std::map<std::string, SugiyamaBispectrum> cross_sugiyama{};  ///< As `cross_bispectra`
};

}  // namespace skypoles
