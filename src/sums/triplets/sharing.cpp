#include "sums/triplets/sharing.hpp"

#include <numbers>
#include <utility>

#include "core/buffer.hpp"

namespace skypoles::triplets {
namespace {

/// What one group would take.
struct GroupCost {
  Batches batches;
  Effort effort;
  double batch_bytes;
  double plane_bytes;
  double packing_seconds;  ///< Inside MPI, for the strided rows that teams exchange

  [[nodiscard]] double bytes() const { return batch_bytes + plane_bytes; }
};

class GroupModel {
 public:
  GroupModel(int ranks, const SumsJob& job, const Group& group)
      : ranks_(ranks),
        group_(group),
        planes_(points_needed(group.grid[0], job.symmetry)),
        rows_(points_needed(group.grid[1], job.symmetry)),
        seconds_per_cost_(rates::kBundleProduct / job.bundle_size),
        terms_(static_cast<double>(job.triples * count_of(group.bins))) {
    const PlaneLayout whole(job.box, job.shells, group, job.bundle_size, job.symmetry);
    plane_lines_ = static_cast<double>(whole.total_lines());
    row_lines_ = static_cast<double>(whole.row_stride());
    for (const PlaneLayout::Bundle& bundle : whole.bundles()) {
      // Most of the work is in the outer bundles.
      const double weight =
          static_cast<double>(whole.places_to(bundle.row(0).reach).size()) / row_lines_;
      reach_y_ += weight * bundle.reach;
      reach_z_ += weight * bundle.row(0).reach;
    }
    const double density = job.box.volume() / (6 * square(std::numbers::pi));
    const auto cube = [](double k) { return k * k * k; };
    for (const ShellField& field : group.fields) {
      const double outer = cube(job.shells.upper(field.shell));
      const bool is_ball = job.last == LastShell::ball && field.shell + 1 == job.shells.size();
      filling_seconds_ +=
          density * (is_ball ? rates::kFoldMode * outer
                             : rates::kScatterMode * (outer - cube(job.shells.lower(field.shell))));
    }
    for (int count = 1; count <= planes_; ++count) {
      if (group.grid[0] % count == 0) counts_.push_back(count);
    }
  }

  /// With the quickest batches that fit, but not so many that a rank has no plane in one. `room` is
  /// the memory that the groups before it have left.
  [[nodiscard]] GroupCost cheapest(Split split, double batch_limit, double room) const {
    const auto rating = [&](const GroupCost& cost) {
      const Effort fresh = Effort::of_fresh_memory(std::max(0.0, cost.bytes() - room));
      return std::pair(std::max(cost.batch_bytes, batch_limit),
                       (cost.effort + fresh).seconds(ranks_));
    };
    GroupCost best = cost_of(split, 1);
    for (const int count : std::span(counts_).subspan(1)) {
      if (count * split.size > group_.grid[0]) break;
      const GroupCost cost = cost_of(split, count);
      if (rating(cost) < rating(best)) best = cost;
    }
    return best;
  }

 private:
  [[nodiscard]] GroupCost cost_of(Split split, int count) const {
    const Batches batches{group_.grid[0], planes_, count};
    const double of_nz = ModeSet::largest_part(reach_z_, split.teams);
    const double of_columns = ModeSet::largest_part(reach_y_, split.size) * of_nz;
    const double arriving =
        static_cast<double>(ceil_div(batches.planes_in(0), split.size)) * others(split.size);
    const double lines = plane_lines_ * (static_cast<double>(batches.stored_planes()) * of_columns +
                                         arriving * of_nz);
    const double in_rows = rows_ * row_lines_ * kCacheLine;
    const double taken = split.teams > 1 ? in_rows / split.teams : 0;
    return {batches, work(split, batches, of_columns) + traffic(split, batches), lines * kCacheLine,
            in_rows * of_nz + taken,
            rates::kPackedByte * taken * static_cast<double>(batches.most_planes(split.size))};
  }

