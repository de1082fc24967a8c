#include "fields/components.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "fft/corrections.hpp"
#include "fft/team_parts.hpp"
#include "parallel/checkpoint.hpp"

namespace skypoles {

namespace {

/// Components that share a transform along x.
struct SharedTransform {
  bool is_kept;  ///< Whether it is one component that is wanted for itself, and so cannot share
  std::vector<Index> components{};
  int team = 0;
};

/// Gives each in turn, from the dearest, to the team that has least to do.
void deal_to_teams(std::vector<SharedTransform>& groups, int teams) {
  std::vector<Index> loads(teams);
  for (const Index components : {2, 1}) {
    for (SharedTransform& group : groups) {
      if (count_of(group.components) != components) continue;
      group.team = static_cast<int>(std::ranges::min_element(loads) - loads.begin());
      // The transform along x takes about half as long as a component's other two.
      loads[group.team] += 2 * components + 1;
    }
  }
}

std::vector<SharedTransform> share_transforms(const Components& all) {
  const std::span harmonics = all.harmonics;
  std::map<std::pair<int, int>, std::size_t> by_orders;
  std::vector<SharedTransform> groups;
  for (Index i = 0; i < count_of(harmonics); ++i) {
    const int ell = harmonics[i].ell();
    const int m = harmonics[i].m();
    const bool is_kept = all.request.component_ells.contains(ell);
    const auto [found, is_new] =
        by_orders.try_emplace({ell, is_kept ? m : std::abs(m)}, groups.size());
    if (is_new) groups.push_back({is_kept});
    groups[found->second].components.push_back(i);
  }
  deal_to_teams(groups, all.split.teams);
  return groups;
}

/// Those whose fields go to kmax.
std::vector<SharedTransform> transforms_to(const Components& all, double kmax) {
  std::vector<SharedTransform> groups = share_transforms(all);
  std::erase_if(groups, [&](const SharedTransform& group) {
    return (group.is_kept ? all.request.component_kmax() : all.request.kmax) != kmax;
  });
  return groups;
}

/// The targets supply the azimuthal factor only for a component that is kept.
template <class T>
auto targets_of(const SharedTransform& group, std::span<const Harmonic> harmonics,
                FieldSet<T>& fields) {
  const Harmonic& harmonic = harmonics[group.components.front()];
  const int ell = harmonic.ell();
  const Harmonic one(0, 0);
  std::vector<typename Transform<T>::Target> targets;
  if (fields.by_ell.contains(ell)) {
    targets.push_back({harmonic.polar(), group.is_kept ? harmonic : one, &fields.by_ell.at(ell)});
  }
  if (group.is_kept) {
    targets.push_back({one.polar(), one, &fields.components.at(ell)[ell + harmonic.m()]});
  }
  return targets;
}

/// Collective in `crew`, which is the one numbered `number`. place(field) is where it adds what
/// belongs to a field of the set, on its own modes.
template <class T, class Place>
void transform_share(const Components& all, const Crew& crew, int number, const ModeSet& modes,
                     FieldSet<T>& fields, const Components::Prepare<T>& prepare, Place place,
                     const Progress& progress) {
  std::vector<SharedTransform> groups = transforms_to(all, modes.kmax());
  std::erase_if(groups, [&](const SharedTransform& group) { return group.team != number; });
  const auto transform = Transform<T>::of(crew, all.patch, modes);
  for (Index i = 0; i < count_of(groups) && !any_should_stop(crew.comm, progress); ++i) {
    for (const Index component : groups[i].components) {
      transform->take(prepare(component),
                      groups[i].is_kept ? Harmonic(0, 0) : all.harmonics[component]);
    }
    auto targets = targets_of(groups[i], all.harmonics, fields);
    for (auto& target : targets) target.field = place(target.field);
    transform->add_to(targets);
    progress.report(fraction_of(i + 1, groups.size()));
  }
}

/// The teams that add to each field.
template <class T>
std::map<Field<T>*, std::set<int>> makers_of(const Components& all, double kmax,
                                             FieldSet<T>& fields) {
  std::map<Field<T>*, std::set<int>> makers;
  for (const SharedTransform& group : transforms_to(all, kmax)) {
    for (const auto& target : targets_of(group, all.harmonics, fields)) {
      makers[target.field].insert(group.team);
    }
  }
  return makers;
}

/// Collective.
template <class T>
void transform_in_teams(const Components& all, const ModeSet& modes, FieldSet<T>& fields,
                        const Components::Prepare<T>& prepare, const Progress& progress) {
  const Communicator& comm = all.crew.comm;
  const int number = all.split.team_of(comm.rank());
  const OwnedCommunicator own = OwnedCommunicator::split(comm, number);
  const Crew crew{own.view(comm.timer()), all.crew.threads};
  const ModeSet part_modes(modes.box(), modes.kmax(), all.split.place_of(comm.rank()),
                           all.split.size);
  std::map<Field<T>*, Field<T>> parts;
  const auto place = [&](Field<T>* field) {
    return &parts.try_emplace(field, part_modes.size()).first->second;
  };
  if (!all.split.is_spare(comm.rank())) {
    transform_share(all, crew, number, part_modes, fields, prepare, place, progress);
  }
  checkpoint(comm, progress, 1);
  const auto makers = makers_of(all, part_modes.kmax(), fields);
  for (Field<T>* field : fields.all()) {
    if (!makers.contains(field)) continue;
    add_team_parts(all.crew, all.split, makers.at(field), part_modes,
                   std::exchange(parts[field], {}), modes, *field);
  }
}

/// Collective. Adds to the fields that are on these modes. Correcting the sums for the grid is
/// cheaper than correcting each component, so what they hold already is divided by that first.
template <class T>
void add_on(const Components& all, const ModeSet& modes, FieldSet<T>& fields,
            const Components::Prepare<T>& prepare, const Progress& progress) {
  const auto changed = makers_of(all, modes.kmax(), fields);
  if (changed.empty()) return;
  const Harmonic& first = all.harmonics.front();
  const bool are_zeros = all.grid == 0 && first.m() == -first.ell();
  const GridCorrection<T> correction(all.patch, modes, all.grid);
  for (const auto& [field, makers] : changed) {
    if (!are_zeros) correction.undo(all.crew, *field);
  }
  if (all.split.teams == 1) {
    transform_share(
        all, all.crew, 0, modes, fields, prepare, [](Field<T>* field) { return field; }, progress);
    checkpoint(all.crew.comm, progress, 1);
  } else {
    transform_in_teams(all, modes, fields, prepare, progress);
  }
  for (const auto& [field, makers] : changed) correction.apply(all.crew, *field);
}

/// What a team does: so many components, which make so many transforms along x, for some fields.
struct TeamLoad {
  double takes = 0;
  double adds = 0;
  std::set<int> ells{};
  Index kept = 0;

