// The trees and leaves in which the lsstypes library stores spectra. `at` is a group's path, with
// its final slash.
#pragma once

#include "observable/spectrum.hpp"
#include "storage/hdf5.hpp"

namespace skypoles::lsstypes {

using Texts = std::vector<std::string>;

/// Our odd multipoles of P are those of Fℓ F0*, and theirs those of Fℓ* F0.
inline double their_sign(const Multipole& multipole) { return multipole.ell % 2 == 0 ? 1 : -1; }

/// Empty for a spectrum that lsstypes has no type for.
std::string type_of_pole(const Spectrum& spectrum);

void write_pole(const hdf5::Handle& file, const std::string& at, const Spectrum& spectrum,
                const Multipole& multipole);
void write_poles(const hdf5::Handle& file, const std::string& at, std::span<const Spectrum> group);

/// Of the groups that `labels` name. Several keys, and their values in a label, are joined by -.
void write_tree(const hdf5::Handle& file, const std::string& at, const std::string& type,
                const std::string& key, const Texts& labels);

}  // namespace skypoles::lsstypes
