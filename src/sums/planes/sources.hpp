#pragma once

#include <list>
#include <span>
#include <vector>

#include "fft/modes.hpp"
#include "parallel/plans/split.hpp"

namespace skypoles::triplets {

/// A field, on modes that reach at least as far as the shells that it is used in.
template <class T>
struct Source {
  const ModeSet* modes;
  const Field<T>* values;
  Int3 parity{};  ///< With mirrors, 1 for each axis whose reflection changes its sign
};

template <class T>
std::vector<Source<T>> sources_on(const ModeSet& modes,
                                  const std::vector<const Field<T>*>& fields) {
  std::vector<Source<T>> sources;
  sources.reserve(fields.size());
  for (const Field<T>* field : fields) sources.push_back({&modes, field});
  return sources;
}

/// A rank's modes to kmax when the teams are dealt |nz|, and each team's ranks |ny|.
ModeSet dealt_modes(const Box& box, double kmax, Split split, int rank,
                    ModeSet::Half half = ModeSet::Half::both);

/// Sources on the dealt_modes() of a split. With one team they are there already, and are not
/// copied.
template <class T>
class DealtSources {
 public:
  /// Collective. The sources must outlive it. They are cut at kmax.
  DealtSources(const Communicator& comm, Split split, std::span<const Source<T>> sources,
               double kmax);

  [[nodiscard]] std::span<const Source<T>> get() const { return sources_; }

 private:
  std::list<ModeSet> modes_;
  std::list<Field<T>> values_;
  std::vector<Source<T>> sources_;
};

}  // namespace skypoles::triplets
