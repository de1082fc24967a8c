#pragma once

#include <filesystem>
#include <string>

#include "core/progress.hpp"
#include "mocks/mock_rows.hpp"

namespace skypoles {

struct MockRequest {
  std::function<MockRows()>
      make_rows;           ///< Collective. It is called once the output is known to be free.
  const MockModel* model;  ///< If they are made from one
  std::filesystem::path path;
  bool overwrite = false;
  std::string config{};
};

/// Collective. Writes the catalogue atomically with parallel HDF5, and returns its number of rows.
Index write_mock(const Communicator& comm, const MockRequest& request, const Progress& progress);

}  // namespace skypoles
