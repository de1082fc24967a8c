#include "mocks/mock_file.hpp"

#include <bit>
#include <functional>

#include "catalog/table.hpp"
#include "core/refuse.hpp"
#include "mocks/zeldovich.hpp"
#include "storage/atomic_file.hpp"
#include "storage/provenance.hpp"

namespace skypoles {
namespace {

constexpr std::array<const char*, SkyObject{}.size()> kColumns{"RA", "DEC", "Z", "NZ"};
constexpr Index kRowsPerWrite = Index{1} << 18;

/// This rank's rows of the file.
struct Rows {
  Index total = 0;
  Range own;
  std::function<SkyObject(Index)> at;
};

Rows make_rows(const Communicator& comm, const Survey& survey, const MockRequest& request) {
  if (request.randoms) {
    const Index total = std::llround(*request.randoms * request.design.galaxies);
    return {total, even_part(total, comm.rank(), comm.size()), [&](Index row) {
              RandomStream random(request.seed, RandomStream::Purpose::randoms, row);
              return survey.draw(random);
            }};
  }
  std::vector<SkyObject> galaxies = zeldovich_galaxies(comm, survey, request.seed);
  const Index count = count_of(galaxies);
  const Index first = comm.sum_before(count);
  return {comm.reduced(Reduction::sum, count),
          {first, first + count},
          [first, galaxies = std::move(galaxies)](Index row) { return galaxies[row - first]; }};
}

/// A sum that does not depend on the order of the values, and cannot overflow.
Index checksum(std::span<const double> values) {
  Index sum = 0;
  for (const double value : values) {
    sum += static_cast<Index>(std::bit_cast<std::uint64_t>(value) % 65521);
  }
  return sum;
}

/// Returns the checksum.
Index write_rows(std::span<const hdf5::Handle> datasets, const Rows& rows, Range range) {
  Block block(kColumns.size());
  for (Index row = range.begin; row < range.end; ++row) {
    const SkyObject object = rows.at(row);
    for (std::size_t column = 0; column < object.size(); ++column) {
      block[column].push_back(object[column]);
    }
  }
  const hdf5::Shape count{static_cast<hsize_t>(range.size())};
  Index sum = 0;
  for (std::size_t column = 0; column < block.size(); ++column) {
    const auto place =
        hdf5::select_block(datasets[column], {static_cast<hsize_t>(range.begin)}, count);
    hdf5::check(H5Dwrite(datasets[column].id(), H5T_NATIVE_DOUBLE, hdf5::make_space(count).id(),
                         place.id(), H5P_DEFAULT, block[column].data()));
    sum += checksum(block[column]);
  }
  return sum;
}

std::string config_of(const MockRequest& request) {
  return fmt::format("survey = {}\nseed = {}\n{}", request.design.name, request.seed,
                     request.randoms ? fmt::format("randoms = {}\n", *request.randoms) : "");
}

/// Collective. Returns this rank's checksum.
Index write_file(const Communicator& comm, const std::string& path, const MockRequest& request,
                 const Rows& rows, const Progress& progress) {
  const hdf5::Quiet quiet;
  const hdf5::Handle file = hdf5::create_in_parallel(comm, path);
  write_provenance(file, config_of(request));
  hdf5::write_attribute(file, "omega_m", request.design.omega_m);
  std::vector<hdf5::Handle> datasets;
  datasets.reserve(kColumns.size());
  for (const char* name : kColumns) {
    datasets.push_back(
        hdf5::create_dataset(file, name, H5T_NATIVE_DOUBLE, {static_cast<hsize_t>(rows.total)}));
  }
  Index sum = 0;
  comm.agree([&] {
    for (Index first = rows.own.begin; first < rows.own.end; first += kRowsPerWrite) {
      sum += write_rows(datasets, rows, overlap({first, first + kRowsPerWrite}, rows.own));
      progress.report(fraction_of(first - rows.own.begin, rows.own.size()));
    }
  });
  return sum;
}

/// Collective. MPI-IO has been known to lose data without reporting it.
void verify(const Communicator& comm, const std::string& path, Index written) {
  Index difference = written;
  comm.agree([&] {
    const auto table = open_table(path, "");
    table->start(std::array<Cell, 4>{{{0}, {1}, {2}, {3}}}, {comm.rank(), comm.size()});
    for (Block block; table->read(block) > 0;) {
      for (const auto& values : block) difference -= checksum(values);
    }
  });
  if (comm.reduced(Reduction::sum, difference) != 0) {
    throw Error("it does not read back as written");
  }
}

}  // namespace

Index write_mock(const Communicator& comm, const MockRequest& request, const Progress& progress) {
  std::optional<AtomicFile> output;
  comm.agree([&] {
    if (comm.is_root()) output.emplace(request.path, request.overwrite);
  });
  const std::string draft = comm.from_root(output ? output->draft().string() : "");
  const Survey survey(request.design);
  const Rows rows = make_rows(comm, survey, request);
  comm.agree([&] {
    if (output) output->check_room(rows.total * sizeof(SkyObject));
  });
  try {
    verify(comm, draft, write_file(comm, draft, request, rows, progress));
  } catch (const Error& error) {
    throw Error(fmt::format("cannot write {}: {}", request.path.string(), error.what()));
  }
  comm.agree([&] {
    if (output) output->commit();
  });
  progress.report(1);
  return rows.total;
}

}  // namespace skypoles
