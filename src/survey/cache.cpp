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
    key += fmt::format(" {} {} {} {}", request.weight_power, request.ells, request.kmax,
                       request.component_ells);
  }
  return digest_of(key);
}

/// The ranks' parts add up to the same however the cells are shared.
Digest digest_of_cells(std::span<const double> cells, Digest first) {
  Digest sum = 0;
  for (Index i = 0; i < count_of(cells); ++i) {
    sum += mix(std::bit_cast<Digest>(cells[i]) + first + i);
  }
  return sum;
}

Digest digest_of_density(const Communicator& comm, const DensityGrid& grid,
                         const Buffer<double>& density, const std::vector<double>& sums) {
  return (comm.is_root() ? digest_of(std::span(sums)) : 0) +
         digest_of_cells(std::span(density.data(), density.size()), grid.nodes().begin);
}

Digest read_density(const Communicator& comm, const hdf5::Handle& file, const DensityGrid& grid,
                    Buffer<double>& density, std::vector<double>& sums) {
  density = Buffer<double>(grid.nodes().size());
  hdf5::read_attribute(file, "sums", sums);
  if (density.size() > 0) {
    hdf5::read_run(hdf5::open_dataset(file, "density"), grid.nodes().begin,
                   std::span(density.data(), density.size()));
  }
  return digest_of_density(comm, grid, density, sums);
}

/// Calls move(dataset, offset, numbers) for each sheet of each field, and returns their digest. A
/// dataset holds a field as one rank alone would, and open(name, size) gives it.
template <class T, class Open, class Move>
Digest move_fields(std::vector<FieldSet<T>>& sets, Open open, Move move) {
  Digest sum = 0;
  Index number = 0;
  for (FieldSet<T>& set : sets) {
    const ModeSet whole(set.modes.box(), set.modes.kmax(), 0, 1);
    for (Field<T>* field : set.all()) {
      const hdf5::Handle dataset = open(fmt::format("field{}", ++number), 2 * whole.size());
      for (const ModeSet::Sheet& sheet : set.modes.sheets()) {
        if (sheet.rows.empty()) continue;
        const Index first = sheet.rows.front().offset;
        const Index size = sheet.rows.back().offset + sheet.rows.back().length - first;
        const Index offset = whole.sheets()[ModeSet::sheet_index(sheet.ny, 1)].rows.front().offset;
        const std::span numbers(as_reals(field->at(first)), 2 * size);
        move(dataset, 2 * offset, numbers);
        sum += digest_of(numbers, mix(number) + offset + std::bit_cast<Digest>(set.unit));
      }
    }
  }
  return sum;
}

std::vector<GridBlock*> all_of(GridBlocks& grids) {
  std::vector<GridBlock*> all;
  for (std::vector<GridBlock>& of_request : grids) {
    for (GridBlock& block : of_request) all.push_back(&block);
  }
  return all;
}

/// The same as move_fields, for runs of each grid's cells.
template <class Open, class Move>
Digest move_grids(GridBlocks& grids, Open open, Move move) {
  Digest sum = 0;
  Index number = 0;
  for (GridBlock* block : all_of(grids)) {
    auto& [first, run, plane, all, cells] = *block;
    const hdf5::Handle dataset = open(fmt::format("grid{}", ++number), all);
    for (Index start = 0, offset = first; start < cells.size(); start += run, offset += plane) {
      const std::span numbers(cells.at(start), run);
      move(dataset, offset, numbers);
      sum += digest_of_cells(numbers, mix(number) + offset);
    }
  }
  return sum;
}

hdf5::Handle open_numbers(const hdf5::Handle& file, const std::string& name, Index /*size*/) {
  return hdf5::open_dataset(file, name);
}

/// Collective. `walk(open, move)` is one of the two above. The datasets are all made first, so that
/// a rank whose write fails may stop alone.
template <class T, class Walk>
Digest write_numbers(const Communicator& comm, const hdf5::Handle& file, Walk walk) {
  const auto create = [&](const std::string& name, Index size) {
    return hdf5::create_dataset(file, name, hdf5::native_type<T>(), {static_cast<hsize_t>(size)});
  };
  const Digest digest = walk(create, [](const auto&...) {});
  comm.agree([&] { walk(std::bind_front(open_numbers, std::cref(file)), &hdf5::write_run<T>); });
  return digest;
}

/// Reads a file back a run at a time, so that a fault in it leaves the numbers as they were.
template <class T, class Walk>
Digest check_numbers(const hdf5::Handle& file, Walk walk) {
  std::vector<T> copy;
  return walk(std::bind_front(open_numbers, std::cref(file)),
              [&](const hdf5::Handle& dataset, Index offset, std::span<T> numbers) {
                copy.resize(numbers.size());
                hdf5::read_run<T>(dataset, offset, copy);
                if (!std::ranges::equal(copy, numbers)) throw Error("a part differs");
              });
}

}  // namespace

