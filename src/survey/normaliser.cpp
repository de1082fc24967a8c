#include "survey/normaliser.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "core/refuse.hpp"

namespace skypoles {
namespace {

bool has_density(const Census& randoms) {
  return randoms.sums.c_nbar_f2 > 0 && randoms.sums.c_nbar2_f3 > 0;
}

Buffer<double> densities_of(const Buffer<DensityGrid::Powers>& powers) {
  Buffer<double> densities(powers.size());
  for (Index node = 0; node < powers.size(); ++node) densities[node] = powers[node][0];
  return densities;
}

double distinct_triples(const DensityGrid::Powers& r) {
  return r[0] * r[0] * r[0] - 3 * r[0] * r[1] + 2 * r[2];
}

/// This rank's part of Normaliser::node_sums_.
std::vector<double> sum_nodes(const DensityGrid& grid,
                              std::span<const Buffer<DensityGrid::Powers>> powers, bool are_alike) {
  std::vector<DistanceSums> sums(6);
  for (Index node = 0; node < powers[0].size(); ++node) {
    const DensityGrid::Powers& a = powers.front()[node];
    const DensityGrid::Powers& b = powers.back()[node];
    if (a[1] == 0 && b[1] == 0) continue;
    const double distance = length(grid.position(node));
    const auto [pairs_a, pairs_b] = std::pair(a[0] * a[0] - a[1], b[0] * b[0] - b[1]);
    add_at_distance(sums[0], distinct_triples(a), distance);
    add_at_distance(sums[4], pairs_a, distance);
    if (powers.size() == 1) continue;
    add_at_distance(sums[1], are_alike ? distinct_triples(a) : pairs_a * b[0], distance);
    add_at_distance(sums[2], are_alike ? distinct_triples(a) : pairs_b * a[0], distance);
    add_at_distance(sums[3], distinct_triples(b), distance);
    add_at_distance(sums[5], pairs_b, distance);
  }
  std::vector<double> flat;
  for (const DistanceSums& own : sums) flat.insert(flat.end(), own.begin(), own.end());
  return flat;
}

}  // namespace

Normaliser::Normaliser(const Settings& settings, Workplace place, Rules wanted)
    : settings_(settings), place_(place) {
  if (settings.periodic) return;
  bool needed = place_.survey.tracers() > 1;
  for (const Scanned& randoms : place_.survey.all_randoms()) {
    if (settings.normalization == Normalization::fkp && !has_density(randoms.census)) {
      refuse("{} has no density to normalise by; give randoms.nbar, or normalization = mesh",
             randoms.catalog.name());
    }
    extent_.include(randoms.census.extent);
    needed = needed || uses_mesh(randoms.census);
  }
  nodes_ = DensityGrid::nodes_for(extent_, place_.crew.comm.size());
  // As a mere check on the other rule, the grid may take little time and memory.
  constexpr Index kMostCheckedRandoms = 10000000;
  const bool has_many = place_.survey.census(0).objects > kMostCheckedRandoms;
  use_ = !needed && (has_many || wanted == Rules::chosen) ? GridUse::check_once : GridUse::always;
  if (!needed && peak_bytes() > std::min(place_.memory / 4, 3e9)) use_ = GridUse::none;
}

std::string Normaliser::describe_choice(const Settings& settings, const Census& randoms) {
  if (settings.periodic || settings.normalization != Normalization::automatic ||
      settings.fixed_i22) {
    return {};
  }
  return has_density(randoms) ? "taking normalization = fkp"
                              : "taking normalization = mesh, since the randoms have no density";
}

bool Normaliser::uses_mesh(const Census& randoms) const {
  return settings_.normalization == Normalization::mesh || !has_density(randoms);
}

Effort Normaliser::effort(const Census& data) const {
  if (use_ == GridUse::none) return {};
  const Communicator& comm = place_.crew.comm;
  const bool assigns_randoms = use_ == GridUse::always && !grid_;
  Effort effort = DensityGrid::stream_effort(comm, extent_, data.objects);
  for (const Scanned& randoms : place_.survey.all_randoms()) {
    if (assigns_randoms) {
      effort += DensityGrid::stream_effort(comm, extent_, randoms.census.objects);
    }
  }
  if (!assigns_randoms && use_ != GridUse::check_once) return effort;
  const double all = DensityGrid::nodes_for(extent_, 1);
  return effort + Effort::shared(rates::kNormalise * all, nodes_ / all, comm.size());
}

void Normaliser::assign_randoms() {
  std::vector<Buffer<DensityGrid::Powers>> powers;
  for (const Scanned& randoms : place_.survey.all_randoms()) {
    powers.push_back(
        grid_->assign(randoms.catalog, Progress(place_.observer, "density of the randoms")));
  }
  // Only now, since they mark the work as done, and a pass may throw.
  for (const auto& own : powers) densities_.push_back(densities_of(own));
  const bool alike =
      place_.survey.censuses().front().digest == place_.survey.censuses().back().digest;
  node_sums_ = sum_nodes(*grid_, powers, alike);
  place_.crew.comm.reduce(Reduction::sum, node_sums_);
}

void Normaliser::sum_quadruples() {
  const auto powers = grid_->assign<4>(place_.survey.randoms(0).catalog,
                                       Progress(place_.observer, "density of the randoms"));
  double sum = 0;
  for (Index node = 0; node < powers.size(); ++node) {
    const auto [r1, r2, r3, r4] = powers[node];
    sum += square(r1 * r1) - 6 * r1 * r1 * r2 + 3 * r2 * r2 + 8 * r1 * r3 - 6 * r4;
  }
  quadruples_ = place_.crew.comm.reduced(Reduction::sum, sum);
}

double Normaliser::sampled_overlap(const Catalog& data) const {
  const DensityGrid grid(place_.crew, extent_);
  const Buffer<double> density = densities_of(grid.assign(data, {}));
  std::vector<Object> sample;
  for (const auto& [position, weight, fkp_weight] : place_.survey.census(0).sample) {
    sample.push_back({position, weight, fkp_weight});
  }
  return grid.overlaps(*memory_catalog("", std::move(sample)), {&density, 1})[0][0];
}

bool Normaliser::load_randoms(Digest digest) {
  for (Index tracer = 0; tracer < place_.survey.tracers(); ++tracer) {
    auto kept = place_.cache.of_tracer(tracer).load_density(digest, *grid_, node_sums_);
    if (!kept) {
      densities_.clear();
      return false;
    }
    densities_.push_back(std::move(*kept));
  }
  return true;
}

void Normaliser::prepare() {
  if (use_ != GridUse::always || !densities_.empty()) return;
  const Census& census = place_.survey.census(0);
  const Digest digest =
      census.digest + (place_.survey.tracers() > 1 ? mix(place_.survey.census(1).digest) : 0);
  place_.timer.time("normalise", [&] {
    const DensityGrid& grid = grid_.emplace(place_.crew, extent_);
    place_.cache.once([&] {
      if (load_randoms(digest)) return;
      assign_randoms();
      for (Index tracer = 0; tracer < count_of(densities_); ++tracer) {
        place_.cache.of_tracer(tracer).save_density(digest, grid, densities_[tracer], node_sums_);
      }
    });
    densities_.resize(place_.survey.tracers());
    for (Buffer<double>& density : densities_) place_.cache.pass_on(density, node_sums_);
  });
}

DistanceSums Normaliser::node_sum(Index which) const {
  DistanceSums sums{};
  std::copy_n(node_sums_.begin() + which * count_of(sums), sums.size(), sums.begin());
  return sums;
}

void Normaliser::choose(SurveySums& sums, const Census& data, Index tracer) const {
  const Scanned randoms = place_.survey.randoms(tracer);
  if (has_density(randoms.census)) sums.by_fkp = {sums.i22, sums.i33};
  if (uses_mesh(randoms.census)) {
    std::tie(sums.i22, sums.i33) = std::pair((*sums.by_mesh)[0], (*sums.by_mesh)[1]);
    sums.distances = node_distances(tracer);
    sums.i44 =
        std::pow(sums.alpha, 4) * quadruples_.value_or(0) / std::pow(DensityGrid::kCellVolume, 3);
  }
  if (sums.by_fkp && sums.by_mesh) compare(sums, (*sums.by_mesh)[0], data, randoms);
}

void Normaliser::compare(const SurveySums& sums, double by_mesh, const Census& data,
                         const Scanned& randoms) const {
  constexpr double kFarApart = 0.2;
  const double by_fkp = (*sums.by_fkp)[0];
  const double pairs = by_mesh * DensityGrid::kCellVolume / sums.alpha /
                       fraction_of(data.sums.w, data.objects) /
                       fraction_of(randoms.census.sums.w, randoms.census.objects);
  if (!(pairs >= 200 && by_fkp > 0) || std::abs(std::log(by_mesh / by_fkp)) < kFarApart) return;
  warn_that(
      place_.observer,
      "I22 is {:.4g} from the density of the {} but {:.4g} from a mesh; check nbar and its units",
      by_fkp, randoms.catalog.name(), by_mesh);
}

void Normaliser::check_positive(const SurveySums& sums) const {
  // Rounding leaves about 1e-16 of each random's own cube.
  const double least_i33 = settings_.fixed_i33 || place_.geometry.fixed_los || sums.by_fkp
                               ? 0
                               : 1e-10 * std::abs(sums.a3) / square(DensityGrid::kCellVolume);
  const double least_i44 =
      quadruples_ ? 1e-10 * sums.a4 / std::pow(DensityGrid::kCellVolume, 3) : 0;
  const bool has_i44 = !place_.geometry.needs_i44 || sums.i44 > least_i44;
  if (sums.i22 > 0 && (!place_.geometry.needs_i33 || sums.i33 > least_i33) && has_i44) return;
  refuse(
      "too few objects share a cell of {} Mpc/h to normalise by; give more randoms, or "
      "randoms.nbar",
      DensityGrid::kCell);
}

SurveySums Normaliser::plain_sums(const TracerData& tracer, Index number) const {
  const auto& los = place_.geometry.fixed_los;
  const double volume = place_.geometry.box.volume();
  const Census& data = tracer.data.census;
  if (place_.geometry.is_grid(number)) {
    return SurveySums::of_grid(data, place_.geometry.grid->kind, volume, *los);
  }
  SurveySums sums =
      los ? SurveySums::of_box(data, volume, *los)
          : SurveySums::of_survey(data, place_.survey.census(number), settings_.alpha);
  if (tracer.is_shifted) sums.subtract(data, tracer.subtracted->census, settings_.alpha, los);
  return sums;
}

std::vector<SurveySums> Normaliser::find(std::span<const TracerData> tracers) {
  const Geometry& geometry = place_.geometry;
  prepare();
  if (geometry.needs_i44 && !settings_.fixed_i44 && grid_ && !quadruples_ &&
      uses_mesh(place_.survey.census(0))) {
    place_.timer.time("normalise", [&] { sum_quadruples(); });
  }
  std::vector<SurveySums> all;
  std::vector<Scanned> data;
  for (Index t = 0; t < count_of(tracers); ++t) {
    all.push_back(plain_sums(tracers[t], t));
    data.push_back(tracers[t].data);
  }
  cross_overlap_ = {};
  for (Index t = 0; t < count_of(data) && !geometry.fixed_los; ++t) {
    if (grid_) {
      const auto overlaps = place_.timer.time(
          "normalise", [&] { return grid_->overlaps(data[t].catalog, densities_); });
      constexpr double kVolume = DensityGrid::kCellVolume;
      all[t].by_mesh = {all[t].alpha * overlaps[t][0] / kVolume,
                        std::pow(all[t].alpha, 3) * node_sum(3 * t)[0] / square(kVolume)};
      for (std::size_t p = 0; data.size() > 1 && p < cross_overlap_.size(); ++p) {
        cross_overlap_[p] += all[1 - t].alpha * overlaps[1 - t][p] / kVolume / 2;
      }
    }
    choose(all[t], data[t].census, t);
  }
  if (use_ == GridUse::check_once) {
    const double overlap =
        place_.timer.time("normalise", [&] { return sampled_overlap(data[0].catalog); });
    compare(all[0], all[0].alpha * overlap / DensityGrid::kCellVolume, data[0].census,
            place_.survey.randoms(0));
    use_ = GridUse::none;
  }
  all[0].i22 = settings_.fixed_i22.value_or(all[0].i22);
  all[0].i33 = settings_.fixed_i33.value_or(all[0].i33);
  all[0].i44 = settings_.fixed_i44.value_or(all[0].i44);
  for (const SurveySums& sums : all) check_positive(sums);
  return all;
}

SurveySums Normaliser::expect(double alpha) {
  const double volume = place_.geometry.box.volume();
  SurveySums sums{.i22 = volume, .i33 = volume};
  if (!place_.geometry.fixed_los) {
    const Census& randoms = place_.survey.census(0);
    sums = SurveySums::of_randoms(randoms, alpha);
    if (uses_mesh(randoms)) {
      prepare();
      sums.distances = node_distances(0);
      sums.i22 = square(alpha) * sums.distances[0][0] / DensityGrid::kCellVolume;
      sums.i33 = std::pow(alpha, 3) * node_sums_[0] / square(DensityGrid::kCellVolume);
    }
  }
  sums.i22 = settings_.fixed_i22.value_or(sums.i22);
  sums.i33 = settings_.fixed_i33.value_or(sums.i33);
  check_positive(sums);
  return sums;
}

// The geometric mean of the tracers' own, times how far their volumes overlap. With the mesh rule
// for both, that leaves the mesh sum between them.
double Normaliser::cross_i22(std::span<const SurveySums> sums) const {
  if (!grid_) return std::sqrt(sums[0].i22 * sums[1].i22);
  const double value = cross_overlap_[0] * std::sqrt(sums[0].i22 / (*sums[0].by_mesh)[0] *
                                                     sums[1].i22 / (*sums[1].by_mesh)[0]);
  if (!(value > 0 && std::isfinite(value))) {
    refuse("the two tracers share too few cells of {} Mpc/h to normalise their cross spectrum",
           DensityGrid::kCell);
  }
  return value;
}

DistanceSums Normaliser::distances(std::span<const SurveySums> sums,
                                   std::span<const int> tracers) const {
  const Index of_second = std::ranges::count(tracers, 1);
  if (of_second % count_of(tracers) == 0) return sums[tracers[0]].distances.at(tracers.size() - 2);
  if (!grid_) return {};
  return tracers.size() == 2 ? cross_overlap_ : node_sum(of_second);
}

double Normaliser::cross_i33(std::span<const SurveySums> sums, const Int3& tracers) const {
  if (tracers[0] == tracers[1] && tracers[1] == tracers[2]) return sums[tracers[0]].i33;
  double value = grid_ ? node_sum(tracers[0] + tracers[1] + tracers[2])[0] : 1;
  for (const Index t : tracers) value *= std::cbrt(sums[t].i33 / (grid_ ? node_sum(3 * t)[0] : 1));
  if (!(value > 0 && std::isfinite(value))) {
    refuse("the two tracers' randoms share too few cells of {} Mpc/h to find the I33 between them",
           DensityGrid::kCell);
  }
  return value;
}

std::optional<double> effective_redshift(const Survey& survey, const Normaliser& normaliser,
                                         std::span<const SurveySums> sums,
                                         std::span<const int> tracers) {
  if (!survey.has_randoms() || tracers.size() < 2 || tracers.size() > 3) return std::nullopt;
  const auto redshift_at = source_of(survey.randoms(0).exact()).redshift_at;
  const DistanceSums distances = normaliser.distances(sums, tracers);
  if (!redshift_at || !(distances[0] > 0)) return std::nullopt;
  return mean_over_distances(distances, redshift_at);
}

}  // namespace skypoles
