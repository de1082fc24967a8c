#include "survey/cache.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <functional>
#include <span>

#include "core/refuse.hpp"
#include "skypoles/core/error.hpp"
#include "storage/hdf5_read.hpp"
#include "storage/parallel_file.hpp"
#include "storage/provenance.hpp"

namespace skypoles {
namespace {

constexpr const char* kFieldsName = "randoms.h5";
constexpr const char* kDensityName = "density.h5";

Digest fields_key(const Geometry& geometry, Digest randoms) {
  std::string key =
      fmt::format("{} {} {} {} {} {}", version(), kCacheRevision, randoms,
                  geometry.is_single_precision, geometry.box.size, geometry.box.corner);
  for (const Mesh& mesh : geometry.meshes) {
    key += fmt::format(" {} {} {} {} {} {}", geometry.accuracy, mesh.size, mesh.order,
                       mesh.interlacing, mesh.margin(), mesh.near);
  }
  for (const FieldRequest& request : geometry.field_requests) {
    key += fmt::format(" {} {} {} {} {}", request.weight_power, request.ells, request.kmax,
                       request.component_ells, request.component_kmax());
  }
  return digest_of(key);
}

/// A rank's part of one dataset, which holds the numbers in an order that suits any number of
/// ranks.
template <class T>
struct SharedArray {
  Index size;
  std::vector<std::pair<Index, std::span<T>>> runs{};  ///< By their places in the dataset
};

template <class T>
std::vector<SharedArray<T>> arrays_of(std::vector<FieldSet<T>>& sets) {
  std::vector<SharedArray<T>> arrays;
  for (FieldSet<T>& set : sets) {
    std::size_t number = 0;
    for (Field<T>* field : set.all()) {
      const ModeSet& modes = number++ < set.by_ell.size() ? set.modes : set.component_modes;
      const ModeSet whole(modes.box(), modes.kmax(), 0, 1);
      arrays.push_back({2 * whole.size()});
      for (const ModeSet::Sheet& sheet : modes.sheets()) {
        arrays.back().runs.emplace_back(
            2 * whole.sheets()[ModeSet::sheet_index(sheet.ny, 1)].offset,
            std::span(as_reals(field->at(sheet.offset)), 2 * sheet.size));
      }
    }
  }
  return arrays;
}

SharedArray<double> array_of(GridBlock& block) {
  SharedArray<double> array{block.all};
  for (Index i = 0; i * block.run < block.cells.size(); ++i) {
    array.runs.emplace_back(block.first + i * block.plane,
                            std::span(block.cells.at(i * block.run), block.run));
  }
  return array;
}

std::vector<SharedArray<double>> arrays_of(GridBlocks& grids) {
  std::vector<SharedArray<double>> arrays;
  for (std::vector<GridBlock>& blocks : grids) {
    std::ranges::transform(blocks, std::back_inserter(arrays), &array_of);
  }
  return arrays;
}

std::vector<SharedArray<double>> arrays_of(const DensityGrid& grid, Buffer<double>& density) {
  return {{grid.all_nodes(), {{grid.nodes().begin, std::span(density.data(), density.size())}}}};
}

std::string dataset_name(Index number) { return fmt::format("numbers{}", number + 1); }

/// Calls move(dataset, place, numbers) for each run.
template <class T>
void for_each_run(const hdf5::Handle& file, const std::vector<SharedArray<T>>& arrays,
                  const auto& move) {
  for (Index i = 0; i < count_of(arrays); ++i) {
    const hdf5::Handle dataset = hdf5::open_dataset(file, dataset_name(i));
    for (const auto& [place, numbers] : arrays[i].runs) {
      if (!numbers.empty()) move(dataset, std::vector{place}, numbers);
    }
  }
}

/// The ranks' parts add up to the same however the numbers are shared.
template <class T>
Digest digest_of_part(const Communicator& comm, const std::vector<SharedArray<T>>& arrays,
                      const std::vector<double>& constants) {
  Digest sum = comm.is_root() ? digest_of(std::span(constants)) : 0;
  for (Index i = 0; i < count_of(arrays); ++i) {
    for (const auto& [first, numbers] : arrays[i].runs) {
      Digest place = mix(i) + first;
      for (const double number : numbers) sum += mix(std::bit_cast<Digest>(number) + place++);
    }
  }
  return sum;
}

/// Collective. Fills the arrays, and the few constants that go with them.
template <class T>
bool load_arrays(const Cache& cache, const char* name, Digest key,
                 const std::vector<SharedArray<T>>& arrays, std::vector<double>& constants) {
  return cache.holds_randoms() && cache.load(name, key, [&](const hdf5::Handle& file) {
    hdf5::read_attribute(file, "constants", constants);
    for_each_run(file, arrays, &hdf5::read_run<T>);
    return digest_of_part(cache.comm(), arrays, constants);
  });
}

/// Collective. The datasets are all made first, so that a rank whose write fails may stop alone.
/// They are read back a run at a time, so that a fault in the file leaves the numbers as they were.
template <class T>
void save_arrays(const Cache& cache, const char* name, Digest key,
                 const std::vector<SharedArray<T>>& arrays, const std::vector<double>& constants) {
  if (!cache.holds_randoms()) return;
  double bytes = 0;
  for (const SharedArray<T>& array : arrays) bytes += static_cast<double>(array.size) * sizeof(T);
  const auto write = [&](const hdf5::Handle& file) {
    hdf5::write_attribute(file, "constants", constants);
    for (Index i = 0; i < count_of(arrays); ++i) {
      hdf5::create_dataset(file, dataset_name(i), hdf5::native_type<T>(),
                           {static_cast<hsize_t>(arrays[i].size)});
    }
    cache.comm().agree([&] { for_each_run(file, arrays, &hdf5::write_run<T>); });
    return digest_of_part(cache.comm(), arrays, constants);
  };
  const auto check = [&](const hdf5::Handle& file) {
    std::vector<T> copy;
    for_each_run(file, arrays,
                 [&](const hdf5::Handle& dataset, const auto& place, std::span<T> numbers) {
                   copy.resize(numbers.size());
                   hdf5::read_run<T>(dataset, place, copy);
                   if (!std::ranges::equal(copy, numbers)) throw Error("a part differs");
                 });
    return digest_of_part(cache.comm(), arrays, constants);
  };
  cache.save(name, key, bytes, write, check);
}

}  // namespace

std::string Cache::fault_in(const std::filesystem::path& path, Digest key,
                            const Mover& read) const {
  Digest stored = 0;
  Digest found = 0;
  try {
    comm_.agree([&] {
      const hdf5::Quiet quiet;
      const hdf5::Handle file = hdf5::open_to_read(path);
      Digest stored_key = 0;
      hdf5::read_attribute(file, "key", stored_key);
      if (stored_key != key) refuse("stale");
      hdf5::read_attribute(file, "digest", stored);
      found = read(file);
    });
  } catch (const InputError& error) {
    return error.what();
  } catch (const Error&) {
    return "damaged";
  }
  return comm_.sum_of_digests(found) == comm_.root_value(stored) ? "" : "damaged";
}

bool Cache::load(const char* name, Digest key, const Mover& read) const {
  const std::filesystem::path path = policy_.folder / (policy_.prefix + name);
  std::error_code missing;
  if (policy_.folder.empty() || !comm_.root_value(comm_.is_root() && exists(path, missing))) {
    return false;
  }
  const std::string fault = fault_in(path, key, read);
  if (!fault.empty()) {
    warn_that(observer_, "the cache {} is {}, and is rebuilt", path.string(), fault);
  }
  return fault.empty();
}

void Cache::save(const char* name, Digest key, double bytes, const Mover& write,
                 const Mover& read) const {
  if (!policy_.writes) return;
  const auto fill = [&](const hdf5::Handle& file) {
    write_provenance(file, "");
    hdf5::write_attribute(file, "key", key);
    hdf5::write_attribute(file, "digest", comm_.sum_of_digests(write(file)));
  };
  try {
    ParallelFile(comm_, policy_.folder / (policy_.prefix + name), true)
        .write(static_cast<std::uintmax_t>(bytes), fill,
               [&](const auto& draft) { return fault_in(draft, key, read).empty(); });
  } catch (const Error& error) {
    warn_that(observer_, "{}; going on without that cache", error.what());
  }
}

template <class T>
std::vector<FieldSet<T>> Cache::load_fields(Digest randoms) const {
  std::vector<FieldSet<T>> sets;
  for (const FieldRequest& request : geometry_.field_requests) {
    sets.emplace_back(comm_, geometry_.box, request, 1);
  }
  std::vector<double> units;
  if (!load_arrays(*this, kFieldsName, fields_key(geometry_, randoms), arrays_of(sets), units)) {
    return {};
  }
  for (std::size_t i = 0; i < sets.size(); ++i) sets[i].unit = units.at(i);
  return sets;
}

template <class T>
void Cache::save_fields(Digest randoms, std::vector<FieldSet<T>>& sets) const {
  std::vector<double> units(sets.size());
  std::ranges::transform(sets, units.begin(), &FieldSet<T>::unit);
  save_arrays(*this, kFieldsName, fields_key(geometry_, randoms), arrays_of(sets), units);
}

bool Cache::load_grids(Digest randoms, GridBlocks& grids) const {
  std::vector<double> unit;
  return load_arrays(*this, kFieldsName, fields_key(geometry_, randoms), arrays_of(grids), unit);
}

void Cache::save_grids(Digest randoms, GridBlocks& grids) const {
  save_arrays(*this, kFieldsName, fields_key(geometry_, randoms), arrays_of(grids), {1});
}

std::optional<Buffer<double>> Cache::load_density(Digest randoms, const DensityGrid& grid,
                                                  std::vector<double>& sums) const {
  Buffer<double> density(grid.nodes().size());
  if (!load_arrays(*this, kDensityName, mix(randoms) + kCacheRevision, arrays_of(grid, density),
                   sums)) {
    return std::nullopt;
  }
  return density;
}

void Cache::save_density(Digest randoms, const DensityGrid& grid, Buffer<double>& density,
                         const std::vector<double>& sums) const {
  save_arrays(*this, kDensityName, mix(randoms) + kCacheRevision, arrays_of(grid, density), sums);
}

template std::vector<FieldSet<float>> Cache::load_fields(Digest) const;
template std::vector<FieldSet<double>> Cache::load_fields(Digest) const;
template void Cache::save_fields(Digest, std::vector<FieldSet<float>>&) const;
template void Cache::save_fields(Digest, std::vector<FieldSet<double>>&) const;

}  // namespace skypoles
