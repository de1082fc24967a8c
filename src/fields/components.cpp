#include "fields/components.hpp"

#include <map>
#include <set>
#include <vector>

#include "fft/corrections.hpp"

namespace skypoles {

namespace {

/// Components that share a transform along x.
struct SharedTransform {
  bool is_kept;  ///< Whether it is one component that is wanted for itself, and so cannot share
  std::vector<Index> components{};
};

std::vector<SharedTransform> share_transforms(std::span<const Harmonic> harmonics,
                                              const FieldRequest& request) {
  std::map<std::pair<int, int>, std::size_t> by_orders;
  std::vector<SharedTransform> groups;
  for (Index i = 0; i < count_of(harmonics); ++i) {
    const int ell = harmonics[i].ell();
    const int m = harmonics[i].m();
    const bool is_kept = request.component_ells.contains(ell);
    const auto [found, is_new] =
        by_orders.try_emplace({ell, is_kept ? m : std::abs(m)}, groups.size());
    if (is_new) groups.push_back({is_kept});
    groups[found->second].components.push_back(i);
  }
  return groups;
}

/// The targets supply the azimuthal factor only for a component that is kept.
template <class T>
auto targets_of(const SharedTransform& group, std::span<const Harmonic> harmonics,
                FieldSet<T>& fields) {
  const Harmonic& harmonic = harmonics[group.components.front()];
  const int ell = harmonic.ell();
  const Harmonic one(0, 0);
  std::vector<typename PrunedTransform<T>::Target> targets;
  if (fields.by_ell.contains(ell)) {
    targets.push_back({harmonic.polar(), group.is_kept ? harmonic : one, &fields.by_ell.at(ell)});
  }
  if (group.is_kept) {
    targets.push_back({one.polar(), one, &fields.components.at(ell)[ell + harmonic.m()]});
  }
  return targets;
}

}  // namespace

template <class T>
Effort Components::effort() const {
  return PrunedTransform<T>::effort(team.comm.size(), patch, request.kmax, count_of(harmonics),
                                    count_of(share_transforms(harmonics, request)));
}

// Correcting the sums for the grid is cheaper than correcting each component, so what they hold
// already is divided by the correction first.
template <class T>
void Components::add_to(FieldSet<T>& fields, const Prepare<T>& prepare,
                        const Progress& progress) const {
  const std::vector<SharedTransform> groups = share_transforms(harmonics, request);
  std::set<Field<T>*> changed;
  for (const SharedTransform& group : groups) {
    for (const auto& target : targets_of(group, harmonics, fields)) changed.insert(target.field);
  }
  const bool are_zeros = grid == 0 && harmonics.front().m() == -harmonics.front().ell();
  const GridCorrection<T> correction(patch, fields.modes, grid);
  for (Field<T>* field : changed) {
    if (!are_zeros) correction.undo(team, *field);
  }

  const Range block = Slabs::blocks(patch.size()[0], team.comm.size()).of(team.comm.rank());
  PrunedTransform<T> transform(team, patch, fields.modes);
  Index done = 0;
  for (const SharedTransform& group : groups) {
    for (const Index component : group.components) {
      transform.take(block.size(), prepare(component),
                     group.is_kept ? Harmonic(0, 0) : harmonics[component]);
    }
    transform.add_to(targets_of(group, harmonics, fields));
    progress.report(fraction_of(done += count_of(group.components), harmonics.size()));
  }
  for (Field<T>* field : changed) correction.apply(team, *field);
}

template <class T>
void finish_fields(const Team& team, FieldSet<T>& fields) {
  for (auto& [ell, field] : fields.by_ell) normalise_harmonics(team, fields.modes, ell, field);
}

template Effort Components::effort<float>() const;
template Effort Components::effort<double>() const;
template void Components::add_to(FieldSet<float>&, const Prepare<float>&, const Progress&) const;
template void Components::add_to(FieldSet<double>&, const Prepare<double>&, const Progress&) const;
template void finish_fields(const Team&, FieldSet<float>&);
template void finish_fields(const Team&, FieldSet<double>&);

}  // namespace skypoles