void Cache::warn(const std::string& message) const { warn_of(observer_, {message}); }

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
  const std::filesystem::path path = policy_.folder / (prefix_ + name);
  std::error_code missing;
  if (policy_.folder.empty() || !comm_.root_value(comm_.is_root() && exists(path, missing))) {
    return false;
  }
  const std::string fault = fault_in(path, key, read);
  if (!fault.empty()) warn(fmt::format("the cache {} is {}, and is rebuilt", path.string(), fault));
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
    ParallelFile(comm_, policy_.folder / (prefix_ + name), true)
        .write(static_cast<std::uintmax_t>(bytes), fill,
               [&](const auto& draft) { return fault_in(draft, key, read).empty(); });
  } catch (const Error& error) {
    warn(fmt::format("{}; going on without that cache", error.what()));
  }
}

template <class T>
std::vector<FieldSet<T>> Cache::load_fields(Digest randoms) const {
  std::vector<FieldSet<T>> sets;
  const auto read = [&](const hdf5::Handle& file) {
    for (const FieldRequest& request : geometry_.field_requests) {
      sets.emplace_back(comm_, geometry_.box, request, 1);
    }
    std::vector<double> units;
    hdf5::read_attribute(file, "units", units);
    for (std::size_t i = 0; i < sets.size(); ++i) sets[i].unit = units.at(i);
    return move_fields(sets, std::bind_front(open_numbers, std::cref(file)), &hdf5::read_run<T>);
  };
  if (!policy_.holds_randoms || !load(kFieldsName, fields_key(geometry_, randoms), read)) {
    return {};
  }
  return sets;
}

template <class T>
void Cache::save_fields(Digest randoms, std::vector<FieldSet<T>>& sets) const {
  if (!policy_.holds_randoms) return;
  const auto walk = [&](auto open, auto move) { return move_fields(sets, open, move); };
  const auto write = [&](const hdf5::Handle& file) {
    std::vector<double> units(sets.size());
    std::ranges::transform(sets, units.begin(), &FieldSet<T>::unit);
    hdf5::write_attribute(file, "units", units);
    return write_numbers<T>(comm_, file, walk);
  };
  Index numbers = 0;
  for (FieldSet<T>& set : sets) {
    numbers += count_of(set.all()) * comm_.reduced(Reduction::sum, set.modes.size());
  }
  save(kFieldsName, fields_key(geometry_, randoms),
       static_cast<double>(numbers * sizeof(std::complex<T>)), write,
       [&](const hdf5::Handle& file) { return check_numbers<T>(file, walk); });
}

bool Cache::load_grids(Digest randoms, GridBlocks& grids) const {
  return policy_.holds_randoms &&
         load(kFieldsName, fields_key(geometry_, randoms), [&](const hdf5::Handle& file) {
           return move_grids(grids, std::bind_front(open_numbers, std::cref(file)),
                             &hdf5::read_run<double>);
         });
}

void Cache::save_grids(Digest randoms, GridBlocks& grids) const {
  if (!policy_.holds_randoms) return;
  const auto walk = [&](auto open, auto move) { return move_grids(grids, open, move); };
  double bytes = 0;
  for (const GridBlock* block : all_of(grids)) {
    bytes += static_cast<double>(block->all) * sizeof(double);
  }
  save(
      kFieldsName, fields_key(geometry_, randoms), bytes,
      [&](const hdf5::Handle& file) { return write_numbers<double>(comm_, file, walk); },
      [&](const hdf5::Handle& file) { return check_numbers<double>(file, walk); });
}

std::optional<Buffer<double>> Cache::load_density(Digest randoms, const DensityGrid& grid,
                                                  std::vector<double>& sums) const {
  Buffer<double> density;
  const auto read = [&](const hdf5::Handle& file) {
    return read_density(comm_, file, grid, density, sums);
  };
  if (!policy_.holds_randoms || !load(kDensityName, mix(randoms) + kCacheRevision, read)) {
    return std::nullopt;
  }
  return density;
}

void Cache::save_density(Digest randoms, const DensityGrid& grid, const Buffer<double>& density,
                         const std::vector<double>& sums) const {
  if (!policy_.holds_randoms) return;
  const auto write = [&](const hdf5::Handle& file) {
    hdf5::write_attribute(file, "sums", sums);
    const hdf5::Handle dataset = hdf5::create_dataset(file, "density", H5T_NATIVE_DOUBLE,
                                                      {static_cast<hsize_t>(grid.all_nodes())});
    comm_.agree([&] {
      if (density.size() > 0) {
        hdf5::write_run(dataset, grid.nodes().begin, std::span(density.data(), density.size()));
      }
    });
    return digest_of_density(comm_, grid, density, sums);
  };
  const auto read = [&](const hdf5::Handle& file) {
    Buffer<double> copy;
    std::vector<double> copied_sums;
    return read_density(comm_, file, grid, copy, copied_sums);
  };
  save(kDensityName, mix(randoms) + kCacheRevision,
       sizeof(double) * static_cast<double>(grid.all_nodes()), write, read);
}

template std::vector<FieldSet<float>> Cache::load_fields(Digest) const;
template std::vector<FieldSet<double>> Cache::load_fields(Digest) const;
template void Cache::save_fields(Digest, std::vector<FieldSet<float>>&) const;
template void Cache::save_fields(Digest, std::vector<FieldSet<double>>&) const;

}  // namespace skypoles
