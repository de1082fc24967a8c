#include "mocks/mock_file.hpp"

#include <bit>
#include <vector>

#include "core/digest.hpp"
#include "storage/parallel_file.hpp"
#include "storage/provenance.hpp"

namespace skypoles {
namespace {

constexpr Index kRowsPerWrite = Index{1} << 18;

std::vector<Cell> all_cells(const MockRows& rows) {
  std::vector<Cell> cells(rows.columns.size());
  for (int column = 0; column < count_of(cells); ++column) cells[column].column = column;
  return cells;
}

/// It does not depend on the order of the values.
Digest checksum(const Block& block) {
  Digest sum = 0;
  for (const auto& values : block) {
    for (const double value : values) sum += mix(std::bit_cast<Digest>(value));
  }
  return sum;
}

/// Collective. Returns this rank's checksum.
Digest write_rows(const Communicator& comm, const hdf5::Handle& file, const MockRows& rows,
                  const Progress& progress) {
  std::vector<hdf5::Handle> datasets;
  datasets.reserve(rows.columns.size());
  for (const Column& column : rows.columns) {
    datasets.push_back(hdf5::create_dataset(file, column.name, H5T_NATIVE_DOUBLE,
                                            {static_cast<hsize_t>(rows.total)}));
  }
  Digest sum = 0;
  comm.agree([&] {
    const Range own = rows.rows_of({comm.rank(), comm.size()});
    Block block;
    for (Index first = own.begin; first < own.end; first += kRowsPerWrite) {
      rows.read(overlap({first, first + kRowsPerWrite}, own), all_cells(rows), block);
      for (std::size_t i = 0; i < block.size(); ++i) {
        hdf5::write_run<double>(datasets[i], {first}, block[i]);
      }
      sum += checksum(block);
      progress.report(fraction_of(first - own.begin, own.size()));
    }
  });
  return sum;
}

/// Collective.
bool reads_back(const Communicator& comm, const std::filesystem::path& path, const MockRows& rows,
                Digest written) {
  comm.agree([&] {
    const auto table = open_table(path, "");
    table->start(all_cells(rows), {.share = {comm.rank(), comm.size()}});
    for (Block block; table->read(block) > 0;) written -= checksum(block);
  });
  return comm.sum_of_digests(written) == 0;
}

void write_model(const hdf5::Handle& file, const MockModel& model) {
  hdf5::write_attribute(file, "omega_m", model.design.omega_m);
  hdf5::write_attribute(file, "bias", model.design.bias);
  hdf5::write_attribute(file, "b1", model.bias.effective().b1);
  hdf5::write_attribute(file, "b2", model.bias.effective().b2);
  hdf5::write_attribute(file, "tidal_bias", model.bias.effective().tidal);
  hdf5::write_attribute(file, "redshift", model.redshift);
  hdf5::write_attribute(file, "growth_rate", model.growth_rate);
  if (!model.survey) hdf5::write_attribute(file, "box", model.box.size);
}

}  // namespace

Index write_mock(const Communicator& comm, const MockRequest& request, const Progress& progress) {
  ParallelFile output(comm, request.path, request.overwrite);
  const MockRows rows = request.make_rows();
  Digest written = 0;
  const auto fill = [&](const hdf5::Handle& file) {
    write_provenance(file, request.config);
    if (request.model != nullptr) write_model(file, *request.model);
    written = write_rows(comm, file, rows, progress);
  };
  output.write(rows.total * count_of(rows.columns) * sizeof(double), fill,
               [&](const auto& draft) { return reads_back(comm, draft, rows, written); });
  progress.report(1);
  return rows.total;
}

}  // namespace skypoles