  [[nodiscard]] double fields() const { return static_cast<double>(count_of(ells) + kept); }
};

std::vector<TeamLoad> loads_of(const Components& all) {
  std::vector<TeamLoad> loads(all.split.teams);
  for (const SharedTransform& group : share_transforms(all)) {
    TeamLoad& load = loads[group.team];
    load.takes += static_cast<double>(group.components.size());
    load.adds += 1;
    const int ell = all.harmonics[group.components.front()].ell();
    if (all.request.ells.contains(ell)) load.ells.insert(ell);
    load.kept += group.is_kept ? 1 : 0;
  }
  return loads;
}

}  // namespace

Index Components::most_teams() const { return count_of(share_transforms(*this)); }

std::vector<int> Components::teams() const {
  std::vector<int> teams(harmonics.size());
  for (const SharedTransform& group : share_transforms(*this)) {
    for (const Index component : group.components) teams[component] = group.team;
  }
  return teams;
}

Range Components::planes_of(int rank) const {
  return split.is_spare(rank) ? Range{}
                              : transformed_planes(patch, split.place_of(rank), split.size);
}

template <class T>
Demand Components::cost() const {
  const int ranks = crew.comm.size();
  const auto [take, add, bytes] = TransformDemand::of(
      {Communicator::without_mpi(split.size), crew.threads}, patch, request.kmax, sizeof(T));
  Demand cost{{.teams = split.teams}, bytes};
  double busiest = 0;
  std::vector<double> parts;
  for (const TeamLoad& load : loads_of(*this)) {
    const Effort own = take * load.takes + add * load.adds;
    cost.effort.core_seconds += own.core_seconds;
    cost.effort.bytes_sent += own.bytes_sent;
    cost.effort.messages = std::max(cost.effort.messages, own.messages);
    busiest = std::max(busiest, own.busiest_seconds(split.size));
    parts.push_back(load.fields());
  }
  cost.effort.excess_seconds = busiest - cost.effort.core_seconds / ranks;
  // Each field is corrected, normalised and scaled, by the owners of its modes.
  const auto fields = static_cast<double>(request.field_count() * count_of(harmonics)) /
                      static_cast<double>(request.harmonics().size());
  const Effort finishing = ModeSet::effort(patch.mesh().box, request.kmax, ranks,
                                           rates::kFinishMode * sizeof(T) * fields);
  cost.effort.excess_seconds += finishing.excess_seconds + rates::kSetUpTransform;
  if (split.teams > 1) {
    const Demand adding = team_parts_cost(patch.mesh().box, request.kmax, ranks, split, parts,
                                          sizeof(std::complex<T>));
    cost.effort += adding.effort;
    cost.bytes += adding.bytes;
  }
  cost.effort += Effort::of_fresh_memory(cost.bytes);
  return cost;
}

template <class T>
void Components::add_to(FieldSet<T>& fields, const Prepare<T>& prepare,
                        const Progress& progress) const {
  const Index steps = request.component_kmax() < request.kmax ? 2 : 1;
  add_on(*this, fields.modes, fields, prepare, progress.step(0, steps));
  if (steps > 1) add_on(*this, fields.component_modes, fields, prepare, progress.step(1, steps));
}

template <class T>
void finish_fields(const Crew& crew, FieldSet<T>& fields) {
  for (auto& [ell, field] : fields.by_ell) normalise_harmonics(crew, fields.modes, ell, field);
}

template Demand Components::cost<float>() const;
template Demand Components::cost<double>() const;
template void Components::add_to(FieldSet<float>&, const Prepare<float>&, const Progress&) const;
template void Components::add_to(FieldSet<double>&, const Prepare<double>&, const Progress&) const;
template void finish_fields(const Crew&, FieldSet<float>&);
template void finish_fields(const Crew&, FieldSet<double>&);

}  // namespace skypoles
