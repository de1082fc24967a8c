#include "cli/reports/version_text.hpp"

#include <blosc.h>
#include <fftw3.h>
#include <fitsio.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <hdf5.h>
#include <hwy/highway.h>
#include <mpi.h>
#include <muParser.h>
#include <zlib.h>
#include <zstd.h>
#include <array>
#include <boost/version.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/vector_target.hpp"
#include "skypoles/core/version.hpp"
#include "sums/triplets/product_loops.hpp"

namespace skypoles::cli {
namespace {

std::string mpi_release() {
  std::string text(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.substr(0, text.find_first_of(std::string_view(",\n\0", 3)));
}

std::string hdf5_release() {
  std::array<unsigned, 3> parts{};
  H5get_libversion(parts.data(), &parts[1], &parts[2]);
  return fmt::format("{}", fmt::join(parts, "."));
}

}  // namespace

std::string version_text() {
  const std::vector<std::pair<std::string_view, std::string>> rows{
      {"vectors",
       fmt::format("{} (Highway's {})", vector_target_name(), triplets::vector_target())},
      {"MPI", mpi_release()},
      {"FFTW", fftwf_version},
      {"HDF5", hdf5_release()},
      {"CFITSIO", fmt::format("{}.{}", CFITSIO_MAJOR, CFITSIO_MINOR)},
      {"Boost", fmt::format("{}.{}", BOOST_VERSION / 100000, BOOST_VERSION / 100 % 1000)},
      {"Highway", fmt::format("{}.{}.{}", HWY_MAJOR, HWY_MINOR, HWY_PATCH)},
      {"muparser", mu::Parser().GetVersion(mu::pviBRIEF)},
      {"fmt", fmt::format("{}.{}", FMT_VERSION / 10000, FMT_VERSION / 100 % 100)},
      {"Blosc", blosc_get_version_string()},
      {"zstd", ZSTD_versionString()},
      {"zlib", zlibVersion()},
      {"compiler", __VERSION__}};
  std::string text = fmt::format("skypoles {}\n", version());
  for (const auto& [name, release] : rows) text += fmt::format("{:<12}{}\n", name, release);
  return text;
}

}  // namespace skypoles::cli
