#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "catalog/scan/census.hpp"
#include "core/buffer.hpp"
#include "parallel/crew.hpp"
#include "parallel/plans/effort.hpp"
#include "parallel/plans/slabs.hpp"
#include "survey/survey_sums.hpp"

namespace skypoles {

/// Cloud-in-cell assignment of w = c·f, without compensation, to cells of 10 Mpc/h. The nodes lie
/// at multiples of that, whatever the box. Each rank holds a block of the planes.
class DensityGrid {
 public:
  static constexpr double kCell = 10;
  static constexpr double kCellVolume = kCell * kCell * kCell;

  /// Σ (w W)^p for p = 1, 2, 3, where W is an object's share in the node.
  using Powers = std::array<double, 3>;

  /// What the objects on their way to the nodes take, for each node.
  static constexpr double kStreamBytes = 24;

  DensityGrid(const Crew& crew, const Extent& extent);

  /// On the fullest rank.
  static double nodes_for(const Extent& extent, int ranks);

  /// Of bringing so many objects to their nodes.
  static Effort stream_effort(const Communicator& comm, const Extent& extent, Index objects);

  /// This rank's nodes, and their place among all.
  [[nodiscard]] Range nodes() const {
    return {planes_.begin * size_[1] * size_[2], planes_.end * size_[1] * size_[2]};
  }
  [[nodiscard]] Index all_nodes() const { return Index{size_[0]} * size_[1] * size_[2]; }
  [[nodiscard]] Vec3 position(Index own_node) const;

  /// Collective.
  template <std::size_t kPowers = 3>
  [[nodiscard]] Buffer<std::array<double, kPowers>> assign(const Catalog& catalog,
                                                           const Progress& progress) const;

  /// Collective. Σ D·R over the nodes for each of some assigned R, where D is the catalogue's,
  /// times the powers of its objects' distances.
  [[nodiscard]] std::vector<DistanceSums> overlaps(const Catalog& catalog,
                                                   std::span<const Buffer<double>> densities) const;

 private:
  struct Cloud {
    Vec3 place;  ///< In cells from the first node
    double weight;
  };

  /// Is given one of this rank's planes, and objects that have a share in it. Threads call it at
  /// once, for different planes.
  using Take = std::function<void(Index own_plane, std::span<const Cloud>)>;

  static Index batch_size(double own_nodes) {
    return std::max<Index>(1 << 14, static_cast<Index>(own_nodes / 12));
  }

  std::vector<Range> sort_by_owner(std::span<const Cloud> clouds, Cloud* sorted) const;
  void take_by_plane(std::span<const Cloud> clouds, Buffer<Cloud>& sorted, const Take& take) const;
  void stream(const Catalog& catalog, const Take& take, const Progress& progress) const;

  template <class Node, class Visit>
  void for_each_share(Index own_plane, std::span<const Cloud> clouds, const Node* nodes,
                      Visit visit) const;

  Crew crew_;
  Vec3 first_{};  ///< In cells
  Int3 size_{};
  Slabs slabs_;
  Range planes_;
};

}  // namespace skypoles
