#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "core/progress.hpp"
#include "mocks/mock_rows.hpp"

namespace skypoles {

struct MockRequest {
  const MockModel& model;
  std::uint64_t seed = 0;
  std::optional<double> randoms;  ///< Randoms at this many times the density, in place of galaxies
  std::filesystem::path path;
  bool overwrite = false;
  std::string config{};
};

/// Collective. Writes the catalogue atomically with parallel HDF5, and returns its number of rows.
Index write_mock(const Communicator& comm, const MockRequest& request, const Progress& progress);

}  // namespace skypoles
