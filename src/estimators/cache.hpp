#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "estimators/job.hpp"
#include "estimators/triangle_counts.hpp"
#include "mesh/density_grid.hpp"
#include "mesh/field_set.hpp"
#include "skypoles/core/observer.hpp"
#include "storage/hdf5.hpp"

namespace skypoles {

/// Where the work that serves every catalogue is kept between jobs, and what may be done there.
struct CachePolicy {
  std::filesystem::path folder{};  ///< Empty for no cache
  bool writes = false;
  bool holds_randoms = true;
};

/// The triangle counts and the randoms' fields and density on disk, in an order that suits any
/// number of ranks. Each file carries a digest of all that it depends on, and one of its contents.
/// One that is stale, damaged or cannot be written earns a warning and no more. All functions are
/// collective.
class Cache {
 public:
  /// The job and the observer must outlive it.
  Cache(const Communicator& comm, CachePolicy policy, const Job& job, const Observer& observer)
      : comm_(comm), policy_(std::move(policy)), job_(job), observer_(observer) {}

  [[nodiscard]] std::optional<TriangleCounts> load_counts() const;
  void save_counts(const TriangleCounts& counts) const;

  /// Empty unless they are those of the randoms with this digest.
  template <class T>
  [[nodiscard]] std::vector<FieldSet<T>> load_fields(Digest randoms) const;

  template <class T>
  void save_fields(Digest randoms, std::vector<FieldSet<T>>& sets) const;

  /// This rank's nodes, with the sums over all nodes that go with them.
  [[nodiscard]] std::optional<Buffer<double>> load_density(Digest randoms, const DensityGrid& grid,
                                                           std::vector<double>& sums) const;
  void save_density(Digest randoms, const DensityGrid& grid, const Buffer<double>& density,
                    const std::vector<double>& sums) const;

 private:
  /// Reads a file's contents, and returns this rank's part of their digest.
  using Reader = std::function<Digest(const hdf5::Handle&)>;

  /// What is wrong with the file, if anything.
  [[nodiscard]] std::string fault_in(const std::filesystem::path& path, Digest key,
                                     const Reader& read) const;
  [[nodiscard]] bool load(const char* name, Digest key, const Reader& read) const;
  void save(const char* name, Digest key, double bytes, const Reader& write,
            const Reader& read) const;
  void warn(const std::string& message) const;

  Communicator comm_;
  CachePolicy policy_;
  const Job& job_;
  const Observer& observer_;
};

}  // namespace skypoles
