#include "support/files.hpp"
#include "storage/hdf5_read.hpp"

#include <zlib.h>

#include <algorithm>
#include <fstream>
#include <sstream>

namespace skypoles::test {

std::filesystem::path TestFolder::write(const std::string& name, std::string_view bytes) const {
  std::filesystem::create_directories((*this / name).parent_path());
  std::ofstream(*this / name, std::ios::binary) << bytes;
  return *this / name;
}

std::vector<std::string> TestFolder::names() const {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(path())) {
    names.push_back(entry.path().filename());
  }
  std::ranges::sort(names);
  return names;
}

std::string read_file(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

std::string gzipped(std::string_view bytes) {
  const TestFolder folder;
  gzFile file = gzopen((folder / "a.gz").c_str(), "wb1");
  gzfwrite(bytes.data(), 1, bytes.size(), file);
  gzclose(file);
  return read_file(folder / "a.gz");
}

hdf5::Handle Hdf5File::open(const std::string& dataset) const {
  return hdf5::Handle(H5Dopen2(file_.id(), dataset.c_str(), H5P_DEFAULT));
}

hdf5::Shape Hdf5File::shape(const std::string& dataset) const {
  return hdf5::shape_of(open(dataset));
}

bool Hdf5File::holds_integers(const std::string& dataset) const {
  return H5Tget_class(hdf5::Handle(H5Dget_type(open(dataset).id())).id()) == H5T_INTEGER;
}

std::vector<double> Hdf5File::values(const std::string& dataset) const {
  const hdf5::Handle handle = open(dataset);
  const hdf5::Handle space(H5Dget_space(handle.id()));
  std::vector<double> values(H5Sget_simple_extent_npoints(space.id()));
  hdf5::check(
      H5Dread(handle.id(), H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
  return values;
}

std::vector<double> Hdf5File::attribute(const std::string& name) const {
  const hdf5::Handle handle(H5Aopen(file_.id(), name.c_str(), H5P_DEFAULT));
  const hdf5::Handle space(H5Aget_space(handle.id()));
  std::vector<double> values(H5Sget_simple_extent_npoints(space.id()));
  hdf5::check(H5Aread(handle.id(), H5T_NATIVE_DOUBLE, values.data()));
  return values;
}

std::string Hdf5File::text(const std::string& name) const {
  const hdf5::Handle handle(H5Aopen(file_.id(), name.c_str(), H5P_DEFAULT));
  const hdf5::Handle type(H5Aget_type(handle.id()));
  if (H5Tis_variable_str(type.id()) <= 0) throw std::runtime_error("h5py would not give a str");
  char* characters = nullptr;
  hdf5::check(H5Aread(handle.id(), type.id(), static_cast<void*>(&characters)));
  const std::unique_ptr<char, decltype(&H5free_memory)> owner(characters, &H5free_memory);
  return characters;
}

std::vector<std::string> Hdf5File::texts(const std::string& dataset) const {
  return hdf5::read_texts(open(dataset));
}

}  // namespace skypoles::test
