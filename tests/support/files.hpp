#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "storage/hdf5.hpp"
#include "storage/scratch_folder.hpp"

namespace skypoles::test {

class TestFolder {
 public:
  [[nodiscard]] const std::filesystem::path& path() const { return folder_.path(); }
  std::filesystem::path operator/(const std::string& name) const { return path() / name; }

  // NOLINTNEXTLINE(modernize-use-nodiscard): many callers know the path already
  std::filesystem::path write(const std::string& name, std::string_view bytes) const;
  [[nodiscard]] std::vector<std::string> names() const;

 private:
  ScratchFolder folder_{std::filesystem::temp_directory_path()};
};

std::string read_file(const std::filesystem::path& path);
std::string gzipped(std::string_view bytes);

/// An HDF5 file, as a user's script would read it.
class Hdf5File {
 public:
  explicit Hdf5File(const std::filesystem::path& path) : file_(hdf5::open_to_read(path)) {}

  [[nodiscard]] hdf5::Shape shape(const std::string& dataset) const;
  [[nodiscard]] bool holds_integers(const std::string& dataset) const;
  [[nodiscard]] std::vector<double> values(const std::string& dataset) const;
  [[nodiscard]] std::vector<double> attribute(const std::string& name) const;
  [[nodiscard]] std::string text(const std::string& name) const;
  [[nodiscard]] std::vector<std::string> texts(const std::string& dataset) const;

 private:
  [[nodiscard]] hdf5::Handle open(const std::string& dataset) const;

  hdf5::Handle file_;
};

}  // namespace skypoles::test
