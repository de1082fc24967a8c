#pragma once

#include <optional>
#include <string>
#include <vector>

#include "observable/spectrum.hpp"
#include "survey/workplace.hpp"

namespace skypoles {

// Meshes are chosen before the data are seen, for objects with shot noise and without extreme
// weights. These check that afterwards; docs/accuracy.md explains them.

/// A range of k in which the raw power is surely far below the shot noise, as on a lattice.
struct QuietShell {
  ShellBounds edges;
  double ratio;  ///< Of the raw power to the shot noise
};

/// Collective. The quietest from `kmin` on, if there is one. `self_pairs` is Σ a².
template <class T>
std::optional<QuietShell> find_quiet_shell(const Workplace& place, const FieldSet<T>& f,
                                           double kmin, double self_pairs);

/// Of the shot noise that was taken from the spectra, and of their accuracy.
std::vector<std::string> doubts_about_quiet(const QuietShell& shell, const Geometry& geometry,
                                            const Observable& spectra, const std::string& name);

/// If few objects carry the weight, a bin's shot noise is thousands of sample errors, and the
/// slightest bias counts.
std::vector<std::string> doubts_about_sparseness(const Geometry& geometry, const Census& data,
                                                 const Observable& spectra);

}  // namespace skypoles
