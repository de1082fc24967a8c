#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/digest.hpp"
#include "fields/field_set.hpp"
#include "fields/nodes/grid_block.hpp"
#include "parallel/peers.hpp"
#include "skypoles/core/observer.hpp"
#include "storage/hdf5.hpp"
#include "survey/geometry.hpp"
#include "survey/views/density_grid.hpp"

namespace skypoles {

/// Raise it whenever what is stored changes its meaning or its order.
inline constexpr int kCacheRevision = 5;

/// Where the work that serves every catalogue is kept between jobs, and what may be done there.
struct CachePolicy {
  std::filesystem::path folder{};  ///< Empty for no cache
  bool writes = false;
  bool holds_randoms = true;
  const Peers* peers =
      nullptr;           ///< If other groups of ranks prepare the same things at the same time
  std::string prefix{};  ///< Of the files' names
};

/// What serves every catalogue, such as the randoms' fields, on disk in an order that suits any
/// number of ranks. Each file carries a digest of all that it depends on, its key, and one of its
/// contents. One that is stale, damaged or cannot be written earns a warning and no more. All
/// functions are collective.
class Cache {
 public:
  /// The geometry and the observer must outlive it.
  Cache(const Communicator& comm, CachePolicy policy, const Geometry& geometry,
        const Observer& observer)
      : comm_(comm), policy_(std::move(policy)), geometry_(geometry), observer_(observer) {}

  /// The same with the files of a tracer's randoms. It does not communicate.
  [[nodiscard]] Cache of_tracer(Index tracer) const {
    Cache own = *this;
    if (tracer > 0) own.policy_.prefix += "second-";
    return own;
  }

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] bool holds_randoms() const { return policy_.holds_randoms; }

  /// Runs what loads or makes something. Of peers, only the first does.
  void once(const std::function<void()>& make) const {
    policy_.peers == nullptr ? make() : policy_.peers->on_first(make);
  }

  /// Gives any peers the values that the first has made.
  template <class... Values>
  void pass_on(Values&... values) const {
    if (policy_.peers != nullptr) (policy_.peers->pass_on(values), ...);
  }

  /// Reads or writes a file's contents, and returns this rank's part of their digest.
  using Mover = std::function<Digest(const hdf5::Handle&)>;

  [[nodiscard]] bool load(const char* name, Digest key, const Mover& read) const;
  /// `read` checks what was written.
  void save(const char* name, Digest key, double bytes, const Mover& write,
            const Mover& read) const;

  /// Empty unless they are those of the randoms with this digest.
  template <class T>
  [[nodiscard]] std::vector<FieldSet<T>> load_fields(Digest randoms) const;

  template <class T>
  void save_fields(Digest randoms, std::vector<FieldSet<T>>& sets) const;

  /// Fills blank ones, if they are those of the randoms with this digest.
  [[nodiscard]] bool load_grids(Digest randoms, GridBlocks& grids) const;
  void save_grids(Digest randoms, GridBlocks& grids) const;

  /// This rank's nodes, with the sums over all nodes that go with them.
  [[nodiscard]] std::optional<Buffer<double>> load_density(Digest randoms, const DensityGrid& grid,
                                                           std::vector<double>& sums) const;
  void save_density(Digest randoms, const DensityGrid& grid, Buffer<double>& density,
                    const std::vector<double>& sums) const;

 private:
  /// What is wrong with the file, if anything.
  [[nodiscard]] std::string fault_in(const std::filesystem::path& path, Digest key,
                                     const Mover& read) const;

  Communicator comm_;
  CachePolicy policy_;
  const Geometry& geometry_;
  const Observer& observer_;
};

}  // namespace skypoles