  [[nodiscard]] Effort work(Split split, const Batches& batches, double of_columns) const {
    const double of_planes = fraction_of(batches.most_planes(split.size), planes_);
    const double of_rows = fraction_of(ceil_div(rows_, split.teams), rows_);
    const auto step = [&](double cost, double part) {
      return Effort::shared(seconds_per_cost_ * cost, part, ranks_);
    };
    const Group::Work& cost = group_.work;
    const double visited = fraction_of(planes_, group_.grid[0]);  // Along each axis
    return step(cost.along_x * square(visited), of_columns) +
           step(cost.along_y * square(visited),
                of_planes * ModeSet::largest_part(reach_z_, split.teams)) +
           step(cost.in_rows * square(visited), of_planes * of_rows) +
           Effort{.excess_seconds = rates::kPlanTerm * terms_ + filling_seconds_ * square(visited) *
                                                                    of_columns * batches.count};
  }

  [[nodiscard]] Effort traffic(Split split, const Batches& batches) const {
    const double lines =
        plane_lines_ * others(split.size) + rows_ * row_lines_ * others(split.teams);
    const Index messages = Index{batches.count} * (std::min(split.size, batches.planes_in(0)) - 1) +
                           batches.most_planes(split.size) * (std::min(split.teams, rows_) - 1);
    return {.bytes_sent = planes_ * lines * kCacheLine, .messages = static_cast<double>(messages)};
  }

  /// The part of what is spread over so many that is not one's own.
  static double others(int owners) { return fraction_of(owners - 1, owners); }

  int ranks_;
  const Group& group_;
  int planes_;
  int rows_;
  double seconds_per_cost_;
  double terms_;
  double plane_lines_ = 0;
  double row_lines_ = 0;
  double reach_y_ = 0;
  double reach_z_ = 0;
  double filling_seconds_ = 0;  ///< Of a batch's lines, with all the modes of its fields
  std::vector<int> counts_;     ///< That its batches may have
};

/// Of DealtSources.
Demand dealing_cost(const SumsJob& job, Split split, int ranks) {
  if (split.teams == 1) return {};
  const double kmax = job.shells.kmax();
  const auto sources = static_cast<double>(job.sources);
  const double bytes = sources * kCacheLine / job.bundle_size;
  const Index pairs = ceil_div(job.box.reach(1, kmax) + 1, ranks);
  const double dealt = ModeSet::estimate_size(job.box, kmax, split.size) *
                       ModeSet::largest_part(job.box.reach(2, kmax) * 0.85, split.teams);
  return {
      {.bytes_sent =
           bytes * ModeSet::estimate_size(job.box, kmax, 1) * fraction_of(ranks - 1, ranks),
       .excess_seconds =
           ModeSet::effort(job.box, kmax, ranks, rates::kDealMode * sources).busiest_seconds(ranks),
       .messages = sources * static_cast<double>(pairs * (split.teams - 1))},
      bytes * (dealt + ModeSet::estimate_size(job.box, kmax, ranks) / sources)};
}

/// Each batch visits all of a rank's modes, so this is in proportion to them.
double largest_batch_bytes(const SumsJob& job, int ranks) {
  const double each = has_mirrors(job.symmetry) ? 25 : 100;
  return std::clamp(each * ModeSet::estimate_size(job.box, job.shells.kmax(), ranks), 1.5e8,
                    std::max(2.5e9 / ranks, 6e8));
}

}  // namespace

Sharing share_sums(const Crew& crew, const SumsJob& job, double memory) {
  const int ranks = crew.comm.size();
  const double batch_limit = std::min(largest_batch_bytes(job, ranks), memory / 2);
  std::vector<GroupModel> models;
  models.reserve(job.groups.size());
  for (const Group& group : job.groups) models.emplace_back(ranks, job, group);
  Sharing sharing;
  const auto plan = [&](Split split) {
    const Demand dealing = dealing_cost(job, split, ranks);
    sharing = {split, {}, dealing.effort, dealing.bytes};
    double room = 0;
    Effort packing;
    for (const GroupModel& model : models) {
      const GroupCost cost = model.cheapest(split, batch_limit, room);
      sharing.batches.push_back(cost.batches);
      sharing.effort += cost.effort;
      packing.excess_seconds += cost.packing_seconds;
      room = std::max(room, cost.bytes());
    }
    sharing.effort += Effort::of_fresh_memory(room + dealing.bytes);
    sharing.effort.messages += static_cast<double>(job.triples * crew.comm.tree_messages());
    sharing.effort.teams = split.teams;
    return Demand{sharing.effort + packing, room + dealing.bytes};
  };
  plan(choose_split(crew, job.box.reach(2, job.shells.kmax()) + 1, memory, plan));
  return sharing;
}

}  // namespace skypoles::triplets
